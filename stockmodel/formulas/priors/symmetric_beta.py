"""A prior that is flat midway between two limits, and falls towards each."""

from typing import Literal

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.priors.padded_beta import PAD, Limited
from stockmodel.formulas.section import Numbers


class SymmetricBeta(Limited):
    """A beta distribution with both shapes equal to 1 + strength."""

    type: Literal["symmetric_beta"]
    strength: Numbers

    @staticmethod
    def score(x: Array, strength: Array, lower: Array, upper: Array) -> Array:
        """It is nearly 0 midway."""
        product = (x - lower + PAD) * (upper - x + PAD)
        return -strength * library(product).log(4 * product / (upper - lower) ** 2)
