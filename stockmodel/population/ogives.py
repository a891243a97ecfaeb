"""Ogives laid out by year, sex and age."""

import numpy as np

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.ogives import OGIVES
from stockmodel.population.growth import join_sexes, length_quantiles, mean_weight, of_sex
from stockmodel.population.inputs import Inputs, derived
from stockmodel.population.stock import Curve, Moment, Ogive
from stockmodel.population.variation import carried, effects_of, listed, parameters_by_year, settled


def at_age(inputs: Inputs, ogive: Ogive, moment: Moment) -> Array:
    """One by length is averaged over the lengths at each age, at that moment."""
    return _at_age(inputs, ogive, moment if any(curve.by_length for curve in ogive) else None)


def share_at_age(inputs: Inputs, ogive: Ogive, moment: Moment) -> Array:
    """For maturity or a transfer. Variation cannot take it past all of the fish."""
    share, varying = at_age(inputs, ogive, moment), inputs.stock.variation_of
    paths = (f"{curve.form.path}.{key}" for curve in ogive for key in curve.form.keys)
    if len(share) == 1 and not any(path in varying for path in paths):
        return share
    return library(share).where(share > 1, 1.0, share)


def weight_at_age(inputs: Inputs, given: Ogive, moment: Moment) -> Array:
    """As given, or else from growth."""
    return at_age(inputs, given, moment) if given else mean_weight(inputs, moment)


@derived
def _at_age(inputs: Inputs, ogive: Ogive, moment: Moment | None) -> Array:
    tables = [inputs.data.get(f"table/{curve.form.path}", "_") for curve in ogive]
    sexes = range(inputs.stock.sexes if moment else max(len(ogive), *map(len, tables)))
    return join_sexes([_height(inputs, of_sex(ogive, sex), sex, moment) for sex in sexes])


def _height(inputs: Inputs, curve: Curve, sex: int, moment: Moment | None) -> Array:
    form, ages = curve.form, np.array(inputs.stock.ages, float)[None]
    x = base = length_quantiles(inputs, sex, moment) if curve.by_length and moment else ages
    if curve.shift:
        shift = listed(inputs, f"{form.path}.shift.{curve.shift}")
        x = x - settled(inputs, shift, form.path)[:, None]
    given = parameters_by_year(inputs, form) | dict(form.settings)
    if (table := inputs.data.get(f"table/{form.path}")) is not None:
        given["table"] = table[sex % len(table)]
    height = OGIVES[form.kind].height(x, **given)
    height = height.mean(axis=0) if curve.by_length else height
    # The future has the mean of past curves, unless these must follow its own sizes or table.
    is_averaged = base.shape[-2] == 1 and table is None
    if curve.deviations:
        logs = effects_of(inputs, curve.deviations)
        factor = library(logs).exp(logs)
        height = height * (factor if is_averaged else carried(inputs, factor, form.path))
    return carried(inputs, height, form.path) if is_averaged else height
