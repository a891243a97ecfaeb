"""Matrices of the chance that a fish of one age (row) is read as another (column)."""

from typing import Any

import numpy as np

from stockmodel.formulas.arrays import Array, library, normal_cdf
from stockmodel.formulas.normal_cdfs import casal_cdf, precise_cdf
from stockmodel.population.inputs import Inputs, derived
from stockmodel.population.stock import Form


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


def by_age(ages: np.ndarray, sd: Array, bias: Array, approximate: bool) -> Array:
    """Age a is read as N(a + bias, sd^2), to the nearest age. The end ages take the tails."""
    cdf = precise_cdf if approximate else normal_cdf
    below = cdf((ages[1:] - 0.5 - (ages + bias)[:, None]) / sd[:, None])
    return library(below).diff(below, axis=1, prepend=0.0, append=1.0)


def curved(ages: np.ndarray, given: dict[str, Any]) -> Array:
    """Below `from_age` there is no bias, and the s.d. is in proportion to the age at mid-year."""
    xp, start = library(*given.values()), given["from_age"]
    passed, whole = np.maximum(ages - start, 0), max(ages[-1] - start, 1e-9)

    def curve(name: str) -> Array:
        first, last, bend = (given[x] for x in (f"first_{name}", f"last_{name}", f"{name}_bend"))
        is_straight = xp.abs(bend) * whole < 1e-6
        safe = xp.where(is_straight, 1.0, bend)
        bent = xp.expm1(-safe * passed) / xp.expm1(-safe * whole)
        nearly_straight = passed / whole * (1 + bend * (whole - passed) / 2)
        return first + (last - first) * xp.where(is_straight, nearly_straight, bent)

    sd = curve("sd") * np.minimum((ages + 0.5) / (start + 0.5), 1)
    return by_age(ages, sd, curve("bias") * (ages >= start), given["approximate"])


def misreading(kind: str, span: range, plus_group: bool, given: dict[str, Any]) -> Array:
    """`given` holds the keys of an ageing error of this kind, and its table as `matrix`."""
    ages = np.array(span, float)
    if kind == "matrix":
        return given["matrix"]
    if kind == "by_age":
        return by_age(ages, given["sd"], given["bias"], given["approximate"])
    if kind == "curved":
        return curved(ages, given)
    if kind == "normal":
        matrix = normal(ages, given["cv"], given["approximate"], given["lose_tails"], plus_group)
    else:
        matrix = off_by_one(ages, given["under"], given["over"])
    is_exact = (ages < given["exact_below"])[:, None]
    return library(matrix).where(is_exact, np.eye(len(ages)), matrix)


@derived
def misreadings(inputs: Inputs, forms: tuple[Form | None, ...]) -> Array:
    """A matrix for each way of reading ages. None reads them exactly."""
    partition = inputs.stock.partition

    def matrix(form: Form) -> Array:
        given = inputs.arguments(form) | {"matrix": inputs.data.get(form.path)}
        return misreading(form.kind, partition.ages, partition.plus_group, given)

    matrices = [matrix(form) if form else np.eye(len(partition.ages)) for form in forms]
    return library(*matrices).stack(matrices)
