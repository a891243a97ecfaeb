"""Normal errors whose s.d. is a cv times the expected value."""

from typing import Any

import numpy as np

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.likelihoods.base import Terms
from stockmodel.formulas.likelihoods.closed_q import WithCv
from stockmodel.formulas.likelihoods.measured import Measured
from stockmodel.formulas.parameter import NonNegativeParameter, fixed


class Normal(Measured):
    """log(c E) + ((O - E) / (c E))^2 / 2, where c^2 = cv^2 + process_cv^2."""

    serves = ("index", "catch")
    column = "cv"
    process_key = "process_cv"
    closed_q = WithCv

    process_cv: NonNegativeParameter = fixed(0.0)

    @classmethod
    def errors(cls, spread: Array, keys: dict[str, Any]) -> Terms:
        square = spread**2 + keys["process_cv"] ** 2
        return {"spread": square**0.5, "square": square}

    @classmethod
    def prepare(cls, errors: Terms, observed: Array) -> Terms:
        return {"observed": observed, "precision": 1 / errors["square"]}

    @classmethod
    def each_score(cls, prepared: Terms, expected: Array) -> Array:
        precision = prepared["precision"]
        residual = prepared["observed"] / expected - 1
        xp = library(expected, precision)
        return xp.log(expected) - xp.log(precision) / 2 + 0.5 * precision * residual**2

    @classmethod
    def variance(cls, errors: Terms, expected: Array, weight: Array) -> Array:
        return errors["square"] * expected**2 / weight

    @classmethod
    def simulate(
        cls, errors: Terms, expected: Array, weight: Array, random: np.random.Generator
    ) -> Array:
        return random.normal(expected, np.sqrt(cls.variance(errors, expected, weight)))

    @classmethod
    def interval(
        cls, spread: Array, observed: Array, expected: Array, reach: float
    ) -> tuple[Array, Array]:
        return observed - reach * spread * expected, observed + reach * spread * expected
