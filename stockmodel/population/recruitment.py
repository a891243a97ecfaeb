"""Year-class strengths and stock-recruit curves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stockmodel.formulas.arrays import TINY, Array, library, sigmoid
from stockmodel.population.inputs import Inputs
from stockmodel.population.variation import column, deviations, listed, placed, sigma


class StockRecruit(NamedTuple):
    """Both take the curve's parameters by name. x is SSB as a share of its unfished level."""

    recruits: Callable[..., Array]  # as a share of R0, at x
    steady: Callable[..., Array]  # the x at which x = ratio * recruits(x), given the ratio
    is_survival: bool = False
    """Whether SSB counts young. Both then take `survival`, the share that recruit when unfished."""


def _beverton_holt(x: Array, steepness: Array) -> Array:
    slope = (5 * steepness - 1) / (4 * steepness)
    return x / (1 - slope + slope * x + TINY)


def _compensation(steepness: Array = None, compensation: Array = None) -> Array:
    """The log of Ricker's recruits per spawner in a tiny stock, over those in an unfished one."""
    return compensation if steepness is None else 1.25 * library(steepness).log(5 * steepness)


def _ricker(x: Array, **given: Array) -> Array:
    exponent = _compensation(**given) * (1 - x)
    return x * library(exponent).exp(exponent)


def _most_gain(survival: Array, relief: Array) -> Array:
    """What the log of survival gains in a tiny stock: a share of all the mortality of the young."""
    return -relief * library(survival).log(survival)


def _survival(x: Array, shape: Array, **given: Array) -> Array:
    gain = _most_gain(**given) * (1 - (x + TINY) ** shape)
    return x * library(gain).exp(gain)


def _steady_survival(ratio: Array, shape: Array, **given: Array) -> Array:
    power = 1 + library(ratio).log(ratio + TINY) / (_most_gain(**given) + TINY)
    return library(power).maximum(power, TINY) ** (1 / shape) * (power > 0)


def _flat_beverton_holt(x: Array, steepness: Array) -> Array:
    return _beverton_holt(library(x).minimum(x, 1.0), steepness)


def _steady_beverton_holt(ratio: Array, steepness: Array) -> Array:
    return (4 * steepness * ratio - (1 - steepness)) / (5 * steepness - 1)


def _steady_flat(ratio: Array, steepness: Array) -> Array:
    return library(ratio, steepness).where(
        ratio > 1, ratio, _steady_beverton_holt(ratio, steepness)
    )


def _crowding(steepness: Array, shape: Array) -> Array:
    """Shepherd's, from 0 at a steepness of 0.2 to 1 at a steepness of 1 (Punt and Cope 2017)."""
    gain = 1.25 * (steepness - 0.2) * (0.2**-shape - 1)
    return gain / ((1 + gain) * (1 - 0.2**shape))


def _shepherd(x: Array, steepness: Array, shape: Array) -> Array:
    crowding = _crowding(steepness, shape)
    return x / (1 - crowding + crowding * (x + TINY) ** shape + TINY)


def _steady_shepherd(ratio: Array, steepness: Array, shape: Array) -> Array:
    power = 1 + (ratio - 1) / (_crowding(steepness, shape) + TINY)
    return library(power).maximum(power, TINY) ** (1 / shape) * (power > 0)


CURVES = {
    "constant": StockRecruit(lambda x: 1.0, lambda ratio: ratio),
    "beverton_holt": StockRecruit(_beverton_holt, _steady_beverton_holt),
    "flat_beverton_holt": StockRecruit(_flat_beverton_holt, _steady_flat),
    "ricker": StockRecruit(
        _ricker,
        lambda ratio, **given: 1 + library(ratio).log(ratio + TINY) / _compensation(**given),
    ),
    "shepherd": StockRecruit(_shepherd, _steady_shepherd),
    "survival": StockRecruit(_survival, _steady_survival, is_survival=True),
}


def from_curve(
    kind: str, given: dict[str, Array], r0: Array, ssb0: Array, ssb: Array, strength: Array
) -> Array:
    """The recruits from `ssb`, which is None if the curve does not need it."""
    curve, x = CURVES[kind], None if ssb is None else ssb * (1 / ssb0)
    if not curve.is_survival:
        return r0 * strength * curve.recruits(x, **given)
    recruits = r0 * strength * curve.recruits(x, survival=r0 / ssb0, **given)
    # However strong the class, no more than all the young survive.
    is_possible = sigmoid(100 * (1 - recruits / (ssb + TINY)))
    return is_possible * recruits + (1 - is_possible) * ssb


def steady_level(kind: str, given: dict[str, Array], r0: Array, ssb0: Array, ratio: Array) -> Array:
    """SSB over `ssb0` in equilibrium, where R0 recruits would give `ratio` times `ssb0`."""
    curve = CURVES[kind]
    return curve.steady(ratio, **given, **({"survival": r0 / ssb0} if curve.is_survival else {}))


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
