"""Flat in the logarithm."""

from typing import ClassVar, Literal

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.priors.base import PriorBase


class UniformLog(PriorBase):
    type: Literal["uniform_log"]
    is_flat: ClassVar[bool] = True
    is_positive: ClassVar[bool] = True

    @staticmethod
    def score(x: Array) -> Array:
        return library(x).log(x)
