"""A dome with a width on each side."""

import math
from typing import Literal

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.variation import Varying, VaryingPositive


class DoubleNormal(CurveBase):
    type: Literal["double_normal"]
    peak: Varying
    left: VaryingPositive
    right: VaryingPositive

    @staticmethod
    def height(x: Array, peak: Array, left: Array, right: Array) -> Array:
        """2^(-((x - peak) / width)^2), with one width on each side of the peak."""
        xp = library(x, peak, left, right)
        return xp.exp(-math.log(2) * ((x - peak) / xp.where(x <= peak, left, right)) ** 2)
