"""A curve that rises from zero to one."""

import math
from typing import Any, Literal

from stockmodel.formulas.arrays import Array, library, sigmoid
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.variation import Varying, VaryingPositive


class LogisticBase(CurveBase):
    """With `cut_tails`, a curve that is nearly at a limit is exactly at it."""

    cut_tails: bool = False

    def settings(self, ages: range) -> dict[str, Any]:
        return {"cut_tails": self.cut_tails}


class Logistic(LogisticBase):
    type: Literal["logistic"]
    a50: Varying
    ato95: VaryingPositive

    @staticmethod
    def height(x: Array, a50: Array, ato95: Array, cut_tails: bool = False) -> Array:
        """1 / (1 + 19^((a50 - x) / ato95)). Cut tails are 0 and 1, beyond 5 ato95 from a50."""
        height = sigmoid((x - a50) * (math.log(19) / ato95))
        if not cut_tails:
            return height
        xp = library(height)
        return xp.where(xp.abs((a50 - x) / ato95) > 5, xp.where(x > a50, 1.0, 0.0), height)
