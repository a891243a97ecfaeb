"""Growth that slows steadily towards a largest length."""

from typing import Literal, Self

from pydantic import model_validator

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.growth.base import GrowthCurve
from stockmodel.formulas.variation import Varying, VaryingNonNegative, VaryingPositive


class VonBertalanffy(GrowthCurve):
    type: Literal["von_bertalanffy"]
    linf: VaryingPositive
    k: VaryingPositive
    t0: Varying | None = None
    l0: VaryingNonNegative | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        self.exactly_one("t0", "l0")
        return self

    @staticmethod
    def length(age: Array, linf: Array, k: Array, t0: Array = None, l0: Array = None) -> Array:
        """L = linf (1 - e^(-k (age - t0))), or linf - (linf - l0) e^(-k age)."""
        xp = library(linf, k, t0)
        if t0 is None:
            return linf - (linf - l0) * xp.exp(-k * age)
        return linf * (1 - xp.exp(-k * (age - t0)))

    @staticmethod
    def shape(linf: Array, k: Array, **_: Array) -> tuple[Array, Array, Array]:
        return linf, k, 1.0
