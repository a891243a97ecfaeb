"""Sets the fishing of a future year, or of an equilibrium. Vectors follow `Stock.fleets`."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.population.history import History
from stockmodel.population.mortality import pressure
from stockmodel.population.removals import removals
from stockmodel.population.schedule import Schedule
from stockmodel.population.stock import Stock


def _in_step(stock: Stock, step: int) -> np.ndarray:
    return np.flatnonzero([fleet.step == step for fleet in stock.fleets])


def with_fishing(stock: Stock, schedule: Schedule, catch: Array, rate: Array) -> Schedule:
    """A year in which each fleet takes a catch, by mass, or applies a rate. Either may be None."""
    fishing = tuple(
        step if step is None or step.mass is None else step._replace(weight=step.mass)
        for step in schedule.fishing
    )
    return schedule._replace(fishing=fishing).fished(stock, catch, rate)


class Pattern(NamedTuple):
    """How one draw's fleets fished in the fleet years. Catches are by mass."""

    split: Array  # each fleet's share of a total catch
    shares: Array  # its share of the sum of the rates
    recent: Array  # that sum's mean
    last_catch: Array


def fleet_pattern(stock: Stock, history: History, plan: dict[str, Array]) -> Pattern:
    """With a given split, the rates are in the ratios that would have shared the catch so."""
    caught = removals(stock, history.schedule, history.years)
    fleets = [caught[fleet.label] for fleet in stock.fleets]
    unit_mass = [
        each.mass / (each.taken + TINY) if fleet.in_numbers else jnp.ones(stock.years)
        for fleet, each in zip(stock.fleets, fleets, strict=True)
    ]
    mass = plan["recorded"].T * jnp.stack(unit_mass)
    split = jnp.where(plan["is_by_split"] > 0, plan["split"], mass @ plan["fleet_years"])
    split = split / (split.sum() + TINY)
    rate = jnp.stack([fleet.rate for fleet in fleets]) @ plan["fleet_years"]
    biomass = jnp.stack([fleet.available for fleet in fleets]) @ plan["fleet_years"]
    relative = jnp.where(plan["is_by_split"] > 0, split / (biomass + TINY), rate)
    last_catch = mass.sum(axis=0) @ plan["last_catch_year"]
    return Pattern(split, relative / (relative.sum() + TINY), rate.sum(), last_catch)


def headroom(stock: Stock, schedule: Schedule, rates: Array) -> Array:
    """What the fleets' F can be multiplied by before the first meets its limit."""
    return jnp.concatenate(
        [
            fishing.limit / (rates[_in_step(stock, step)] + TINY)
            for step, fishing in enumerate(schedule.fishing)
            if fishing is not None
        ]
    ).min()


def overall_rates(stock: Stock, schedule: Schedule, relative: Array, rate: Array) -> Array:
    """`relative`, scaled so that the year's U or F, as `annual_status` reports it, is `rate`."""
    peaks = jnp.stack(
        [
            pressure(relative[_in_step(stock, step)], fishing.selectivity).max()
            for step, fishing in enumerate(schedule.fishing)
            if fishing is not None
        ]
    )
    shares, scale = peaks / (peaks.sum() + TINY), rate
    if not stock.baranov and len(peaks) > 1:
        # U compounds over the steps. Newton's method rises to the root without passing it.
        def improve(_: int, scale: Array) -> Array:
            left = jnp.maximum(1 - scale * shares, 1e-12)
            slope = left.prod() * (shares / left).sum()
            return scale + jnp.maximum(left.prod() - (1 - rate), 0.0) / (slope + TINY)

        scale = jax.lax.fori_loop(0, 12, improve, scale)
    return scale * relative / (peaks.sum() + TINY)


def own_rates(stock: Stock, schedule: Schedule, rates: Array) -> Array:
    """What multiplies each fleet's selectivity for its own U or F to be reported as `rates`."""
    if stock.baranov and len(stock.fleets) > 1:
        return rates
    peaks = []
    for fleet in stock.fleets:
        fishing = schedule.fishing[fleet.step]
        assert fishing is not None
        peaks.append(fishing.selectivity[stock.fleets_in(fleet.step).index(fleet)].max())
    return rates / (jnp.stack(peaks) + TINY)
