"""Student's t errors with a given scale, in the units of the observations."""

from typing import Any

import numpy as np

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.likelihoods.base import Terms
from stockmodel.formulas.likelihoods.measured import Measured
from stockmodel.formulas.parameter import NonNegativeParameter, fixed
from stockmodel.formulas.section import Positive


class StudentT(Measured):
    """log s + (v + 1) log(1 + z^2 / v) / 2, where z = (O - E) / s and s = sd + extra_sd.

    v is `degrees`. Without `constant`, no log s. The term in v alone is left out, so v is fixed.
    """

    serves = ("index",)
    column = "sd"
    process_key = "extra_sd"

    degrees: Positive | None = None
    extra_sd: NonNegativeParameter = fixed(0.0)
    constant: bool = True

    @classmethod
    def check(cls, given: set[str]) -> None:
        if "degrees" not in given:
            raise ValueError("Student's t needs its degrees of freedom. Add, say, degrees = 4.")

    @classmethod
    def scaled(cls, values: Array) -> Array:
        """On the scale on which errors are added."""
        return values

    @classmethod
    def errors(cls, spread: Array, keys: dict[str, Any]) -> Terms:
        sd = spread + keys["extra_sd"]
        return {"spread": sd, "degrees": keys["degrees"], "constant": float(keys["constant"])}

    @classmethod
    def prepare(cls, errors: Terms, observed: Array) -> Terms:
        sd = errors["spread"]
        constant = library(sd).log(sd) * errors["constant"]
        return errors | {"centre": cls.scaled(observed), "constant": constant}

    @classmethod
    def each_score(cls, prepared: Terms, expected: Array) -> Array:
        z = (prepared["centre"] - cls.scaled(expected)) / prepared["spread"]
        degrees = prepared["degrees"]
        return prepared["constant"] + (degrees + 1) / 2 * library(z).log1p(z**2 / degrees)

    @classmethod
    def variance(cls, errors: Terms, expected: Array, weight: Array) -> Array:
        """With 2 degrees or fewer it is infinite, and the square of the scale stands in."""
        degrees = errors["degrees"]
        widening = degrees / (degrees - 2) if degrees > 2 else 1.0
        return widening * errors["spread"] ** 2 / weight * np.ones_like(expected)

    @classmethod
    def precision(cls, errors: Terms, weight: Array) -> Array:
        """The information about the centre, on the scale of the errors."""
        return (errors["degrees"] + 1) / (errors["degrees"] + 3) * weight / errors["spread"] ** 2

    @classmethod
    def information(cls, errors: Terms, expected: Array, weight: Array) -> Array:
        return expected**2 * cls.precision(errors, weight)

    @classmethod
    def standardised(cls, errors: Terms, observed: Array, expected: Array, weight: Array) -> Array:
        from scipy import special

        z = (cls.scaled(observed) - cls.scaled(expected)) * np.sqrt(weight) / errors["spread"]
        tail = np.maximum(special.stdtr(errors["degrees"], -np.abs(z)), 1e-300)
        return -np.sign(z) * special.ndtri(tail)

    @classmethod
    def noise(
        cls, errors: Terms, expected: Array, weight: Array, random: np.random.Generator
    ) -> Array:
        drawn = random.standard_t(errors["degrees"], expected.shape)
        return errors["spread"] / np.sqrt(weight) * drawn

    @classmethod
    def simulate(
        cls, errors: Terms, expected: Array, weight: Array, random: np.random.Generator
    ) -> Array:
        return expected + cls.noise(errors, expected, weight, random)

    @classmethod
    def interval(
        cls, spread: Array, observed: Array, expected: Array, reach: float
    ) -> tuple[Array, Array]:
        return observed - reach * spread, observed + reach * spread
