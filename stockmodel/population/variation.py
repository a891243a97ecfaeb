"""Parameters by year: a base value, changed by each of its effects in turn."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from stockmodel.formulas.arrays import TINY, Array, library, normal_cdf, sigmoid
from stockmodel.population.inputs import Inputs, derived
from stockmodel.population.stock import Form, Process
from stockmodel.spec.future import GEAR


def placed(values: Array, where: range, length: int, otherwise: float = 0.0) -> Array:
    """`values`, which belong at the places `where`, along a first axis of `length` places."""
    inside = values[max(0, -where.start) : max(0, length - where.start)]
    before = min(max(0, where.start), length)
    ends = (
        np.full((n, *values.shape[1:]), otherwise) for n in (before, length - before - len(inside))
    )
    return library(values).concatenate([next(ends), inside, next(ends)])


def in_years(inputs: Inputs, values: Array, years: range) -> Array:
    """`values` for `years`, as an array by year that is 0 in the others."""
    return placed(values, range(years.start + 1, years.stop + 1), inputs.stock.horizon + 1)


def listed(inputs: Inputs, path: str) -> Array:
    """By year, the elements of a parameter in the mixture that the data give for each year."""
    return (inputs.data[f"mixture/{path}"] * inputs.values[path]).sum(axis=1)


def sigma(inputs: Inputs, process: Process) -> Array:
    """The marginal standard deviation of the deviations."""
    if (log_sigma := inputs.values.get(f"{process.path}.log_sigma")) is None:
        return inputs.values[f"{process.path}.sigma"]
    return library(log_sigma).exp(log_sigma)


@derived
def deviations(inputs: Inputs, process: Process) -> Array:
    """The values in the years that the model has, less their mean if they must sum to zero."""
    values = inputs.values[process.values] * inputs.data[f"active/{process.values}"]
    if not process.sums_to_zero:
        return values
    summed = inputs.data[f"summed/{process.path}"]
    return values - summed * (values * summed).sum() / (summed.sum() + TINY)


def effects_of(inputs: Inputs, process: Process) -> Array:
    """By year and, if they differ with it, age. A walk stays where it ends."""
    values = deviations(inputs, process).reshape(len(process.years), -1)
    if process.form != "natural":
        values = values * sigma(inputs, process)
    if process.ages is not None:
        values = placed(values.T, process.ages, len(inputs.stock.ages)).T
    values = in_years(inputs, values, process.years)
    values = library(values).cumsum(values, axis=0) if process.is_walk else values
    rows, last = np.arange(len(values)), process.years.stop  # Row 0 is the unfished state's.
    if process.after == "last":
        return values[np.minimum(rows, last)]
    return values * (rows <= last)[:, None] if process.after == "zero" else values


def carried(inputs: Inputs, rows: Array, path: str) -> Array:
    """An array by year, with the future's years as the mean of those that carry on."""
    stock, xp = inputs.stock, library(rows, inputs.data["is_future"])
    if stock.horizon == stock.years or len(rows) == 1:
        return rows
    kind = "selectivity" if path.startswith((*GEAR, "index.")) else "biology"
    mean = xp.tensordot(inputs.data[f"carried/{kind}"], rows, 1)
    return xp.where(inputs.data["is_future"].reshape(-1, *(1,) * mean.ndim) > 0, mean, rows)


def settled(inputs: Inputs, rows: Array, path: str) -> Array:
    """As `carried`, after setting the unfished state's row."""
    if inputs.stock.unfished_is_mean:
        xp = library(rows, inputs.data["carried/unfished"])
        mean = xp.tensordot(inputs.data["carried/unfished"], rows, 1)
        rows = xp.concatenate([mean[None], rows[1:]])
    return carried(inputs, rows, path)


def _blocks(inputs: Inputs, effect: Form, value: Array) -> Array:
    values = [inputs.values[f"{effect.path}.{key}"] for key in effect.keys]
    xp, within = library(*values), inputs.data[f"mixture/{effect.path}"]
    found = (within[:, :, None] * xp.stack(values).reshape(len(values), -1)).sum(axis=1)
    if effect.setting("link") == "replace":
        return found + value * (1 - within.sum(axis=1, keepdims=True))
    return found


def _trend(inputs: Inputs, effect: Form, value: Array) -> Array:
    given, year = inputs.arguments(effect), inputs.data["year"][:, None]
    first, last = inputs.data["fitted_years"]
    if "slope" in given:
        return given["slope"] * (year - first)
    end, middle = given["end"], given["middle"]
    if given["scale"] != "natural":
        lowest, highest = given["limits"]
        if given["scale"] == "logit":
            odds = (value - lowest + 1e-7) / (highest - value + 1e-7)
            end = sigmoid(2 * end + library(odds).log(odds))
            middle = sigmoid(2 * middle + math.log(2))
        end, middle = lowest + end * (highest - lowest), first + middle * (last - first)
    start, now, finish = (
        normal_cdf((each - middle) / given["width"]) for each in (first, year, last)
    )
    return value + (end - value) * (now - start) / (finish - start + TINY)


_EFFECTS: dict[str, Callable[[Inputs, Form, Array], Array]] = {
    "offset": lambda inputs, effect, _: by_year(inputs, effect.path),
    "blocks": _blocks,
    "trend": _trend,
    "covariate": lambda inputs, effect, _: listed(inputs, f"{effect.path}.effect")[:, None],
    "deviations": lambda inputs, effect, _: effects_of(inputs, effect.setting("process")),
}


def _linked(link: str, value: Array, effect: Array, allowed: tuple[float, float]) -> Array:
    if link == "replace":
        return effect
    if link == "add":
        return value + effect
    factor = library(effect).exp(effect)
    if link == "multiply":
        return value * factor
    above, below = (value - allowed[0]) * factor, allowed[1] - value
    return allowed[0] + (allowed[1] - allowed[0]) * above / (above + below)


@derived
def by_year(inputs: Inputs, path: str) -> Array:
    """A parameter as it is; or if it varies, with a row for each year and a column an element."""
    if (variation := inputs.stock.variation_of.get(path)) is None:
        return inputs.values[path]
    value = by_year(inputs, variation.source) if variation.source else inputs.values[path]
    for effect in variation.effects:
        change = _EFFECTS[effect.kind](inputs, effect, value)
        value = _linked(effect.setting("link"), value, change, variation.allowed)
    return settled(inputs, value, path) if np.ndim(value) == 2 else value


def column(inputs: Inputs, path: str) -> Array:
    """A scalar parameter as an array by year."""
    value = by_year(inputs, path)
    return library(value).reshape(value, (-1,))


def parameters_by_year(inputs: Inputs, form: Form) -> dict[str, Any]:
    """A formula's parameters. Those under one key, as `steps.1` and `steps.2`, come in a dict."""
    found: dict[str, Any] = {}
    for key in form.keys:
        group, _, name = key.rpartition(".")
        (found.setdefault(group, {}) if group else found)[name] = by_year(
            inputs, f"{form.path}.{key}"
        )
    return found
