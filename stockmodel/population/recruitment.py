"""Year-class strengths and stock-recruit curves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stockmodel.formulas.arrays import TINY, Array, library
from stockmodel.population.inputs import Inputs
from stockmodel.population.variation import column, deviations, listed, placed, sigma


class StockRecruit(NamedTuple):
    """Both take the curve's parameters by name. x is SSB as a share of its unfished level."""

    recruits: Callable[..., Array]  # as a share of R0, at x
    steady: Callable[..., Array]  # the x at which x = ratio * recruits(x), given the ratio


def _beverton_holt(x: Array, steepness: Array) -> Array:
    slope = (5 * steepness - 1) / (4 * steepness)
    return x / (1 - slope + slope * x + TINY)


def _compensation(steepness: Array = None, compensation: Array = None) -> Array:
    """The log of Ricker's recruits per spawner in a tiny stock, over those in an unfished one."""
    return compensation if steepness is None else 1.25 * library(steepness).log(5 * steepness)


def _ricker(x: Array, **given: Array) -> Array:
    exponent = _compensation(**given) * (1 - x)
    return x * library(exponent).exp(exponent)


CURVES = {
    "constant": StockRecruit(lambda x: 1.0, lambda ratio: ratio),
    "beverton_holt": StockRecruit(
        _beverton_holt,
        lambda ratio, steepness: (4 * steepness * ratio - (1 - steepness)) / (5 * steepness - 1),
    ),
    "ricker": StockRecruit(
        _ricker,
        lambda ratio, **given: 1 + library(ratio).log(ratio + TINY) / _compensation(**given),
    ),
}


def _log_strengths(inputs: Inputs, before: int, years: int) -> Array:
    """Deviations less their bias correction, for `years` from `before` years before the first."""
    process = inputs.stock.recruitment.deviations
    assert process is not None
    logs = deviations(inputs, process)
    if inputs.stock.recruitment.bias_correction:
        logs = logs - inputs.data[f"bias/{process.path}"] * sigma(inputs, process) ** 2 / 2
    return placed(logs, range(process.years.start + before, process.years.stop + before), years)


def own_strengths(inputs: Inputs) -> Array:
    """What each class's own fortune multiplies the stock-recruit curve by, year by year."""
    stock, recruitment = inputs.stock, inputs.stock.recruitment
    if recruitment.deviations:
        logs = _log_strengths(inputs, 0, stock.horizon)
        return library(logs).exp(logs)
    if recruitment.classes is None:
        return np.ones(stock.horizon)
    path = "recruitment.year_classes.values"
    values, share = inputs.values[path], inputs.data["standardise"]
    xp = library(values, share)
    values = values / xp.where(share > 0, (share * values).sum() + TINY, 1.0)
    values = xp.where(inputs.data[f"active/{path}"] > 0, values, 1.0)
    return placed(values, recruitment.classes, stock.horizon, 1.0)


def initial_strengths(inputs: Inputs) -> Array:
    """By age at the end of the year before the first. Those that merge share one."""
    stock, process = inputs.stock, inputs.stock.recruitment.deviations
    if process is None or process.years.start >= 0:
        return 1.0
    ages = len(stock.ages)
    place = np.minimum(np.arange(ages), ages - 1 - stock.partition.plus_group)
    years_back = np.maximum(place - (stock.recruitment.step < stock.ageing_step), 0)
    logs = _log_strengths(inputs, ages, ages)[ages - 1 - years_back]
    return stock.partition.cells(library(logs).exp(logs)[None])


def environment(inputs: Inputs) -> Array:
    """By year, what covariates, the regime and any variation in R0 multiply recruitment by."""
    stock = inputs.stock
    logs = [listed(inputs, f"{path}.effect") for path in stock.recruitment.covariates]
    if "recruitment.regime" in inputs.values:
        logs.append(column(inputs, "recruitment.regime"))
    for key in ("b0", "r0", "log_r0"):
        if (path := f"recruitment.{key}") in stock.variation_of:
            level = column(inputs, path)
            level = level if key == "log_r0" else library(level).log(level)
            logs.append(level - level[0])
    if not logs:
        return np.ones(1)
    total = sum(logs[1:], start=logs[0])
    return library(total).exp(total[1:] if len(total) > 1 else total)


def strengths(inputs: Inputs) -> Array:
    """All that multiplies the stock-recruit curve, by year."""
    return own_strengths(inputs) * environment(inputs)


def uncorrected(inputs: Inputs, strengths: Array) -> Array:
    """`strengths` without the environment's part or the bias correction."""
    stock, own = inputs.stock, strengths / environment(inputs)
    if (process := stock.recruitment.deviations) is None:
        return own
    bias = inputs.data[f"bias/{process.path}"] * sigma(inputs, process) ** 2 / 2
    return own * library(bias).exp(placed(bias, process.years, stock.horizon))
