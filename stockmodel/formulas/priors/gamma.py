"""The gamma prior."""

from typing import ClassVar, Literal

from stockmodel.formulas.arrays import Array, library, log_gamma
from stockmodel.formulas.priors.base import PriorBase
from stockmodel.formulas.section import PositiveNumbers


class Gamma(PriorBase):
    type: Literal["gamma"]
    mean: PositiveNumbers
    sd: PositiveNumbers
    is_positive: ClassVar[bool] = True

    @staticmethod
    def score(x: Array, mean: Array, sd: Array) -> Array:
        """The whole negative log density, constant included."""
        xp = library(x, mean, sd)
        shape, rate = (mean / sd) ** 2, mean / sd**2
        return log_gamma(shape) - shape * xp.log(rate) - (shape - 1) * xp.log(x) + rate * x
