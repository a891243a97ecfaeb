"""A line or a parabola in length or weight, for fecundity."""

from typing import Literal

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.parameter import fixed
from stockmodel.formulas.variation import Varying


class Quadratic(CurveBase):
    type: Literal["quadratic"]
    intercept: Varying = fixed(0.0)
    slope: Varying = fixed(0.0)
    square: Varying = fixed(0.0)

    @staticmethod
    def height(x: Array, intercept: Array, slope: Array, square: Array) -> Array:
        """intercept + slope x + square x^2, and never below 0."""
        height = intercept + (slope + square * x) * x
        return library(height).maximum(height, 0.0)
