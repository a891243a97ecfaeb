"""Curves over age or length. Each takes x and its parameters, named as in the model file."""

import math
from collections.abc import Callable

import numpy as np

from stockmodel.formulas.arrays import Array, library, sigmoid
from stockmodel.population.growth import join_sexes, length_quantiles, of_sex
from stockmodel.population.stock import Curve, Inputs, Ogive, Period


def constant(x: Array, value: Array) -> Array:
    return value * np.ones(x.shape)


def knife_edge(x: Array, edge: Array) -> Array:
    return library(x, edge).where(x >= edge, 1.0, 0.0)


def by_values(x: Array, values: Array, knots: tuple[float, ...]) -> Array:
    """Straight lines between the knots: zero from one unit below the first, flat after the last."""
    xp = library(x, values)
    right = np.array(knots, float)
    left = np.concatenate([right[:1] - 1, right[:-1]])
    passed = xp.clip((x[..., None] - left) / (right - left), 0, 1)
    share = passed - xp.concatenate([passed[..., 1:], 0 * passed[..., :1]], axis=-1)
    return (share * values).sum(axis=-1)


def logistic(x: Array, a50: Array, ato95: Array, cut_tails: bool = False) -> Array:
    """1 / (1 + 19^((a50 - x) / ato95)). Cut tails are 0 and 1, beyond 5 ato95 from a50."""
    height = sigmoid((x - a50) * (math.log(19) / ato95))
    if not cut_tails:
        return height
    xp = library(height)
    return xp.where(xp.abs((a50 - x) / ato95) > 5, xp.where(x > a50, 1.0, 0.0), height)


def capped_logistic(
    x: Array, a50: Array, ato95: Array, cap: Array, cut_tails: bool = False
) -> Array:
    return cap * logistic(x, a50, ato95, cut_tails)


def double_normal(x: Array, peak: Array, left: Array, right: Array) -> Array:
    """2^(-((x - peak) / width)^2), with one width on each side of the peak."""
    xp = library(x, peak, left, right)
    return xp.exp(-math.log(2) * ((x - peak) / xp.where(x <= peak, left, right)) ** 2)


def capped_double_normal(x: Array, peak: Array, left: Array, right: Array, cap: Array) -> Array:
    return cap * double_normal(x, peak, left, right)


def plateau_double_normal(
    x: Array, peak: Array, width: Array, left: Array, right: Array, cap: Array
) -> Array:
    """A double normal that stays at its cap from `peak` to `peak + width`."""
    along_plateau = library(x, peak, width).clip(x - peak, 0, width)
    return cap * double_normal(x - along_plateau, peak, left, right)


def synthesis_double_normal(
    x: Array,
    peak: Array,
    top: Array,
    ascending: Array,
    descending: Array,
    first: Array,
    last: Array,
    limits: tuple[float, float],
    bin_width: float,
) -> Array:
    """Two normal limbs and a plateau, joined by steep logistics.

    The limbs are rescaled to be logistic(first) and logistic(last) at the two limits.
    """
    xp = library(x, peak, top, ascending, descending, first, last)
    end = peak + bin_width + (0.99 * limits[1] - peak - bin_width) * sigmoid(top)

    def limb(start: Array, log_width: Array, limit: float, logit: Array) -> Array:
        fall, whole = (xp.expm1(-((at - start) ** 2) / xp.exp(log_width)) for at in (x, limit))
        return 1 - sigmoid(-logit) * fall / (whole - 1e-14)

    def joiner(distance: Array) -> Array:
        return sigmoid(20 * distance / (1 + xp.abs(distance)))

    rising, falling = (
        limb(peak, ascending, limits[0], first),
        limb(end, descending, limits[1], last),
    )
    past_peak, past_end = joiner(x - peak), joiner(x - end)
    height = rising * (1 - past_peak) + past_peak * (1 - past_end + past_end * falling)
    return xp.maximum(height, 0.0)


def double_exponential(
    x: Array, x0: Array, y0: Array, y1: Array, y2: Array, x1: float, x2: float
) -> Array:
    """y0 (y1 / y0)^((x - x0) / (x1 - x0)) up to x0, and the same with x2 and y2 beyond it."""
    xp = library(x, x0, y0, y1, y2)
    slope = xp.where(x <= x0, xp.log(y1 / y0) / (x1 - x0), xp.log(y2 / y0) / (x2 - x0))
    return y0 * xp.exp(slope * (x - x0))


def producing_logistic(
    x: Array, a50: Array, ato95: Array, first: float, last: float, cut_tails: bool = False
) -> Array:
    """(f(x) - f(x - 1)) / (1 - f(x - 1)) for a logistic f; 0 before `first` and 1 from `last`."""
    xp = library(x, a50, ato95)
    share = logistic(x, a50, ato95)
    rate = xp.where(x > first, share * -xp.expm1(-math.log(19) / ato95), share)
    if cut_tails:
        rate = xp.where((x > first) & (logistic(x - 1, a50, ato95) > 0.9999), 1.0, rate)
    return xp.where(x >= last, 1.0, xp.where(x < first, 0.0, rate))


def compound(
    x: Array, a50: Array, ato95: Array, a_min: Array, b50: Array, bto95: Array, adult: bool
) -> Array:
    """An overall curve that rises from a_min to 1, split by a second logistic."""
    overall = a_min + (1 - a_min) * logistic(x, a50, ato95)
    return overall * logistic(x, b50, bto95 if adult else -bto95)


CURVES: dict[str, Callable[..., Array]] = {
    "constant": constant,
    "knife_edge": knife_edge,
    "values": by_values,
    "logistic": logistic,
    "capped_logistic": capped_logistic,
    "double_normal": double_normal,
    "capped_double_normal": capped_double_normal,
    "plateau_double_normal": plateau_double_normal,
    "synthesis_double_normal": synthesis_double_normal,
    "double_exponential": double_exponential,
    "producing_logistic": producing_logistic,
    "compound": compound,
}


def at_age(inputs: Inputs, ogive: Ogive, step: int, period: Period) -> Array:
    """An ogive by year, sex and age. One by length is averaged over the lengths at each age."""
    by_length = any(curve.by_length for curve in ogive)
    varies = by_length or any(curve.shift for curve in ogive)
    sexes = range(inputs.stock.sexes if by_length else len(ogive))
    uses = tuple(f"{curve.form.path}." for curve in ogive) + ("growth.",) * by_length
    return inputs.once(
        f"ogive/{uses[0]}/{period if varies else ''}/{step if by_length else ''}",
        uses,
        lambda: join_sexes([_curve(inputs, of_sex(ogive, s), s, step, period) for s in sexes]),
    )


def _curve(inputs: Inputs, curve: Curve, sex: int, step: int, period: Period) -> Array:
    form = curve.form
    if curve.by_length:
        x = length_quantiles(inputs, sex, step, period)
    else:
        x = np.array(inputs.stock.ages, float)[None]
    if curve.shift and period == "years":
        effect = inputs.values[f"{form.path}.shift.{curve.shift}"]
        x = x - (inputs.data[f"shift/{form.path}"] * effect).sum(axis=1, keepdims=True)
    height = CURVES[form.kind](x, **inputs.arguments(form))
    if curve.by_length and form.kind == "values":
        # A rise over one unit below the first length would depend on the unit of length.
        height = height * (x >= form.setting("knots")[0])
    return height.mean(axis=0) if curve.by_length else height
