"""A dome of any height."""

from typing import Literal

from stockmodel.formulas.arrays import Array
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.ogives.double_normal import DoubleNormal
from stockmodel.formulas.variation import Varying, VaryingNonNegative, VaryingPositive


class CappedDoubleNormal(CurveBase):
    type: Literal["capped_double_normal"]
    peak: Varying
    left: VaryingPositive
    right: VaryingPositive
    cap: VaryingNonNegative

    @staticmethod
    def height(x: Array, peak: Array, left: Array, right: Array, cap: Array) -> Array:
        return cap * DoubleNormal.height(x, peak, left, right)
