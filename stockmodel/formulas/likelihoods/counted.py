"""What likelihoods share whose classes divide a sample of fish."""

from collections.abc import Iterator

import numpy as np

from stockmodel.formulas.arrays import Array, log_gamma
from stockmodel.formulas.likelihoods.base import Likelihood, Terms


class Counted(Likelihood):
    """`errors` gives the sample size as `spread`, and a weight multiplies it."""

    serves = ("composition",)
    column = "n"
    is_counted = True

    @classmethod
    def effective_size(cls, errors: Terms, weight: Array) -> Array:
        """The size of a multinomial sample with the same variance."""
        return errors["spread"] * weight

    @classmethod
    def variance(cls, errors: Terms, expected: Array, weight: Array) -> Array:
        return expected * (1 - expected) / cls.effective_size(errors, weight)

    @classmethod
    def true_shares(
        cls, errors: Terms, shares: Array, weight: Array, random: np.random.Generator
    ) -> Array:
        """The shares among the fish that a sample is drawn from."""
        return shares

    @classmethod
    def simulate(
        cls, errors: Terms, expected: Array, weight: Array, random: np.random.Generator
    ) -> Array:
        size = np.maximum(1, np.round(errors["spread"] * weight)).astype(int)
        total = expected.sum(axis=-1, keepdims=True)
        shares = cls.true_shares(errors, expected / total, weight, random)
        return random.multinomial(size[..., 0], shares) / size * np.minimum(total, 1)


def log_coefficient(size: Array, counts: Array) -> Array:
    """log N! - sum of log (N O)!, for each sample."""
    return log_gamma(size[..., 0] + 1) - log_gamma(counts + 1).sum(axis=-1)


def in_turn(counts: Array, expected: Array) -> Iterator[tuple[float, float, Array, Array]]:
    """Each class's count, the fish left, and by draw its expected share and that of all left.

    The last class, and any with no fish left, is settled by those before.
    """
    for place, count in enumerate(counts[:-1]):
        if (left := counts[place:].sum()) < 1e-9:
            return
        yield count, left, expected[:, place], expected[:, place:].sum(axis=1)
