"""Growth through the lengths at two ages: von Bertalanffy's if b is 1, or else Richards's."""

from typing import Literal

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.growth.base import GrowthCurve
from stockmodel.formulas.variation import Varying, VaryingPositive


class Schnute(GrowthCurve):
    type: Literal["schnute"]
    y1: VaryingPositive
    y2: VaryingPositive
    tau1: Varying
    tau2: Varying
    a: Varying
    b: Varying

    @staticmethod
    def length(
        age: Array, y1: Array, y2: Array, tau1: Array, tau2: Array, a: Array, b: Array
    ) -> Array:
        """L^b = y1^b + (y2^b - y1^b) (1 - e^(-a (age - tau1))) / (1 - e^(-a (tau2 - tau1))).

        Written so that it passes smoothly through its limits at a = 0 and b = 0.
        """
        xp = library(y1, y2, tau1, tau2, a, b)
        share = _expm1_over(-a, age - tau1) / _expm1_over(-a, tau2 - tau1)
        power = share * _expm1_over(b, xp.log(y2 / y1))
        near_zero = xp.abs(b) < 1e-7
        exact = xp.log1p(xp.maximum(b * power, 1e-12 - 1)) / xp.where(near_zero, 1.0, b)
        return y1 * xp.exp(xp.where(near_zero, power * (1 - b * power / 2), exact))

    @staticmethod
    def shape(
        y1: Array, y2: Array, tau1: Array, tau2: Array, a: Array, b: Array
    ) -> tuple[Array, Array, Array]:
        rise = (y2**b - y1**b) / -library(a, tau1, tau2).expm1(-a * (tau2 - tau1))
        return (y1**b + rise) ** (1 / b), a, b


def _expm1_over(rate: Array, x: Array) -> Array:
    """(e^(rate x) - 1) / rate, which is x when the rate is zero."""
    xp = library(rate, x)
    near_zero = xp.abs(rate) < 1e-7
    exact = xp.expm1(rate * x) / xp.where(near_zero, 1.0, rate)
    return xp.where(near_zero, x * (1 + rate * x / 2), exact)
