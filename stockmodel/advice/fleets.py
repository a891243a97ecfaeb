"""Sets the fishing of a future year, or of an equilibrium. Vectors follow `Stock.fleets`."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.population.cycle import Year
from stockmodel.population.history import History
from stockmodel.population.mortality import Fates, Fishing, pressure
from stockmodel.population.removals import removals
from stockmodel.population.schedule import Schedule
from stockmodel.population.stock import Stock


def _in_step(stock: Stock, step: int) -> np.ndarray:
    return np.flatnonzero([fleet.step == step for fleet in stock.fleets])


def lands(stock: Stock) -> np.ndarray:
    """1 for each fleet but those of bycatch."""
    return np.array([not fleet.is_bycatch for fleet in stock.fleets], float)


def applied_rates(stock: Stock, years: Year) -> Array:
    """By fleet, and then by year if there are several."""
    return jnp.stack(
        [years.rate[f.step][..., stock.fleets_in(f.step).index(f)] for f in stock.fleets]
    )


def with_fishing(stock: Stock, schedule: Schedule, catch: Array, rate: Array) -> Schedule:
    """A year in which each fleet takes a catch, by mass, or applies a rate. Either may be None."""
    fishing = tuple(
        step if step is None or step.mass is None else step._replace(weight=step.mass)
        for step in schedule.fishing
    )
    return schedule._replace(fishing=fishing).fished(stock, catch, rate)


def counting(stock: Stock, schedule: Schedule, is_dead: Array, is_counted: Array) -> Schedule:
    """For `with_fishing`: a year in which some catches are of all the dead, or in numbers."""

    def recounted(step: int, fishing: Fishing) -> Fishing:
        dead, counted = (each[_in_step(stock, step), None] > 0 for each in (is_dead, is_counted))
        mass = fishing.weight if fishing.mass is None else fishing.mass
        killed = mass * fishing.selectivity
        fates = fishing.fates or Fates(killed, killed, 0 * killed)
        of_dead = jnp.where(counted, 1.0, fates.dead / (fishing.selectivity + TINY))
        weight = jnp.where(dead, of_dead, jnp.where(counted, fishing.weight, mass))
        return fishing._replace(weight=weight, mass=weight, fates=fates)

    steps = enumerate(schedule.fishing)
    return schedule._replace(fishing=tuple(each and recounted(step, each) for step, each in steps))


class Pattern(NamedTuple):
    """How one draw's fleets fished in the fleet years. Catches are landings, by mass."""

    split: Array  # each fleet's share of a total catch
    shares: Array  # its share of the sum of the rates, which leaves out the held ones
    recent: Array  # that sum's mean
    last_catch: Array
    held: Array  # the rate of each bycatch fleet that keeps its own


def fleet_pattern(stock: Stock, history: History, plan: dict[str, Array]) -> Pattern:
    """Given a split of the catch, the rates are in the ratios that would give it; and so back."""
    caught = removals(stock, history.schedule, history.years)
    fleets, landing = [caught[fleet.label] for fleet in stock.fleets], lands(stock)
    unit_mass = [
        each.mass / (each.taken + TINY) if fleet.in_numbers else jnp.ones(stock.years)
        for fleet, each in zip(stock.fleets, fleets, strict=True)
    ]
    mass, rates = plan["recorded"].T * jnp.stack(unit_mass), applied_rates(stock, history.years)
    rate = rates @ plan["fleet_years"] * (1 - plan["is_held"])
    biomass = jnp.stack([fleet.available for fleet in fleets]) @ plan["fleet_years"]
    split = jnp.where(plan["is_by_split"] > 0, plan["split"], mass @ plan["fleet_years"])
    split = _shares(landing * jnp.where(plan["is_by_rates"] > 0, plan["split"] * biomass, split))
    of_bycatch = (1 - landing) * rate / jnp.where(rate @ landing > 0, rate @ landing, np.inf)
    for_split = _shares(split / (biomass + TINY)) + of_bycatch
    relative = jnp.where(plan["is_by_split"] > 0, for_split, rate)
    return Pattern(
        split=split,
        shares=_shares(jnp.where(plan["is_by_rates"] > 0, plan["split"], relative)),
        recent=rate.sum(),
        last_catch=mass.sum(axis=0) @ plan["last_catch_year"],
        held=(rates * plan["held_years"]).sum(axis=1) + plan["held_rates"],
    )


def _shares(amounts: Array) -> Array:
    return amounts / (amounts.sum() + TINY)


def headroom(stock: Stock, schedule: Schedule, rates: Array) -> Array:
    """What the fleets' F can be multiplied by before the first meets its limit."""
    return jnp.concatenate(
        [
            fishing.limit / (rates[_in_step(stock, step)] + TINY)
            for step, fishing in enumerate(schedule.fishing)
            if fishing is not None
        ]
    ).min()


def _peaks(stock: Stock, schedule: Schedule, rates: Array) -> Array:
    return jnp.stack(
        [
            pressure(rates[_in_step(stock, step)], fishing.selectivity).max()
            for step, fishing in enumerate(schedule.fishing)
            if fishing is not None
        ]
    )


def overall_rate(stock: Stock, schedule: Schedule, rates: Array) -> Array:
    """The year's U or F, as `annual_status` would report it if these were all the rates."""
    peaks = _peaks(stock, schedule, rates)
    return peaks.sum() if stock.baranov else 1 - (1 - peaks).prod()


def overall_rates(stock: Stock, schedule: Schedule, relative: Array, rate: Array) -> Array:
    """`relative`, scaled so that its `overall_rate` is `rate`."""
    peaks = _peaks(stock, schedule, relative)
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
