"""The Dirichlet-multinomial likelihood of a composition (Thorson et al. 2017)."""

from typing import Any, NamedTuple

import numpy as np

from stockmodel.formulas.arrays import Array, library, log_gamma
from stockmodel.formulas.likelihoods.base import Conditional, Terms
from stockmodel.formulas.likelihoods.counted import Counted, in_turn, log_coefficient
from stockmodel.formulas.parameter import Parameter, PositiveParameter


class BetaBinomial(NamedTuple):
    """A class's count among the fish left, with the concentrations of it and of the later ones."""

    fish: float
    left: float
    own: np.ndarray
    rest: np.ndarray

    def share_below(self, uniform: float) -> np.ndarray:
        from scipy import stats

        counts = np.arange(self.fish + 1)[:, None]
        masses = stats.betabinom.pmf(counts, int(self.left), self.own, self.rest)
        return masses[:-1].sum(axis=0) + uniform * masses[-1]

    def log_density(self) -> np.ndarray:
        from scipy import special

        fish, left, own, rest = self
        return special.betaln(own + fish, rest + left - fish) - special.betaln(own, rest)

    def link(self) -> tuple[np.ndarray, np.ndarray]:
        total = self.own + self.rest
        binomial = self.left * self.own * self.rest / total**2
        return np.log(self.own / self.rest), binomial * (1 + total) / (self.left + total)


class DirichletMultinomial(Counted):
    """The concentrations are B E, where B = theta n, or with `saturating` B = theta."""

    needs_all_classes = True

    theta: PositiveParameter | None = None
    log_theta: Parameter | None = None
    saturating: bool = False

    @classmethod
    def check(cls, given: set[str]) -> None:
        if len(given & {"theta", "log_theta"}) != 1:
            raise ValueError("The dirichlet_multinomial likelihood needs theta or log_theta.")

    @classmethod
    def errors(cls, spread: Array, keys: dict[str, Any]) -> Terms:
        xp = library(spread, *keys.values())
        theta = keys["theta"] if "theta" in keys else xp.exp(keys["log_theta"])
        scale = xp.ones_like(spread) if keys["saturating"] else spread
        return {"spread": spread, "total": theta * scale}

    @classmethod
    def prepare(cls, errors: Terms, observed: Array) -> Terms:
        size, total = errors["spread"], errors["total"]
        counts = size * observed
        constant = (log_gamma(size + total) - log_gamma(total))[..., 0]
        constant = constant - log_coefficient(size, counts)
        return {"counts": counts, "total": total, "constant": constant}

    @classmethod
    def score(cls, prepared: Terms, expected: Array) -> Array:
        shares = prepared["total"] * expected
        gain = log_gamma(prepared["counts"] + shares) - log_gamma(shares)
        return prepared["constant"] - gain.sum(axis=-1)

    @classmethod
    def effective_size(cls, errors: Terms, weight: Array) -> Array:
        size, total = errors["spread"] * weight, errors["total"] * weight
        return size * (1 + total) / (size + total)

    @classmethod
    def true_shares(
        cls, errors: Terms, shares: Array, weight: Array, random: np.random.Generator
    ) -> Array:
        drawn = random.gamma(errors["total"] * weight * shares) + 1e-300 * (shares > 0)
        return drawn / drawn.sum(axis=-1, keepdims=True)

    @classmethod
    def conditionals(
        cls, errors: Terms, observed: Array, expected: Array, weight: float
    ) -> list[Conditional]:
        counts = np.ravel(errors["spread"])[0] * weight * observed / observed.sum()
        counts = np.diff(np.round(np.cumsum(counts)), prepend=0)
        return [
            BetaBinomial(count, left, own, remaining - own)
            for count, left, own, remaining in in_turn(counts, errors["total"] * weight * expected)
        ]
