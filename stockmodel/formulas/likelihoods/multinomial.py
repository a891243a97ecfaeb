"""The multinomial likelihood of a composition."""

from typing import Any, NamedTuple

import numpy as np

from stockmodel.formulas.arrays import TINY, Array, library
from stockmodel.formulas.likelihoods.base import Conditional, Terms
from stockmodel.formulas.likelihoods.counted import Counted, in_turn, log_coefficient
from stockmodel.formulas.parameter import PositiveParameter


class Binomial(NamedTuple):
    """A class's count among the fish left."""

    fish: float
    left: float
    share: np.ndarray

    def share_below(self, uniform: float) -> np.ndarray:
        from scipy import special

        # The CDF as an incomplete beta function also serves counts that are not whole.
        count, left, share = self
        below = special.betainc(left - count + 1, count, 1 - share) if count else 0 * share
        at = special.betainc(left - count, count + 1, 1 - share) if left > count else 1.0
        return below + uniform * (at - below)

    def log_density(self) -> np.ndarray:
        from scipy import special

        others = self.left - self.fish
        return special.xlogy(self.fish, self.share) + special.xlog1py(others, -self.share)

    def link(self) -> tuple[np.ndarray, np.ndarray]:
        from scipy import special

        return special.logit(self.share), self.left * self.share * (1 - self.share)


class Multinomial(Counted):
    """-log N! + sum of log (N O)! - N O log E, where 1 / N = 1 / n + 1 / n_process.

    With `relative` it is N sum of O log(O / E), which is zero at a perfect fit.
    """

    process_key = "n_process"

    n_process: PositiveParameter | None = None
    relative: bool = False

    @classmethod
    def errors(cls, spread: Array, keys: dict[str, Any]) -> Terms:
        size = 1 / (1 / spread + 1 / keys["n_process"]) if "n_process" in keys else spread
        return {"spread": size, "relative": keys["relative"]}

    @classmethod
    def prepare(cls, errors: Terms, observed: Array) -> Terms:
        counts = errors["spread"] * observed
        if errors["relative"]:
            constant = (counts * library(observed).log(observed + TINY)).sum(axis=-1)
        else:
            constant = -log_coefficient(errors["spread"], counts)
        return {"counts": counts, "constant": constant}

    @classmethod
    def score(cls, prepared: Terms, expected: Array) -> Array:
        logs = library(expected).log(expected)
        return prepared["constant"] - (prepared["counts"] * logs).sum(axis=-1)

    @classmethod
    def conditionals(
        cls, errors: Terms, observed: Array, expected: Array, weight: float
    ) -> list[Conditional]:
        counts = np.ravel(errors["spread"])[0] * weight * observed / observed.sum()
        return [
            Binomial(count, left, share / remaining)
            for count, left, share, remaining in in_turn(counts, expected)
        ]
