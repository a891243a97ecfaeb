"""One between two ages or lengths."""

from typing import Any, Literal, Self

from pydantic import model_validator

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.section import Share


class Window(CurveBase):
    """It includes both ends, and is `outside` beyond them."""

    type: Literal["window"]
    lower: float
    upper: float
    outside: Share = 0.0

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.lower > self.upper:
            raise ValueError("lower is above upper. Swap them.")
        return self

    def settings(self, ages: range) -> dict[str, Any]:
        return {"lower": self.lower, "upper": self.upper, "outside": self.outside}

    @staticmethod
    def height(x: Array, lower: float, upper: float, outside: float) -> Array:
        return library(x).where((x >= lower) & (x <= upper), 1.0, outside)
