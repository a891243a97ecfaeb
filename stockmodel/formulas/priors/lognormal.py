"""The lognormal prior, by its mean and cv on the natural scale."""

from typing import ClassVar, Literal

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.priors.base import PriorBase
from stockmodel.formulas.section import PositiveNumbers


class Lognormal(PriorBase):
    type: Literal["lognormal"]
    mean: PositiveNumbers
    cv: PositiveNumbers
    is_positive: ClassVar[bool] = True

    @staticmethod
    def score(x: Array, mean: Array, cv: Array) -> Array:
        """log x + (log(x / mean) / sigma + sigma / 2)^2 / 2, where sigma^2 = log(1 + cv^2)."""
        xp = library(x, mean, cv)
        variance, log_x = xp.log1p(cv**2), xp.log(x)
        return log_x + 0.5 * (log_x - xp.log(mean) + variance / 2) ** 2 / variance
