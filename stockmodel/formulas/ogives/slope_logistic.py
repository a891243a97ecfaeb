"""A logistic given by its slope, as Stock Synthesis gives maturity."""

from typing import Literal

from stockmodel.formulas.arrays import Array, sigmoid
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.variation import Varying


class SlopeLogistic(CurveBase):
    type: Literal["slope_logistic"]
    a50: Varying
    slope: Varying

    @staticmethod
    def height(x: Array, a50: Array, slope: Array) -> Array:
        """1 / (1 + e^(slope (x - a50))), which rises if the slope is negative."""
        return sigmoid(slope * (a50 - x))
