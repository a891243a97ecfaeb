"""A beta prior that is finite at its own limits."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.priors.base import PriorBase
from stockmodel.formulas.section import Numbers, PositiveNumbers

PAD = 1e-4


class Limited(PriorBase):
    """A prior over [lower, upper], whose distances from them are lengthened by PAD."""

    lower: Numbers = 0.0
    upper: Numbers = 1.0

    def faults(self, lowest: np.ndarray, highest: np.ndarray) -> Iterator[tuple[str, str]]:
        lower, upper = np.array(self.lower), np.array(self.upper)
        if np.any((lowest < lower) | (highest > upper) | (lower >= upper)):
            remedy = "Keep the bounds within the prior's lower and upper."
            yield "The prior has no density at a bound.", remedy


class PaddedBeta(Limited):
    type: Literal["padded_beta"]
    mean: Numbers
    sd: PositiveNumbers

    @staticmethod
    def score(x: Array, mean: Array, sd: Array, lower: Array, upper: Array) -> Array:
        """It is 0 at the mean."""
        xp = library(x, mean, lower, upper)
        share = (mean - lower) / (upper - lower)
        size = (mean - lower) * (upper - mean) / sd**2 - 1
        above = xp.log((x - lower + PAD) / (mean - lower + PAD))
        below = xp.log((upper - x + PAD) / (upper - mean + PAD))
        return (1 - size * share) * above + (1 - size * (1 - share)) * below

    def faults(self, lowest: np.ndarray, highest: np.ndarray) -> Iterator[tuple[str, str]]:
        yield from super().faults(lowest, highest)
        mean, sd, lower, upper = map(np.array, (self.mean, self.sd, self.lower, self.upper))
        if np.any(sd**2 >= (mean - lower) * (upper - mean)):
            remedy = "Keep sd^2 below (mean - lower) x (upper - mean)."
            yield "No beta distribution has this mean and sd.", remedy
