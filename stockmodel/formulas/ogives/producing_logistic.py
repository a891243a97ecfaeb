"""Yearly rates that add up to a logistic curve."""

import math
from typing import Any, Literal

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.ogives.logistic import Logistic, LogisticBase
from stockmodel.formulas.variation import Varying, VaryingPositive


class ProducingLogistic(LogisticBase):
    """The yearly rates that leave a logistic share of each cohort moved."""

    type: Literal["producing_logistic"]
    by: Literal["age"] = "age"
    first: float
    last: float
    a50: Varying
    ato95: VaryingPositive

    def settings(self, ages: range) -> dict[str, Any]:
        return super().settings(ages) | {"first": self.first, "last": self.last}

    @staticmethod
    def height(
        x: Array, a50: Array, ato95: Array, first: float, last: float, cut_tails: bool = False
    ) -> Array:
        """(f(x) - f(x - 1)) / (1 - f(x - 1)), for a logistic f; 0 before first, 1 from last."""
        xp = library(x, a50, ato95)
        share = Logistic.height(x, a50, ato95)
        rate = xp.where(x > first, share * -xp.expm1(-math.log(19) / ato95), share)
        if cut_tails:
            rate = xp.where((x > first) & (Logistic.height(x - 1, a50, ato95) > 0.9999), 1.0, rate)
        return xp.where(x >= last, 1.0, xp.where(x < first, 0.0, rate))
