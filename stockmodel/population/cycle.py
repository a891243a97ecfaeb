"""The annual cycle. Fitting, projecting, simulating and equilibria all go through `advance`."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax

from stockmodel.formulas.arrays import Array
from stockmodel.population.baranov import SOLVED, deplete, tuned_f
from stockmodel.population.mortality import exploit, partway
from stockmodel.population.schedule import Schedule
from stockmodel.population.stock import Stock


class Year(NamedTuple):
    """What happened in a year. Tuples are by step; `before` and `after` refer to its mortality."""

    before: tuple[Array, ...]
    after: tuple[Array, ...]
    rate: tuple[Array, ...]  # each fleet's; None in a step without fishing
    ssb: Array
    recruits: Array


def _lived_through(
    stock: Stock, step: int, numbers: Array, schedule: Schedule, passes: int | None
) -> tuple[Array, Array, Array]:
    """A step's transfers and mortality: the numbers before and after the latter, and the rates."""
    for transfer, share in zip(stock.transfers, schedule.transfers, strict=True):
        if transfer.step == step:
            movers = numbers * share
            numbers = numbers - movers + stock.partition.moved(movers, transfer.routes)
    natural, fishing = schedule.natural[step], schedule.fishing[step]
    if fishing is None:
        return numbers, numbers * natural**2, None
    if passes:
        search = partial(tuned_f, passes=passes, duration=stock.mortality_shares[step] or 1.0)
        return numbers, *deplete(numbers, fishing, search)
    if stock.baranov:
        return numbers, *deplete(numbers, fishing)
    return numbers, *exploit(stock, step, numbers, natural, fishing)


def _spawning_biomass(stock: Stock, before: Array, after: Array, schedule: Schedule) -> Array:
    return (partway(stock, before, after, stock.spawning.proportion) * schedule.spawning).sum(-1)


def advance(
    stock: Stock,
    numbers: Array,
    schedule: Schedule,
    recruit: Callable[[Array], Array],
    passes: int | None = None,
) -> Year:
    """One year. Within a step: ageing, recruitment, transfers, then mortality.

    `recruit` is given this year's spawning biomass, or None if spawning is still to come. If
    recruits are spawned in the step in which they arrive, that is the SSB without them.
    """
    steps = []
    ssb = recruits = None
    for step in stock.steps:
        if step == stock.ageing_step:
            numbers = stock.partition.older(numbers)
        if step == stock.recruitment.step:
            if stock.spawns_first:
                early = schedule if stock.spawning.proportion else schedule.unfished()
                parents = _lived_through(stock, step, numbers, early, passes)
                ssb = _spawning_biomass(stock, *parents[:2], schedule)
            recruits = recruit(ssb)
            numbers = numbers + recruits * schedule.arrivals
        before, numbers, rate = _lived_through(stock, step, numbers, schedule, passes)
        steps.append((before, numbers, rate))
        if step == stock.spawning.moment.step and ssb is None:
            ssb = _spawning_biomass(stock, before, numbers, schedule)
    befores, afters, rates = zip(*steps, strict=True)
    return Year(befores, afters, rates, ssb, recruits)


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
