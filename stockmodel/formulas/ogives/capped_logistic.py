"""A logistic curve that rises to a cap."""

from typing import Literal

from stockmodel.formulas.arrays import Array
from stockmodel.formulas.ogives.logistic import Logistic, LogisticBase
from stockmodel.formulas.variation import Varying, VaryingNonNegative, VaryingPositive


class CappedLogistic(LogisticBase):
    type: Literal["capped_logistic"]
    a50: Varying
    ato95: VaryingPositive
    cap: VaryingNonNegative

    @staticmethod
    def height(x: Array, a50: Array, ato95: Array, cap: Array, cut_tails: bool = False) -> Array:
        return cap * Logistic.height(x, a50, ato95, cut_tails)
