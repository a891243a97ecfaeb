"""The normal CDF, exactly and as other programs approximate it."""

from collections.abc import Callable

import numpy as np

from stockmodel.formulas.arrays import Array, library, normal_cdf


def casal_cdf(z: Array) -> Array:
    """The normal CDF as CASAL approximates it: Abramowitz & Stegun 26.2.18, good to 2.5e-4."""
    xp = library(z)
    x = xp.minimum(xp.abs(z), 6.0)
    tail = 0.5 * (1 + x * (0.196854 + x * (0.115194 + x * (0.000344 + x * 0.019527)))) ** -4
    tail = xp.where(x > 5, 0.0, tail)
    return xp.where(z < 0, tail, 1 - tail)


def precise_cdf(z: Array) -> Array:
    """The normal CDF as Stock Synthesis has it: Abramowitz & Stegun 26.2.17, good to 7.5e-8."""
    xp = library(z)
    u = 1 / (1 + 0.2316419 * xp.where(z < 0, -z, z))
    series = 0.31938153 + u * (
        -0.356563782 + u * (1.781477937 + u * (-1.821255978 + u * 1.330274429))
    )
    tail = xp.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) * u * series
    return xp.where(z < 0, tail, 1 - tail)


NORMAL_CDFS: dict[str, Callable[[Array], Array]] = {
    "exact": normal_cdf,
    "coarse": casal_cdf,
    "fine": precise_cdf,
}
