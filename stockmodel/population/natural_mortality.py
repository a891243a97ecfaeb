"""The yearly rate of natural mortality, by year, sex and age."""

import numpy as np

from stockmodel.formulas.arrays import TINY, Array, library
from stockmodel.population.growth import growth_shape, join_sexes, mean_weight, size
from stockmodel.population.inputs import Inputs, derived
from stockmodel.population.ogives import at_age
from stockmodel.population.stock import Form
from stockmodel.population.variation import column, listed


@derived
def _level(inputs: Inputs) -> Array:
    stock = inputs.stock
    if stock.mortality_by_age:
        return at_age(inputs, stock.mortality_by_age, stock.moment(stock.spawning.moment.step))
    keys = ("male", "female") if "natural_mortality.male" in inputs.values else ("average",)
    rate = join_sexes([column(inputs, f"natural_mortality.{key}")[:, None] for key in keys])
    if "natural_mortality.difference" in inputs.values:
        difference = column(inputs, "natural_mortality.difference")[:, None, None]
        rate = rate + difference * np.array([[0.5], [-0.5]])
    return rate


@derived
def _by_size(inputs: Inputs, lorenzen: Form, step: int) -> Array:
    """In proportion to a power of size, or to the integral of 1 / length over a year's growth."""
    moment = inputs.stock.moment(step)
    if lorenzen.kind == "weight":
        return (mean_weight(inputs, moment) + TINY) ** lorenzen.setting("power")

    def one_sex(sex: int) -> Array:
        length = size(inputs, sex, moment)
        if lorenzen.kind == "length":
            return length ** lorenzen.setting("power")
        linf, k, _ = growth_shape(inputs, sex)
        xp = library(length, linf, k)
        return xp.log1p(linf * xp.expm1(k) / length)

    return join_sexes([one_sex(sex) for sex in range(inputs.stock.sexes)])


@derived
def _lorenzen(inputs: Inputs, lorenzen: Form, step: int) -> Array:
    reference = lorenzen.setting("step")
    level = _by_size(inputs, lorenzen, step if reference is None else reference)
    ages = np.isin(inputs.stock.ages, lorenzen.setting("ages"))
    return (
        _by_size(inputs, lorenzen, step) / (level * ages).sum(axis=-1, keepdims=True) * ages.sum()
    )


def natural_mortality(inputs: Inputs) -> list[Array]:
    """For each step. Events are added last, since a projection lets them recur."""
    stock, extra = inputs.stock, []
    for event in stock.events:
        moment = stock.moment(stock.spawning.moment.step)
        scale = at_age(inputs, event.ogive, moment) if event.ogive else 1.0
        extra.append(listed(inputs, f"{event.path}.extra")[:, None, None] * scale)
    if stock.lorenzen is None:
        return [sum(extra, start=_level(inputs))] * len(stock.steps)
    shapes = (_lorenzen(inputs, stock.lorenzen, step) for step in stock.steps)
    return [sum(extra, start=_level(inputs) * shape) for shape in shapes]


def over_the_year(inputs: Inputs) -> Array:
    rates = natural_mortality(inputs)
    if inputs.stock.lorenzen is None:
        return rates[0]
    return sum(
        rate * share for rate, share in zip(rates, inputs.stock.mortality_shares, strict=True)
    )
