"""Deaths within one step: natural mortality and fishing together."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.population.stock import Stock


class Fishing(NamedTuple):
    """The fleets of one step. `selectivity` is fleet x area x sex x age, zero in other areas."""

    selectivity: Array
    weight: Array
    catch: Array
    limit: Array
    natural: Array = None  # the step's M, under Baranov mortality
    rate: Array = None  # applied on top of whatever the catch needs; then `catch` may be None


def partway(stock: Stock, before: Array, after: Array, proportion: float) -> Array:
    """The numbers when `proportion` of a step's mortality has happened."""
    if proportion in (0, 1):
        return after if proportion else before
    if stock.partway == "weighted_sum":
        return (1 - proportion) * before + proportion * after
    return before * ((after + TINY) / (before + TINY)) ** proportion


def per_fleet(values: Array) -> Array:
    return values[..., None, None, None]


def over_cells(values: Array) -> Array:
    return values.sum(axis=(-3, -2, -1))


def highest(values: Array) -> Array:
    return values.max(axis=(-3, -2, -1))


def pressure(rate: Array, selectivity: Array) -> Array:
    """The rate on each area, sex and age, summed over fleets."""
    return (per_fleet(rate) * selectivity).sum(axis=-4)


def shares_areas(stock: Stock, step: int) -> bool:
    fleets = stock.fleets_in(step)
    return len({fleet.area for fleet in fleets}) < len(fleets)


def exploit(
    stock: Stock, step: int, numbers: Array, half_survival: Array, fishing: Fishing
) -> tuple[Array, Array]:
    """Half of M, the catch as a rate U, then the other half. Returns the survivors and each U."""
    rate = 0.0 if fishing.rate is None else fishing.rate
    if fishing.catch is not None:
        # The numbers multiply last, since the rest need not wait for the year before.
        per_fish = half_survival * fishing.weight * fishing.selectivity
        rate += fishing.catch / (over_cells(numbers * per_fish) + TINY)
    if shares_areas(stock, step):
        areas = np.array([fleet.area for fleet in stock.fleets_in(step)])
        peak = pressure(rate, fishing.selectivity).max(axis=(1, 2))[areas]
        rate = rate * jnp.where(peak > fishing.limit, fishing.limit / (peak + TINY), 1.0)
    else:
        rate = jnp.where(rate > fishing.limit, fishing.limit, rate)
    return numbers * half_survival**2 * (1 - pressure(rate, fishing.selectivity)), rate
