"""Zero below an edge, and one from it."""

from typing import Literal

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.variation import Varying


class KnifeEdge(CurveBase):
    type: Literal["knife_edge"]
    edge: Varying

    @staticmethod
    def height(x: Array, edge: Array) -> Array:
        return library(x, edge).where(x >= edge, 1.0, 0.0)
