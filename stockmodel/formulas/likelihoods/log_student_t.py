"""Student's t errors on the log scale, given their scale. The expected value is the median."""

import numpy as np

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.likelihoods.base import Terms
from stockmodel.formulas.likelihoods.student_t import StudentT

_FARTHEST = 100.0
"""The largest error of a simulated log, which keeps the value finite."""


class LogStudentT(StudentT):
    """As `student_t`, with z = log(O / E) / s."""

    takes_logs = True

    @classmethod
    def scaled(cls, values: Array) -> Array:
        return library(values).log(values)

    @classmethod
    def variance(cls, errors: Terms, expected: Array, weight: Array) -> Array:
        """To first order: the exact one is infinite."""
        return super().variance(errors, expected, weight) * expected**2

    @classmethod
    def information(cls, errors: Terms, expected: Array, weight: Array) -> Array:
        return cls.precision(errors, weight)

    @classmethod
    def simulate(
        cls, errors: Terms, expected: Array, weight: Array, random: np.random.Generator
    ) -> Array:
        noise = cls.noise(errors, expected, weight, random)
        return expected * np.exp(np.clip(noise, -_FARTHEST, _FARTHEST))

    @classmethod
    def interval(
        cls, spread: Array, observed: Array, expected: Array, reach: float
    ) -> tuple[Array, Array]:
        return observed * np.exp(-reach * spread), observed * np.exp(reach * spread)
