"""The annual cycle. Fitting, projecting, simulating and equilibria all go through `advance`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import Array
from stockmodel.population.baranov import SOLVED, deplete
from stockmodel.population.mortality import exploit, over_cells, partway
from stockmodel.population.schedule import Schedule
from stockmodel.population.stock import Stock


class Year(NamedTuple):
    """What happened in a year. Tuples are by step; `before` and `after` refer to its mortality."""

    before: tuple[Array, ...]
    after: tuple[Array, ...]
    rate: tuple[Array, ...]  # each fleet's; None in a step without fishing
    ssb: Array
    recruits: Array


def grow_older(stock: Stock, numbers: Array) -> Array:
    """The last axis is the ages, or the sexes and ages of an unrolled state."""
    ages = np.resize(stock.ages, numbers.shape[-1])
    older = jnp.concatenate([jnp.zeros_like(numbers[..., :1]), numbers[..., :-1]], axis=-1)
    older = older * (ages > stock.ages[0])
    return older + numbers * (ages == stock.ages[-1]) if stock.plus_group else older


def advance(
    stock: Stock, numbers: Array, schedule: Schedule, recruit: Callable[[Array], Array]
) -> Year:
    """One year. Within a step: ageing, recruitment, migration, then mortality.

    `recruit` is given this year's spawning biomass, or None if spawning is still to come.
    """
    before, after, rates = [], [], []
    ssb = recruits = None
    for step in stock.steps:
        if step == stock.ageing_step:
            numbers = grow_older(stock, numbers)
        if step == stock.recruitment_step:
            recruits = recruit(ssb)
            numbers = numbers + recruits * schedule.arrivals
        for migration, share in zip(stock.migrations, schedule.migration, strict=True):
            if migration.step == step:
                flow = stock.area_mask((migration.target,)) - stock.area_mask((migration.source,))
                movers = numbers.reshape(stock.shape)[migration.source] * share
                numbers = numbers + (flow * movers).reshape(numbers.shape)
        before.append(numbers)
        natural, fishing = schedule.natural[step], schedule.fishing[step]
        if fishing is None:
            numbers, rate = numbers * natural**2, None
        elif stock.baranov:
            numbers, rate = deplete(numbers, fishing)
        else:
            numbers, rate = exploit(stock, step, numbers, natural, fishing)
        after.append(numbers)
        rates.append(rate)
        if step == stock.spawning_step:
            spawners = partway(stock, before[-1], numbers, stock.spawning_proportion)
            ssb = over_cells(spawners * schedule.spawning)
    return Year(tuple(before), tuple(after), tuple(rates), ssb, recruits)


def scan_years(
    function: Callable[[Any, Any], tuple[Any, Any]], state: Any, drivers: Any, years: int
) -> tuple[Any, Any]:
    """`lax.scan` over years, for `drivers` whose arrays have a row a year or one row for all."""
    arrays, tree = jax.tree.flatten(drivers)
    shared = [array[0] if len(array) == 1 else None for array in arrays]
    by_year = [None if len(array) == 1 else array[:years] for array in arrays]

    def body(state: Any, rows: list[Array]) -> tuple[Any, Any]:
        merged = [one if row is None else row for one, row in zip(shared, rows, strict=True)]
        return function(state, jax.tree.unflatten(tree, merged))

    # Working a year out again in the backward pass is quicker than storing all its arrays.
    kept = jax.checkpoint_policies.save_only_these_names(SOLVED)
    year = jax.checkpoint(body, prevent_cse=False, policy=kept)
    return jax.lax.scan(year, state, by_year, length=years)
