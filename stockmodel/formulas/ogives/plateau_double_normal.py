"""A dome with a flat top."""

from typing import Literal

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.ogives.double_normal import DoubleNormal
from stockmodel.formulas.variation import Varying, VaryingNonNegative, VaryingPositive


class PlateauDoubleNormal(CurveBase):
    type: Literal["plateau_double_normal"]
    peak: Varying
    width: VaryingNonNegative
    left: VaryingPositive
    right: VaryingPositive
    cap: VaryingNonNegative

    @staticmethod
    def height(x: Array, peak: Array, width: Array, left: Array, right: Array, cap: Array) -> Array:
        """A double normal that stays at its cap from `peak` to `peak + width`."""
        along_plateau = library(x, peak, width).clip(x - peak, 0, width)
        return cap * DoubleNormal.height(x - along_plateau, peak, left, right)
