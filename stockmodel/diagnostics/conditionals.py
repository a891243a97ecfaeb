"""Each observation's distribution, given the parameters and the classes before it in its sample."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from stockmodel.objective.problem import Problem
from stockmodel.objective.replicates import (
    Outputs,
    kept_rows,
    observed_values,
    theta_of,
    unweighted,
    weight_of,
)


def normalised(
    kind: str, observed: np.ndarray | float, expected: np.ndarray, cv: np.ndarray, weight: float
) -> np.ndarray:
    """Standard normal under a normal, lognormal or normal_log likelihood. `cv` is unweighted."""
    if kind == "normal":
        return np.sqrt(weight) * (observed / expected - 1) / cv
    sigma = np.sqrt(np.log1p(cv**2))
    residual = np.log(observed / expected) / sigma + sigma / 2 * (kind == "lognormal")
    return np.sqrt(weight) * residual


class Measured(NamedTuple):
    """An index, or a class of a lognormal composition. Arrays are by draw."""

    kind: str
    observed: float
    expected: np.ndarray
    cv: np.ndarray
    weight: float
    informs: bool  # whether the fit uses it

    def _residual(self) -> np.ndarray:
        return normalised(self.kind, self.observed, self.expected, self.cv, self.weight)

    def share_below(self, uniform: float) -> np.ndarray:
        return special.ndtr(self._residual())

    def log_density(self) -> np.ndarray:
        """Up to a constant."""
        scale = np.log(self.expected) * (self.kind == "normal")
        return -(self._residual() ** 2) / 2 - self.weight * scale

    def link(self) -> tuple[np.ndarray, np.ndarray]:
        """The one number that the observation measures, and its information about it."""
        variance = self.cv**2 if self.kind == "normal" else np.log1p(self.cv**2)
        return np.log(self.expected), self.weight / variance


class Counted(NamedTuple):
    """A class's count among the fish left: binomial, or beta-binomial with a `concentration`."""

    fish: float
    left: float
    share: np.ndarray
    concentration: np.ndarray | None
    informs: bool

    def share_below(self, uniform: float) -> np.ndarray:
        """The CDF, at the point `uniform` of its step at the count."""
        count, left, share = self.fish, self.left, self.share
        if self.concentration is not None:
            shapes = self.concentration * share, self.concentration * (1 - share)
            masses = stats.betabinom.pmf(np.arange(count + 1)[:, None], int(left), *shapes)
            return masses[:-1].sum(axis=0) + uniform * masses[-1]
        # The binomial CDF as an incomplete beta function also serves counts that are not whole.
        below = special.betainc(left - count + 1, count, 1 - share) if count else 0 * share
        at = special.betainc(left - count, count + 1, 1 - share) if left > count else 1.0
        return below + uniform * (at - below)

    def log_density(self) -> np.ndarray:
        others = self.left - self.fish
        if self.concentration is None:
            return special.xlogy(self.fish, self.share) + special.xlog1py(others, -self.share)
        own, rest = self.concentration * self.share, self.concentration * (1 - self.share)
        return special.betaln(own + self.fish, rest + others) - special.betaln(own, rest)

    def link(self) -> tuple[np.ndarray, np.ndarray]:
        information = self.left * self.share * (1 - self.share)
        if self.concentration is not None:
            information *= (1 + self.concentration) / (self.left + self.concentration)
        return special.logit(self.share), information


Conditional = Measured | Counted


def _counted(
    observed: np.ndarray, expected: np.ndarray, size: float, theta: np.ndarray | None, informs: bool
) -> list[Counted]:
    """The last class, and any with no fish left, has none."""
    counts = size * observed / observed.sum()
    if theta is not None:
        counts = np.diff(np.round(np.cumsum(counts)), prepend=0)
    found = []
    for place, count in enumerate(counts[:-1]):
        if (left := counts[place:].sum()) < 1e-9:
            break
        remaining = expected[:, place:].sum(axis=1)
        concentration = None if theta is None else theta * size * remaining
        found.append(Counted(count, left, expected[:, place] / remaining, concentration, informs))
    return found


def conditionals(
    problem: Problem, row: int, outputs: Outputs
) -> dict[tuple[str, int, int], Conditional]:
    """The observations of one model year in order, by data set and their row and column in it."""
    found: dict[tuple[str, int, int], Conditional] = {}
    for each in problem.structure.data_sets:
        kind, weight = each.likelihood.kind, weight_of(problem, each)
        informs = bool(problem.data[f"weight/{each.likelihood.path}"].any())
        for place in np.flatnonzero(kept_rows(problem, each)[1] == row).tolist():
            expected, spread = (x[:, place] for x in unweighted(problem, each, outputs))
            observed = observed_values(problem, each)[place]
            laws: Sequence[Conditional]
            if kind.endswith("multinomial"):
                theta = theta_of(each, outputs)
                laws = _counted(observed, expected, spread[0] * weight, theta, informs)
            else:
                columns = (x.reshape(len(x), -1).T for x in (expected, spread))
                laws = [
                    Measured(kind, seen, mean, cv, weight, informs)
                    for seen, mean, cv in zip(np.ravel(observed), *columns, strict=True)
                ]
            for column, law in enumerate[Conditional](laws):
                found[each.label, place, column] = law
    return found
