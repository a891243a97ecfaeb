"""Ogives laid out by year and sex, and by age or length."""

import numpy as np

from stockmodel.formulas.arrays import TINY, Array, library
from stockmodel.formulas.ogives import OGIVES
from stockmodel.population.growth import join_sexes, length_quantiles, mean_weight, of_sex
from stockmodel.population.inputs import Inputs, derived
from stockmodel.population.lengths import (
    WHOLE,
    Layer,
    Split,
    midpoints,
    product,
    summed,
    times,
    weight_at_length,
)
from stockmodel.population.stock import Curve, Moment, Ogive
from stockmodel.population.variation import carried, effects_of, listed, parameters_by_year, settled


def layer_of(inputs: Inputs, ogive: Ogive, moment: Moment) -> Layer:
    """Without bins of length, one by size is averaged over each age's sizes at that moment."""
    return _layer(inputs, ogive, None if inputs.stock.lengths else moment) if ogive else WHOLE


def _layer(inputs: Inputs, ogive: Ogive, moment: Moment | None) -> Layer:
    is_sized = any(curve.follows_size for curve in ogive)
    return (Split(**_parts(inputs, ogive, moment if is_sized else None)),)


def share_layer(inputs: Inputs, ogive: Ogive, moment: Moment) -> Layer:
    """For maturity, a transfer or retention. Variation cannot take it past all of the fish."""
    paths = (f"{curve.form.path}.{key}" for curve in ogive for key in curve.form.keys)
    varies = any(path in inputs.stock.variation_of for path in paths)

    def capped(share: Array) -> Array:
        if share is None or (len(share) == 1 and not varies):
            return share
        return library(share).where(share > 1, 1.0, share)

    return (Split(*map(capped, layer_of(inputs, ogive, moment)[0])),)


def weight_layer(inputs: Inputs, given: Ogive, moment: Moment) -> Layer:
    """As given, or else from growth."""
    if given:
        return layer_of(inputs, given, moment)
    if inputs.stock.lengths:
        return (Split(length=weight_at_length(inputs)),)
    return (Split(mean_weight(inputs, moment)),)


def at_age(inputs: Inputs, ogive: Ogive, moment: Moment) -> Array:
    return summed(inputs, layer_of(inputs, ogive, moment), moment)


def share_at_age(inputs: Inputs, ogive: Ogive, moment: Moment) -> Array:
    return summed(inputs, share_layer(inputs, ogive, moment), moment)


def weight_at_age(inputs: Inputs, given: Ogive, moment: Moment) -> Array:
    return summed(inputs, weight_layer(inputs, given, moment), moment)


@derived
def _parts(inputs: Inputs, ogive: Ogive, moment: Moment | None) -> dict[str, Array]:
    return {k: x for k, x in _split(inputs, ogive, moment)._asdict().items() if x is not None}


def _split(inputs: Inputs, ogive: Ogive, moment: Moment | None) -> Split:
    if factors := ogive[0].factors:
        (split,) = times(*(_layer(inputs, factor, moment) for factor in factors))
        return Split(*map(_to_one, split)) if ogive[0].form.setting("normalise") else split
    tables = [inputs.data.get(f"table/{curve.form.path}", "_") for curve in ogive]
    is_sized = any(curve.follows_size for curve in ogive)
    sexes = range(inputs.stock.sexes if is_sized else max(len(ogive), *map(len, tables)))
    by_sex = [_one_sex(inputs, of_sex(ogive, sex), sex, moment) for sex in sexes]
    return Split(*map(_joined, zip(*by_sex, strict=True)))


def _to_one(part: Array) -> Array:
    return None if part is None else part / (part.max(axis=(1, 2), keepdims=True) + TINY)


def _joined(parts: tuple[Array, ...]) -> Array:
    if all(part is None for part in parts):
        return None
    return join_sexes([np.ones((1, 1)) if part is None else part for part in parts])


def _points(inputs: Inputs, curve: Curve, sex: int, moment: Moment | None) -> Array:
    """Where the curve is read: year x age, year x length, or quantile x year x age."""
    stock = inputs.stock
    if curve.by == "age":
        return np.array(stock.ages, float)[None]
    if moment is None:
        is_length = curve.by == "length"
        return midpoints(stock.lengths)[None] if is_length else weight_at_length(inputs)[:, sex]
    if curve.by == "length":
        return length_quantiles(inputs, sex, moment)
    return mean_weight(inputs, moment)[:, sex]


def _one_sex(inputs: Inputs, curve: Curve, sex: int, moment: Moment | None) -> Split:
    form, ages = curve.form, np.array(inputs.stock.ages)[None]
    x = base = _points(inputs, curve, sex, moment)
    if curve.shift:
        shift = listed(inputs, f"{form.path}.shift.{curve.shift}")
        x = x - settled(inputs, shift, form.path)[:, None]
    given = parameters_by_year(inputs, form) | dict(form.settings)
    if (table := inputs.data.get(f"table/{form.path}")) is not None:
        given["table"] = table[sex % len(table)]
    height = OGIVES[form.kind].height(x, **given)
    height = height.mean(axis=0) if base.ndim == 3 else height
    # The future has the mean of past curves, unless these must follow its own sizes or table.
    is_averaged = base.shape[-2] == 1 and table is None
    by_age = 1.0 * (ages >= curve.zero_below) if curve.zero_below > ages[0, 0] else None
    if curve.deviations:
        logs = effects_of(inputs, curve.deviations)
        factor = library(logs).exp(logs)
        by_age = product(by_age, factor if is_averaged else carried(inputs, factor, form.path))
    is_binned = curve.by != "age" and moment is None
    parts = Split(by_age, height) if is_binned else Split(product(height, by_age))
    if not is_averaged:
        return parts
    return Split(*(None if part is None else carried(inputs, part, form.path) for part in parts))
