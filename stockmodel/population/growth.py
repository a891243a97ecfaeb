"""Length and weight at age. Arrays are year x sex x age, with length 1 where they do not vary."""

from statistics import NormalDist
from typing import Any, TypeVar

import numpy as np

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.growth import GROWTH_CURVES
from stockmodel.population.inputs import Inputs, derived
from stockmodel.population.stock import Form, Moment
from stockmodel.population.variation import by_year, parameters_by_year

Part = TypeVar("Part")


def of_sex(parts: tuple[Part, ...], sex: int) -> Part:
    return parts[sex % len(parts)]


def join_sexes(parts: list[Array]) -> Array:
    """Year x age arrays, one or one for each sex, as year x sex x age."""
    xp = library(*parts)
    return xp.stack(xp.broadcast_arrays(*parts), axis=1)


def _curve_parameters(inputs: Inputs, form: Form) -> dict[str, Any]:
    given = parameters_by_year(inputs, form)
    return {key: value for key, value in given.items() if not key.startswith(("cv", "sd"))}


def growth_shape(inputs: Inputs, sex: int) -> tuple[Array, Array, Array]:
    """Linf, k and the power of the growth curve."""
    form = of_sex(inputs.stock.growth, sex)
    return GROWTH_CURVES[form.kind].shape(**_curve_parameters(inputs, form))


def _on_curve(inputs: Inputs, form: Form, age: np.ndarray) -> Array:
    curve, given = GROWTH_CURVES[form.kind], _curve_parameters(inputs, form)
    if offset := form.setting("age_offset"):
        age = np.maximum(age + offset, 0.0)
    if (until := form.setting("linear_until")) is None:
        return curve.length(age, **given)
    length, first = curve.length(np.maximum(age, until), **given), form.setting("length_at_zero")
    return first + (length - first) * np.minimum(age / until, 1.0)


def _grown(inputs: Inputs, form: Form, age: np.ndarray, growth: float) -> Array:
    """Part of a year on from `age`. Stepwise growth is at the rate of the year that follows."""
    now = _on_curve(inputs, form, age + growth)
    if not form.setting("stepwise"):
        return now
    return _on_curve(inputs, form, age) + growth * (_on_curve(inputs, form, age + growth + 1) - now)


def _plus_group_length(inputs: Inputs, sex: int, growth: float) -> Array:
    """The mean over the ages in it at the start of the year, grown on along the curve."""
    form, last = of_sex(inputs.stock.growth, sex), inputs.stock.ages[-1]
    kind, decay = form.setting("plus_group")
    (linf, k, power), first = (
        growth_shape(inputs, sex),
        _on_curve(inputs, form, np.full((1, 1), last)),
    )
    xp, older = library(linf, k, first), np.arange(last * (1 if kind == "linear" else 2) + 1)
    grown = older / last if kind == "linear" else 1 - xp.exp(-k * older)
    shares = np.exp(-decay * older) / np.exp(-decay * older).sum()
    mean = first + (linf - first) * (grown * shares).sum(axis=-1, keepdims=True)
    if k is None:
        return mean + _grown(inputs, form, np.full((1, 1), last), growth) - first
    return (linf**power + (mean**power - linf**power) * xp.exp(-k * growth)) ** (1 / power)


@derived
def size(inputs: Inputs, sex: int, moment: Moment) -> Array:
    """Mean length, or weight if that is what the model gives, by year and age."""
    form, ages = of_sex(inputs.stock.growth, sex), np.array(inputs.stock.ages, float)[None]
    if form.kind == "weights":
        return by_year(inputs, f"{form.path}.values").reshape(-1, ages.size)
    if form.kind not in GROWTH_CURVES:
        return inputs.data["sizes"][moment.step, sex]
    length = _grown(inputs, form, ages, moment.growth)
    xp = library(length)
    if form.setting("plus_group"):
        length = xp.where(
            ages == ages.max(), _plus_group_length(inputs, sex, moment.growth), length
        )
    return xp.maximum(length, 1e-9)


def _along(inputs: Inputs, sex: int, moment: Moment, by_length: bool) -> Array:
    """How far each age's spread is from the first value towards the last."""
    form, ages = of_sex(inputs.stock.growth, sex), np.array(inputs.stock.ages, float)
    by = size(inputs, sex, moment) if by_length else ages
    if not (limits := form.setting("spread_ages")):
        return (by - by[..., :1]) / (by[..., -1:] - by[..., :1])
    offset = form.setting("age_offset")
    grown = np.maximum(ages + moment.growth + offset, 0.0)
    young, old = limits[0], min(limits[1], ages[-1])
    if by_length:
        ends = _on_curve(inputs, form, np.array([limits]) - offset)
        along = (by - ends[..., :1]) / (ends[..., 1:] - ends[..., :1])
    else:
        along = (grown - young) / max(old - young, 1e-9)
    return along * ((grown >= young) & (grown < old)) + (grown >= old)


def length_cv(inputs: Inputs, sex: int, moment: Moment, may_follow_length: bool = True) -> Array:
    """A spread that changes is linear in age or, as `cv_by` says, in mean length."""
    form = of_sex(inputs.stock.growth, sex)
    if form.setting("distribution") == "none":
        return np.zeros(())
    key = "sd" if "sd" in form.keys else "cv"
    spread = by_year(inputs, f"{form.path}.{key}")
    if f"{key}_last" in form.keys:
        along = _along(inputs, sex, moment, may_follow_length and form.setting("cv_by") == "length")
        spread = spread + along * (by_year(inputs, f"{form.path}.{key}_last") - spread)
    cv = spread / size(inputs, sex, moment) if key == "sd" else spread
    return cv + added / size(inputs, sex, moment) if (added := form.setting("added_sd")) else cv


def mean_size(inputs: Inputs, moment: Moment) -> Array:
    return join_sexes([size(inputs, sex, moment) for sex in range(inputs.stock.sexes)])


@derived
def mean_weight(inputs: Inputs, moment: Moment) -> Array:
    """a L^b (1 + cv^2)^(b (b - 1) / 2): the mean over the spread of length at age."""

    def one_sex(sex: int) -> Array:
        mean = size(inputs, sex, moment)
        if not inputs.stock.length_weight:
            return mean
        allometry = parameters_by_year(inputs, of_sex(inputs.stock.length_weight, sex))
        a, b = allometry["a"], allometry["b"]
        # As in CASAL, a cv that runs from the first age to the last does so by age here.
        form = of_sex(inputs.stock.growth, sex)
        cv = length_cv(inputs, sex, moment, "sd" in form.keys or bool(form.setting("spread_ages")))
        return a * mean**b * (1 + cv**2) ** (b * (b - 1) / 2)

    return join_sexes([one_sex(sex) for sex in range(inputs.stock.sexes)])


def normal_quantiles(count: int, approximate: bool) -> np.ndarray:
    """At (i - 1/2) / count. The approximation is Abramowitz & Stegun 26.2.22, good to 3e-3."""
    shares = (np.arange(count) + 0.5) / count
    if not approximate:
        return np.array([NormalDist().inv_cdf(share) for share in shares])
    t = np.sqrt(-2 * np.log(np.minimum(shares, 1 - shares)))
    size = t - (2.30753 + 0.27061 * t) / (1 + 0.99229 * t + 0.04481 * t**2)
    return np.where(shares < 0.5, -size, size)


@derived
def length_quantiles(inputs: Inputs, sex: int, moment: Moment) -> Array:
    """Evenly spaced quantiles of length at age: quantile x year x age."""
    form, mean = of_sex(inputs.stock.growth, sex), size(inputs, sex, moment)
    cv = length_cv(inputs, sex, moment)
    count, approximate = form.setting("quantiles"), form.setting("approximate")
    if approximate and count == 1:
        return mean[None]
    z = normal_quantiles(count, approximate)[:, None, None]
    if form.setting("distribution") != "lognormal":
        return mean * (1 + cv * z)
    xp = library(cv)
    variance = xp.log1p(cv**2)
    return mean * xp.exp(xp.sqrt(variance + 1e-300) * z - variance / 2)
