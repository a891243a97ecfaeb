"""Matrices of the chance that a fish of one age (row) is read as another (column)."""

from typing import Any

import numpy as np

from stockmodel.formulas.arrays import Array, library, normal_cdf


def casal_cdf(z: Array) -> Array:
    """The normal CDF as CASAL approximates it: Abramowitz & Stegun 26.2.18, good to 2.5e-4."""
    xp = library(z)
    x = xp.minimum(xp.abs(z), 6.0)
    tail = 0.5 * (1 + x * (0.196854 + x * (0.115194 + x * (0.000344 + x * 0.019527)))) ** -4
    tail = xp.where(x > 5, 0.0, tail)
    return xp.where(z < 0, tail, 1 - tail)


def normal(
    ages: np.ndarray,
    cv: Array,
    approximate: bool,
    lose_tails: bool = False,
    plus_group: bool = True,
) -> Array:
    """Age a is read as N(a, (cv a)^2), binned at half-years.

    Readings beyond the ages go to the end ages. With `lose_tails`, only a plus group takes them.
    """
    edges = np.append(ages - 0.5, ages[-1] + 0.5)
    cdf = casal_cdf if approximate else normal_cdf
    below = cdf((edges - ages[:, None]) / (cv * np.maximum(ages, 1e-6)[:, None]))
    xp = library(below)
    if not lose_tails:
        below = xp.where(edges == edges[0], 0.0, below)
    if plus_group or not lose_tails:
        below = xp.where(edges == edges[-1], 1.0, below)
    return xp.diff(below, axis=1)


def off_by_one(ages: np.ndarray, under: Array, over: Array) -> Array:
    size = len(ages)
    younger, older = np.eye(size, k=-1), np.eye(size, k=1)
    younger[0, 0] = older[-1, -1] = 1
    return under * younger + over * older + (1 - under - over) * np.eye(size)


def precise_cdf(z: Array) -> Array:
    """The normal CDF as Stock Synthesis has it: Abramowitz & Stegun 26.2.17, good to 7.5e-8."""
    xp = library(z)
    u = 1 / (1 + 0.2316419 * xp.where(z < 0, -z, z))
    series = 0.31938153 + u * (
        -0.356563782 + u * (1.781477937 + u * (-1.821255978 + u * 1.330274429))
    )
    tail = xp.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) * u * series
    return xp.where(z < 0, tail, 1 - tail)


def by_age(ages: np.ndarray, sd: Array, bias: Array, approximate: bool) -> Array:
    """Age a is read as N(a + bias, sd^2), to the nearest age. The end ages take the tails."""
    cdf = precise_cdf if approximate else normal_cdf
    below = cdf((ages[1:] - 0.5 - (ages + bias)[:, None]) / sd[:, None])
    return library(below).diff(below, axis=1, prepend=0.0, append=1.0)


def misreading(kind: str, span: range, plus_group: bool, given: dict[str, Any]) -> Array:
    """`given` holds the keys of an ageing error of this kind, and its table as `matrix`."""
    ages = np.array(span, float)
    if kind == "matrix":
        return given["matrix"]
    if kind == "by_age":
        return by_age(ages, given["sd"], given["bias"], given["approximate"])
    if kind == "normal":
        matrix = normal(ages, given["cv"], given["approximate"], given["lose_tails"], plus_group)
    else:
        matrix = off_by_one(ages, given["under"], given["over"])
    is_exact = (ages < given["exact_below"])[:, None]
    return library(matrix).where(is_exact, np.eye(len(ages)), matrix)
