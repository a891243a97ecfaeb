"""Two exponential curves that meet."""

from typing import Any, Literal, Self

from pydantic import model_validator

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.variation import Varying, VaryingPositive


class DoubleExponential(CurveBase):
    """Through (x1, y1), (x0, y0) and (x2, y2), exponential on each side of x0."""

    type: Literal["double_exponential"]
    x1: float
    x2: float
    x0: Varying
    y0: VaryingPositive
    y1: VaryingPositive
    y2: VaryingPositive

    @model_validator(mode="after")
    def _between(self) -> Self:
        self.x0.confine(self.x1, self.x2, strict=True)
        return self

    def settings(self, ages: range) -> dict[str, Any]:
        return {"x1": self.x1, "x2": self.x2}

    @staticmethod
    def height(x: Array, x0: Array, y0: Array, y1: Array, y2: Array, x1: float, x2: float) -> Array:
        """y0 (y1 / y0)^((x - x0) / (x1 - x0)) up to x0, and the same with x2 and y2 beyond it."""
        xp = library(x, x0, y0, y1, y2)
        slope = xp.where(x <= x0, xp.log(y1 / y0) / (x1 - x0), xp.log(y2 / y0) / (x2 - x0))
        return y0 * xp.exp(slope * (x - x0))
