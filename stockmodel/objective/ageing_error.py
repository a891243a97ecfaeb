"""Matrices of the chance that a fish of one age (row) is read as another (column)."""

import numpy as np

from stockmodel.formulas.arrays import Array, library, normal_cdf
from stockmodel.population.stock import Form, Inputs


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


def misreading(inputs: Inputs, form: Form) -> Array:
    def compute() -> Array:
        if form.kind == "matrix":
            return inputs.data[form.path]
        ages, arguments = np.array(inputs.stock.ages, float), inputs.arguments(form)
        is_exact = (ages < arguments.pop("exact_below"))[:, None]
        if form.kind == "normal":
            matrix = normal(ages, **arguments, plus_group=inputs.stock.plus_group)
        else:
            matrix = off_by_one(ages, **arguments)
        return library(matrix).where(is_exact, np.eye(len(ages)), matrix)

    return inputs.once(f"misreading/{form.path}", (f"{form.path}.",), compute)
