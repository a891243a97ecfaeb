"""The beta prior."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.priors.base import PriorBase
from stockmodel.formulas.section import Numbers, PositiveNumbers


class Beta(PriorBase):
    """A beta distribution stretched over (lower, upper)."""

    type: Literal["beta"]
    mean: Numbers
    sd: PositiveNumbers
    lower: Numbers = 0.0
    upper: Numbers = 1.0

    @staticmethod
    def score(x: Array, mean: Array, sd: Array, lower: Array, upper: Array) -> Array:
        xp = library(x, lower, upper)
        share = (mean - lower) / (upper - lower)
        size = (mean - lower) * (upper - mean) / sd**2 - 1
        return (1 - size * share) * xp.log(x - lower) + (1 - size * (1 - share)) * xp.log(upper - x)

    def faults(self, lowest: np.ndarray, highest: np.ndarray) -> Iterator[tuple[str, str]]:
        mean, sd, lower, upper = map(np.array, (self.mean, self.sd, self.lower, self.upper))
        if np.any((lowest <= lower) | (highest >= upper)):
            remedy = "Keep the bounds strictly between the prior's lower and upper."
            yield "The beta prior has no finite density at a bound.", remedy
        if np.any(sd**2 >= (mean - lower) * (upper - mean)):
            remedy = "Keep sd^2 below (mean - lower) x (upper - mean)."
            yield "No beta distribution has this mean and sd.", remedy
