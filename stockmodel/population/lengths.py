"""Lengths within ages: the age-length key, and quantities that depend on both age and length.

Such a quantity is kept as a sum of products of a part by age and a part by length, so that no
array by year, age and length is ever made from it.
"""

import operator
from functools import reduce
from typing import NamedTuple

import numpy as np

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.normal_cdfs import NORMAL_CDFS
from stockmodel.population.growth import join_sexes, length_cv, of_sex, size
from stockmodel.population.inputs import Inputs, derived
from stockmodel.population.stock import Moment
from stockmodel.population.variation import parameters_by_year


class Split(NamedTuple):
    """A product of arrays by year x sex x age and by year x sex x length. None stands for 1."""

    age: Array = None
    length: Array = None


Layer = tuple[Split, ...]
"""The sum of its terms: a share of the fish of each age and length, or an amount for each."""
WHOLE: Layer = (Split(),)


def product(first: Array, second: Array) -> Array:
    return second if first is None else first if second is None else first * second


def times(*layers: Layer) -> Layer:
    def pair(first: Layer, second: Layer) -> Layer:
        return tuple(Split(*map(product, one, other)) for one in first for other in second)

    return reduce(pair, layers, WHOLE)


def rest(share: Layer) -> Layer:
    """1 less a share that has one term."""
    ((age, length),) = share
    by_age = () if age is None else (Split(1 - age),)
    return by_age + (() if length is None else (Split(age, 1 - length),))


def bin_edges(lengths: tuple[float, ...]) -> np.ndarray:
    """With the last bin's upper edge."""
    return np.append(lengths, 2 * lengths[-1] - lengths[-2])


def midpoints(lengths: tuple[float, ...]) -> np.ndarray:
    edges = bin_edges(lengths)
    return (edges[:-1] + edges[1:]) / 2


@derived
def weight_at_length(inputs: Inputs) -> Array:
    stock = inputs.stock
    forms = (of_sex(stock.length_weight, sex) for sex in range(stock.sexes))
    given = (parameters_by_year(inputs, form) for form in forms)
    return join_sexes([each["a"] * midpoints(stock.lengths)[None] ** each["b"] for each in given])


def _key_of_sex(inputs: Inputs, sex: int, moment: Moment, cuts: np.ndarray) -> Array:
    form, mean = of_sex(inputs.stock.growth, sex), size(inputs, sex, moment)
    cv = length_cv(inputs, sex, moment, may_follow_length=not form.setting("bin_cv_by_age"))
    mean, cv = mean[..., None], (cv + 0 * mean)[..., None]
    xp = library(mean, cv)
    z = distance = (cuts - mean) / (mean * cv + 1e-12)
    if form.setting("distribution") == "lognormal":
        variance = xp.log1p(cv**2) + 1e-24
        z = (xp.log(np.maximum(cuts, 1e-12) / mean) + variance / 2) / xp.sqrt(variance)
    # Differences of the nearer tail keep the digits of a small share, as those of the CDF do not.
    side = xp.where(z > 0, -1.0, 1.0)
    tail = side * NORMAL_CDFS[form.setting("cdf")](side * z)
    if reach := form.setting("reach"):
        tail = xp.where(xp.abs(distance) > reach, 0.0, tail)
    holds_median = xp.diff(1.0 * (z > 0), axis=-1, prepend=0.0, append=1.0)
    return holds_median + xp.diff(tail, axis=-1, prepend=0.0, append=0.0)


@derived
def age_length_key(inputs: Inputs, moment: Moment, cuts: tuple[float, ...]) -> Array:
    """Year x sex x age x bin: the shares below the first cut, between cuts, and above the last."""
    sexes = range(inputs.stock.sexes)
    return join_sexes([_key_of_sex(inputs, sex, moment, np.array(cuts)) for sex in sexes])


def through_key(key: Array, array: Array, to: str) -> Array:
    """Sums an array by row, sex and length `to` "age", or one by row, sex and age to "length"."""
    xp, (given, found) = library(key, array), "la" if to == "age" else "al"
    shape = (max(len(key), len(array)), key.shape[1], key.shape[-1 if to == "age" else -2])
    array = xp.broadcast_to(array, shape)
    if len(key) == 1:
        return xp.einsum(f"sal,ys{given}->ys{found}", key[0], array)
    return xp.einsum(f"ysal,ys{given}->ys{found}", key, array)


def summed(inputs: Inputs, layer: Layer, moment: Moment) -> Array:
    """The mean over the lengths at each age: year x sex x age, with 1 where it does not vary."""

    def at_age(term: Split) -> Array:
        if term.length is None:
            return np.ones((1, 1, 1)) if term.age is None else term.age
        key = age_length_key(inputs, moment, inputs.stock.lengths[1:])
        return product(term.age, through_key(key, term.length, "age"))

    return reduce(operator.add, map(at_age, layer)) if layer else np.zeros((1, 1, 1))
