"""Deaths within one step: natural mortality and fishing together."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.population.stock import Stock


class Fates(NamedTuple):
    """What becomes of a catch, by mass. The discards are all that go back, dead or alive."""

    landed: Array
    dead: Array
    discarded: Array


class Fishing(NamedTuple):
    """The fleets of one step. `selectivity` is what they kill: fleet x cell, 0 in other areas."""

    selectivity: Array
    weight: Array  # what one dead fish adds to the catch, for each fleet or in one row for all
    catch: Array
    limit: Array
    natural: Array = None  # the step's M, under Baranov mortality
    rate: Array = None  # applied as well as whatever the catch needs; then `catch` may be None
    mass: Array = None  # as `weight`, if some fleet's catch is in numbers
    fates: Fates | None = None  # per fish present and unit of rate, if some fleet discards


def partway(stock: Stock, before: Array, after: Array, proportion: Array) -> Array:
    """The numbers when `proportion` of a step's mortality has happened."""
    if isinstance(proportion, float | int) and proportion in (0, 1):
        return after if proportion else before
    if stock.partway == "weighted_sum":
        return (1 - proportion) * before + proportion * after
    return before * ((after + TINY) / (before + TINY)) ** proportion


def pressure(rate: Array, selectivity: Array) -> Array:
    """The rate on each cell, summed over fleets."""
    return (rate[..., None] * selectivity).sum(axis=-2)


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
        rate += fishing.catch / ((numbers * per_fish).sum(axis=-1) + TINY)
    if shares_areas(stock, step):
        areas = np.array([stock.partition.pick(area=[f.area]) for f in stock.fleets_in(step)])
        peak = (pressure(rate, fishing.selectivity) * areas).max(axis=-1)
        rate = rate * jnp.where(peak > fishing.limit, fishing.limit / (peak + TINY), 1.0)
    else:
        rate = jnp.where(rate > fishing.limit, fishing.limit, rate)
    return numbers * half_survival**2 * (1 - pressure(rate, fishing.selectivity)), rate
