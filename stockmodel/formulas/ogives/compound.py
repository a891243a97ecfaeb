"""A logistic curve, split between immature and adult fish."""

from typing import Any, Literal

from stockmodel.formulas.arrays import Array
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.ogives.logistic import Logistic
from stockmodel.formulas.variation import Varying, VaryingPositive, VaryingShare


class Compound(CurveBase):
    """The immature or the adult part of an overall logistic curve."""

    type: Literal["compound"]
    part: Literal["immature", "adult"]
    a50: Varying
    ato95: VaryingPositive
    a_min: VaryingShare
    b50: Varying
    bto95: VaryingPositive

    def settings(self, ages: range) -> dict[str, Any]:
        return {"adult": self.part == "adult"}

    @staticmethod
    def height(
        x: Array, a50: Array, ato95: Array, a_min: Array, b50: Array, bto95: Array, adult: bool
    ) -> Array:
        """An overall curve that rises from a_min to 1, split by a second logistic."""
        overall = a_min + (1 - a_min) * Logistic.height(x, a50, ato95)
        return overall * Logistic.height(x, b50, bto95 if adult else -bto95)
