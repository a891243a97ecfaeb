"""Straight lines between values at knots."""

from typing import Any, Literal

from stockmodel.formulas.arrays import Array
from stockmodel.formulas.ogives.knots import KnotsBase, joined
from stockmodel.formulas.variation import VaryingNonNegative


class PiecewiseLinear(KnotsBase):
    """Flat before the first knot and after the last."""

    type: Literal["piecewise_linear"]
    values: dict[str, VaryingNonNegative]

    def settings(self, ages: range) -> dict[str, Any]:
        return {"knots": tuple(self.knots)}

    @staticmethod
    def height(x: Array, values: dict[str, Array], knots: tuple[float, ...]) -> Array:
        return joined(x, values, knots)
