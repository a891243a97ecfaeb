"""Flat between the bounds."""

from typing import ClassVar, Literal

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.priors.base import PriorBase


class Uniform(PriorBase):
    type: Literal["uniform"] = "uniform"
    is_flat: ClassVar[bool] = True

    @staticmethod
    def score(x: Array) -> Array:
        return library(x).zeros_like(x)
