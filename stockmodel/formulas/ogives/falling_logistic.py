"""A logistic that falls from one to a floor, as Stock Synthesis gives discard mortality."""

from typing import Literal

from stockmodel.formulas.arrays import Array
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.ogives.width_logistic import rising
from stockmodel.formulas.variation import Varying, VaryingShare


class FallingLogistic(CurveBase):
    type: Literal["falling_logistic"]
    middle: Varying
    width: Varying
    floor: VaryingShare

    @staticmethod
    def height(x: Array, middle: Array, width: Array, floor: Array) -> Array:
        return 1 - (1 - floor) * rising(x, middle, width)
