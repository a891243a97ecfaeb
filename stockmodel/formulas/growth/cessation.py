"""Growth that is steady in the young and then stops (Maunder and others, 2018)."""

from typing import Literal, Self

from pydantic import model_validator

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.growth.base import GrowthCurve
from stockmodel.formulas.variation import VaryingNonNegative, VaryingPositive


class Cessation(GrowthCurve):
    """`rate` is the fastest growth in a year, and `steepness` how abruptly it ceases.

    With `stepwise`, growth within a year is a straight line, as in Stock Synthesis.
    """

    type: Literal["cessation"]
    l0: VaryingNonNegative
    linf: VaryingPositive
    rate: VaryingPositive
    steepness: VaryingPositive
    stepwise: bool = False

    @model_validator(mode="after")
    def _plus_group_is_linear(self) -> Self:
        if self.plus_group and self.plus_group.type != "linear":
            raise ValueError('With growth cessation, write plus_group = { type = "linear" }.')
        return self

    @staticmethod
    def length(age: Array, l0: Array, linf: Array, rate: Array, steepness: Array) -> Array:
        """The integral of rate / (1 + e^(steepness (age - t50))), where t50 leads to linf."""
        xp = library(l0, linf, rate, steepness)
        span = xp.maximum((linf - l0) * steepness / rate, 1e-9)
        middle = span + xp.log(-xp.expm1(-span))  # steepness x t50
        lost = xp.logaddexp(0.0, steepness * age - middle) - xp.logaddexp(0.0, -middle)
        return l0 + rate * (age - lost / steepness)

    @staticmethod
    def shape(linf: Array, **_: Array) -> tuple[Array, Array, Array]:
        return linf, None, None
