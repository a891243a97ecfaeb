"""From the rate that a scenario asks for in a year, to what each fleet does in it."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp

from stockmodel.advice.fleets import (
    Pattern,
    applied_rates,
    lands,
    overall_rates,
    own_rates,
    with_fishing,
)
from stockmodel.advice.future import Arrays
from stockmodel.formulas.arrays import TINY, Array
from stockmodel.population.cycle import Year
from stockmodel.population.removals import removals
from stockmodel.population.schedule import Schedule
from stockmodel.population.status import annual_status
from stockmodel.population.stock import Stock

YEARLY = ("rates", "rate", "fbar", "multiplier", "buffer", "fixed_rates", "is_free", "is_unset")
"""The plan's arrays by year that `fishing` reads."""


class Outlook(NamedTuple):
    """A year that is about to be fished."""

    stock: Stock
    schedule: Schedule
    pattern: Pattern
    trial: Callable[[Schedule], Year]  # what would happen in it


def with_bycatch(
    outlook: Outlook, steps: tuple[str, ...], is_unset: Array, catch: Array, rate: Array
) -> Schedule:
    """The year with these catches and rates, and the bycatch that they leave unset.

    A scaled bycatch keeps its ratio to the rates that take the landings, which depend on it a
    little in turn.
    """
    stock, schedule, pattern, trial = outlook
    landing = lands(stock)
    if landing.all():
        return with_fishing(stock, schedule, catch, rate)
    rate = is_unset * pattern.held + (0.0 if rate is None else rate)
    if "scaled" not in steps:
        return with_fishing(stock, schedule, catch, rate)
    ratio = is_unset * pattern.shares / (pattern.shares @ landing + TINY)

    def fished(summed: Array) -> Schedule:
        return with_fishing(stock, schedule, catch, rate + ratio * summed)

    def improve(_: int, summed: Array) -> Array:
        return applied_rates(stock, trial(fished(summed))) @ landing

    return fished(jax.lax.fori_loop(0, 16, improve, 0.0))


def _rates_for_fbar(outlook: Outlook, fbar: Array) -> Array:
    """By the secant method on logs, in which Fbar is close to a line of slope 1."""
    stock, pattern, target = outlook.stock, outlook.pattern, jnp.log(fbar + 1e-12)

    def improve(count: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        guess, step, last_miss = state
        rates = jnp.exp(guess) * pattern.shares + pattern.held
        fished = with_fishing(stock, outlook.schedule, None, rates)
        found = annual_status(stock, fished, outlook.trial(fished), 1.0)["fbar"]
        miss = target - jnp.log(found + TINY)
        slope = jnp.where((count > 0) & (jnp.abs(step) > 1e-10), (last_miss - miss) / step, 1.0)
        step = jnp.clip(miss / jnp.clip(slope, 0.1, 20), -1, 1)
        return guess + step, step, miss

    total = jnp.exp(jax.lax.fori_loop(0, 16, improve, (target, 1.0, 0.0))[0])
    return jnp.where(fbar > 0, total, 0.0) * pattern.shares


def fishing(
    outlook: Outlook,
    steps: tuple[str, ...],
    year: Arrays,
    catch: Array,
    ramp: Callable[[Array], Array],
) -> Schedule:
    """The year with its `catch` and its rates. `ramp` gives the share of the rate at an SSB."""
    stock, schedule, pattern, trial = outlook
    shares, is_unset = pattern.shares, year["is_unset"]

    def at(factor: Array) -> Schedule:
        rate = own_rates(stock, schedule, factor * year["rates"])
        rate += overall_rates(stock, schedule, shares, factor * year["rate"])
        rate += factor * year["summed_rate"] * shares
        if "fbar" in steps:
            rate += _rates_for_fbar(outlook, factor * year["fbar"])
        rate = rate * year["is_free"] + year["fixed_rates"]
        return with_bycatch(outlook, steps, is_unset, catch, rate)

    factor = year["multiplier"]
    if "ramp" in steps:
        factor = factor * ramp(trial(at(factor)).ssb)
    fished = at(factor)
    if "buffer" not in steps:
        return fished
    caught = removals(stock, fished, trial(fished))
    allowed = year["buffer"] * jnp.stack([caught[fleet.label].taken for fleet in stock.fleets])
    catch += allowed * year["is_free"] * (1 - is_unset)
    return with_bycatch(outlook, steps, is_unset, catch, year["fixed_rates"])
