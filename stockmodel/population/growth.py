"""Length and weight at age. Arrays are year x sex x age, with length 1 where they do not vary."""

from collections.abc import Callable
from statistics import NormalDist
from typing import TypeVar

import numpy as np

from stockmodel.formulas.arrays import Array, library
from stockmodel.population.stock import Inputs, Period

Part = TypeVar("Part")


def von_bertalanffy(age: Array, linf: Array, k: Array, t0: Array = None, l0: Array = None) -> Array:
    """L = linf (1 - e^(-k (age - t0))), or linf - (linf - l0) e^(-k age)."""
    xp = library(linf, k, t0)
    if t0 is None:
        return linf - (linf - l0) * xp.exp(-k * age)
    return linf * (1 - xp.exp(-k * (age - t0)))


def schnute(
    age: Array, y1: Array, y2: Array, tau1: Array, tau2: Array, a: Array, b: Array
) -> Array:
    """L^b = y1^b + (y2^b - y1^b) (1 - e^(-a (age - tau1))) / (1 - e^(-a (tau2 - tau1))).

    Written so that it passes smoothly through its limits at a = 0 and b = 0.
    """
    xp = library(y1, y2, tau1, tau2, a, b)
    share = _expm1_over(-a, age - tau1) / _expm1_over(-a, tau2 - tau1)
    power = share * _expm1_over(b, xp.log(y2 / y1))
    near_zero = xp.abs(b) < 1e-7
    exact = xp.log1p(xp.maximum(b * power, 1e-12 - 1)) / xp.where(near_zero, 1.0, b)
    return y1 * xp.exp(xp.where(near_zero, power * (1 - b * power / 2), exact))


def _expm1_over(rate: Array, x: Array) -> Array:
    """(e^(rate x) - 1) / rate, which is x when the rate is zero."""
    xp = library(rate, x)
    near_zero = xp.abs(rate) < 1e-7
    exact = xp.expm1(rate * x) / xp.where(near_zero, 1.0, rate)
    return xp.where(near_zero, x * (1 + rate * x / 2), exact)


CURVES: dict[str, Callable[..., Array]] = {"von_bertalanffy": von_bertalanffy, "schnute": schnute}


def of_sex(parts: tuple[Part, ...], sex: int) -> Part:
    return parts[sex % len(parts)]


def join_sexes(parts: list[Array]) -> Array:
    """Year x age arrays, one or one for each sex, as year x sex x age."""
    xp = library(*parts)
    return xp.stack(xp.broadcast_arrays(*parts), axis=1)


def _size(inputs: Inputs, sex: int, step: int, period: Period) -> Array:
    """Mean length, or weight if that is what the model gives, by year and age."""
    stock = inputs.stock
    form = of_sex(stock.growth, sex)
    if form.kind == "weights":
        return inputs.values[f"{form.path}.values"][None]
    if form.kind not in CURVES:
        return inputs.data[f"size/{period}/{step}/{sex}"]
    age = np.array(stock.ages, float)[None] + stock.growth_shares[step]
    keys = (key for key in form.keys if not key.startswith("cv"))
    length = CURVES[form.kind](age, **{key: inputs.values[f"{form.path}.{key}"] for key in keys})
    return library(length).maximum(length, 1e-9)


def _cv(inputs: Inputs, sex: int, by: Array = None) -> Array:
    """The cv of length. One that changes is linear in age, or in the mean lengths `by`."""
    given = inputs.arguments(of_sex(inputs.stock.growth, sex))
    if given["distribution"] == "none":
        return np.zeros(())
    if "cv_last" not in given:
        return given["cv"]
    by = np.array(inputs.stock.ages, float) if by is None else by
    along = (by - by[..., :1]) / (by[..., -1:] - by[..., :1])
    return given["cv"] + along * (given["cv_last"] - given["cv"])


def mean_size(inputs: Inputs, step: int, period: Period) -> Array:
    return join_sexes([_size(inputs, sex, step, period) for sex in range(inputs.stock.sexes)])


def mean_weight(inputs: Inputs, step: int, period: Period) -> Array:
    """a L^b (1 + cv^2)^(b (b - 1) / 2): the mean over the spread of length at age."""

    def one_sex(sex: int) -> Array:
        size = _size(inputs, sex, step, period)
        if not inputs.stock.length_weight:
            return size
        allometry = inputs.arguments(of_sex(inputs.stock.length_weight, sex))
        a, b = allometry["a"], allometry["b"]
        return a * size**b * (1 + _cv(inputs, sex) ** 2) ** (b * (b - 1) / 2)

    return inputs.once(
        f"weight/{period}/{step}",
        ("growth.", "length_weight."),
        lambda: join_sexes([one_sex(sex) for sex in range(inputs.stock.sexes)]),
    )


def normal_quantiles(count: int, approximate: bool) -> np.ndarray:
    """At (i - 1/2) / count. The approximation is Abramowitz & Stegun 26.2.22, good to 3e-3."""
    shares = (np.arange(count) + 0.5) / count
    if not approximate:
        return np.array([NormalDist().inv_cdf(share) for share in shares])
    t = np.sqrt(-2 * np.log(np.minimum(shares, 1 - shares)))
    size = t - (2.30753 + 0.27061 * t) / (1 + 0.99229 * t + 0.04481 * t**2)
    return np.where(shares < 0.5, -size, size)


def length_quantiles(inputs: Inputs, sex: int, step: int, period: Period) -> Array:
    """Evenly spaced quantiles of length at age: quantile x year x age."""

    def compute() -> Array:
        form, mean = of_sex(inputs.stock.growth, sex), _size(inputs, sex, step, period)
        cv = _cv(inputs, sex, mean if form.setting("cv_by") == "length" else None)
        count, approximate = form.setting("quantiles"), form.setting("approximate")
        if approximate and count == 1:
            return mean[None]
        z = normal_quantiles(count, approximate)[:, None, None]
        if form.setting("distribution") != "lognormal":
            return mean * (1 + cv * z)
        xp = library(cv)
        variance = xp.log1p(cv**2)
        return mean * xp.exp(xp.sqrt(variance + 1e-300) * z - variance / 2)

    return inputs.once(f"quantiles/{period}/{step}/{sex}", ("growth.",), compute)
