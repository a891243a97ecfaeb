"""What likelihoods share whose classes are measured independently, with errors on some scale."""

from typing import NamedTuple

import numpy as np

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.likelihoods.base import Conditional, Likelihood, Terms
from stockmodel.formulas.likelihoods.closed_q import OnLogs

_WIDEST = 400.0
"""The largest variance of logs, which keeps the cv finite at a weight near zero."""


class Measurement(NamedTuple):
    """An observation whose `residual` is standard normal. Arrays are by draw."""

    residual: np.ndarray
    score: np.ndarray
    log_expected: np.ndarray
    information: np.ndarray

    def share_below(self, uniform: float) -> np.ndarray:
        from scipy import special

        return special.ndtr(self.residual)

    def log_density(self) -> np.ndarray:
        return -self.score

    def link(self) -> tuple[np.ndarray, np.ndarray]:
        return self.log_expected, self.information


class Measured(Likelihood):
    """`standardised` must give residuals that are standard normal."""

    @classmethod
    def each_score(cls, prepared: Terms, expected: Array) -> Array:
        """The negative log-likelihood of each class."""
        raise NotImplementedError

    @classmethod
    def score(cls, prepared: Terms, expected: Array) -> Array:
        return cls.each_score(prepared, expected).sum(axis=-1)

    @classmethod
    def information(cls, errors: Terms, expected: Array, weight: Array) -> Array:
        """About the log of the expected value."""
        return expected**2 / cls.variance(errors, expected, weight)

    @classmethod
    def conditionals(
        cls, errors: Terms, observed: Array, expected: Array, weight: float
    ) -> list[Conditional]:
        columns = np.broadcast_arrays(
            cls.standardised(errors, observed, expected, weight),
            weight * cls.each_score(cls.prepare(errors, observed), expected),
            np.log(expected),
            cls.information(errors, expected, weight),
        )
        return [Measurement(*each) for each in zip(*(x.T for x in columns), strict=True)]


class NormalOnLogs(Measured):
    """log sigma + (log(O / E) / sigma)^2 / 2. `errors` gives the `variance` of the logs."""

    closed_q = OnLogs
    takes_logs = True

    @classmethod
    def drop(cls, variance: Array) -> Array:
        """How far the mean of log O lies below log E."""
        return 0.0

    @classmethod
    def prepare(cls, errors: Terms, observed: Array) -> Terms:
        variance = errors["variance"]
        xp = library(observed, variance)
        return {
            "centre": xp.log(observed) + cls.drop(variance),
            "precision": 1 / variance,
            "constant": xp.log(variance) / 2 * errors.get("constant", 1.0),
        }

    @classmethod
    def each_score(cls, prepared: Terms, expected: Array) -> Array:
        residual = prepared["centre"] - library(expected).log(expected)
        return prepared["constant"] + 0.5 * prepared["precision"] * residual**2

    @classmethod
    def variance(cls, errors: Terms, expected: Array, weight: Array) -> Array:
        """(cv E)^2, whether E is the mean or the median."""
        return np.expm1(np.minimum(errors["variance"] / weight, _WIDEST)) * expected**2

    @classmethod
    def information(cls, errors: Terms, expected: Array, weight: Array) -> Array:
        return weight / errors["variance"]

    @classmethod
    def standardised(cls, errors: Terms, observed: Array, expected: Array, weight: Array) -> Array:
        variance = errors["variance"]
        return (np.log(observed / expected) + cls.drop(variance)) * np.sqrt(weight / variance)

    @classmethod
    def simulate(
        cls, errors: Terms, expected: Array, weight: Array, random: np.random.Generator
    ) -> Array:
        variance = np.minimum(errors["variance"] / weight, _WIDEST)
        noise = np.sqrt(variance) * random.standard_normal(expected.shape)
        return expected * np.exp(noise - cls.drop(variance))

    @classmethod
    def level_shift(cls, errors: Terms, weight: Array) -> float:
        variance = errors["variance"]
        return float(np.expm1(np.mean(cls.drop(variance) - cls.drop(variance / weight))))
