"""Normal errors with a given s.d., in the units of the observations."""

from typing import Any, ClassVar

import numpy as np

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.likelihoods.base import Terms
from stockmodel.formulas.likelihoods.closed_q import ClosedForm, WithSd
from stockmodel.formulas.likelihoods.measured import Measured
from stockmodel.formulas.parameter import NonNegativeParameter, fixed


class NormalSd(Measured):
    """log s + ((O - E) / s)^2 / 2, where s = sd + extra_sd. Without `constant`, no log s."""

    serves: ClassVar[tuple[str, ...]] = ("index", "catch")
    column = "sd"
    process_key = "extra_sd"
    closed_q: ClassVar[type[ClosedForm] | None] = WithSd

    extra_sd: NonNegativeParameter = fixed(0.0)
    constant: bool = True

    @classmethod
    def errors(cls, spread: Array, keys: dict[str, Any]) -> Terms:
        return {"spread": spread + keys["extra_sd"], "constant": float(keys["constant"])}

    @classmethod
    def prepare(cls, errors: Terms, observed: Array) -> Terms:
        sd = errors["spread"]
        constant = library(sd).log(sd) * errors["constant"]
        return {"observed": observed, "precision": 1 / sd**2, "constant": constant}

    @classmethod
    def each_score(cls, prepared: Terms, expected: Array) -> Array:
        residual = prepared["observed"] - expected
        return prepared["constant"] + 0.5 * prepared["precision"] * residual**2

    @classmethod
    def variance(cls, errors: Terms, expected: Array, weight: Array) -> Array:
        return errors["spread"] ** 2 / weight * np.ones_like(expected)

    @classmethod
    def simulate(
        cls, errors: Terms, expected: Array, weight: Array, random: np.random.Generator
    ) -> Array:
        return random.normal(expected, errors["spread"] / np.sqrt(weight))

    @classmethod
    def interval(
        cls, spread: Array, observed: Array, expected: Array, reach: float
    ) -> tuple[Array, Array]:
        return observed - reach * spread, observed + reach * spread
