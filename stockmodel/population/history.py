"""Runs a stock from its initial state through the years."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.population import recruitment
from stockmodel.population.cycle import Year, advance, scan_years
from stockmodel.population.equilibrium import approximately, per_recruit, without_fishing
from stockmodel.population.schedule import Schedule, make_schedule
from stockmodel.population.stock import Inputs, Stock


class Productivity(NamedTuple):
    """The stock-recruit curve's parameters. `ssb0` is the unfished spawning biomass."""

    r0: Array
    ssb0: Array
    steepness: Array


class State(NamedTuple):
    numbers: Array
    spawners: Array  # SSB over its unfished level in the last `lag` years, oldest first


class History(NamedTuple):
    productivity: Productivity
    schedule: Schedule
    strengths: Array  # by year of recruitment
    initial: State
    final: State
    years: Year  # each array with a leading axis of years


def next_year(
    stock: Stock, productivity: Productivity, state: State, schedule: Schedule, strength: Array
) -> tuple[State, Year]:
    """Advance one year, with recruits from the stock-recruit curve times `strength`."""
    r0, ssb0, steepness = productivity

    def recruit(ssb: Array) -> Array:
        if stock.recruitment_curve == "constant":
            return r0 * strength
        level = state.spawners[0] if stock.lag else ssb / ssb0
        return r0 * strength * recruitment.CURVES[stock.recruitment_curve](level, steepness)

    year = advance(stock, state.numbers, schedule, recruit)
    spawners = state.spawners
    if len(spawners):
        spawners = jnp.concatenate([spawners[1:], (year.ssb / ssb0)[None]])
    return State(year.after[-1], spawners), year


def start(inputs: Inputs, first_strength: Array) -> tuple[Productivity, State]:
    """The unfished level, and the state at the end of the year before the first."""
    stock, values = inputs.stock, inputs.values
    schedule = without_fishing(make_schedule(inputs, "equilibrium")).rows(0)
    survivors, steady = per_recruit(stock, schedule)
    if stock.approximate_equilibrium:
        survivors, steady = approximately(stock, schedule, survivors)
    if "recruitment.b0" in values:
        r0 = values["recruitment.b0"] / steady.ssb
    elif "recruitment.r0" in values:
        r0 = values["recruitment.r0"]
    else:
        r0 = jnp.exp(values["recruitment.log_r0"])
    productivity = Productivity(r0, r0 * steady.ssb, values.get("recruitment.steepness"))

    numbers, level = r0 * survivors, 1.0
    if stock.initial == "first_recruitment":
        numbers = numbers * first_strength
    elif stock.initial == "numbers":
        keys = ("male", "female") if stock.sexes == 2 else ("numbers",)
        numbers = jnp.stack([values[f"initial.{key}"] for key in keys])[None]
        if stock.areas > 1:
            # An age that is empty at the year's end is shared among areas as recruits are.
            spread = survivors + TINY * np.array(stock.recruitment_shares)[:, None, None]
            numbers = numbers * spread / spread.sum(axis=0)
        level = advance(stock, numbers, schedule, lambda _: 0.0).ssb / productivity.ssb0
    remembered = 0 if stock.recruitment_curve == "constant" else stock.lag
    return productivity, State(numbers, jnp.full(remembered, level, dtype=float))


def run_history(inputs: Inputs, strengths: Array = None) -> History:
    """The fitted years. `strengths` replaces the model's own, as when a projection redraws some."""
    stock = inputs.stock
    strengths = recruitment.strengths(inputs) if strengths is None else strengths
    productivity, initial = start(inputs, strengths[0])
    schedule = make_schedule(inputs, "years")
    final, years = scan_years(
        lambda state, drivers: next_year(stock, productivity, state, *drivers),
        initial._replace(numbers=stock.unroll(initial.numbers)),
        (schedule.unrolled(stock), strengths),
        stock.years,
    )
    final = final._replace(numbers=final.numbers.reshape(stock.shape))
    before, after = (tuple(x.reshape(-1, *stock.shape) for x in each) for each in years[:2])
    years = years._replace(before=before, after=after)
    return History(
        productivity, schedule.rows(slice(stock.years)), strengths, initial, final, years
    )
