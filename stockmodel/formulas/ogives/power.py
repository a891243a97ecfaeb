"""A power of length or weight, for fecundity."""

from typing import Literal

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.variation import Varying, VaryingNonNegative


class Power(CurveBase):
    type: Literal["power"]
    a: VaryingNonNegative
    b: Varying

    @staticmethod
    def height(x: Array, a: Array, b: Array) -> Array:
        return a * (x + TINY) ** b
