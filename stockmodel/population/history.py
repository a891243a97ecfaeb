"""Runs a stock from its initial state through the years."""

from typing import NamedTuple

import jax.numpy as jnp

from stockmodel.formulas.arrays import Array
from stockmodel.population import recruitment
from stockmodel.population.cycle import Year, advance, scan_years
from stockmodel.population.initial import Productivity, Start, start
from stockmodel.population.inputs import Inputs
from stockmodel.population.schedule import Schedule, make_schedule
from stockmodel.population.stock import Stock


class State(NamedTuple):
    numbers: Array
    pending: Array  # for each of the last `lag` years, oldest first: SSB, or the recruits spawned
    rates: tuple[Array, ...]  # last year's by step, if a year may repeat them


class History(NamedTuple):
    start: Start
    schedule: Schedule  # with a row for each fitted year, and none for the unfished state
    strengths: Array  # by year, over the horizon
    final: State
    years: Year  # each array with a leading axis of years

    @property
    def productivity(self) -> Productivity:
        return self.start.productivity


def steady_state(stock: Stock, numbers: Array, ssb: Array, recruits: Array) -> State:
    """After years of this SSB and these recruits."""
    settings = stock.recruitment
    waits = settings.count_at_spawning or settings.curve.kind != "constant"
    pending = jnp.full(settings.lag * waits, recruits if settings.count_at_spawning else ssb, float)
    rates = tuple(jnp.zeros(len(stock.fleets_in(step))) for step in stock.steps)
    return State(numbers, pending, rates if stock.repeats_rates else ())


def next_year(
    stock: Stock,
    productivity: Productivity,
    state: State,
    schedule: Schedule,
    strength: Array,
    passes: int | None = None,
) -> tuple[State, Year]:
    """Advance one year, with recruits from the stock-recruit curve times `strength`."""
    (r0, ssb0, offset), settings = productivity, stock.recruitment

    def spawned(ssb: Array) -> Array:
        ssb = None if ssb is None else ssb + offset
        return recruitment.from_curve(settings.curve.kind, schedule.curve, r0, ssb0, ssb, strength)

    def recruit(ssb: Array) -> Array:
        if settings.count_at_spawning:
            return state.pending[0]
        return spawned(state.pending[0] if len(state.pending) else ssb)

    if schedule.repeats is not None:
        fishing = tuple(
            step
            and step._replace(
                rate=schedule.repeats * last + (0 if step.rate is None else step.rate)
            )
            for step, last in zip(schedule.fishing, state.rates, strict=True)
        )
        schedule = schedule._replace(fishing=fishing)
    year = advance(stock, state.numbers, schedule, recruit, passes)
    if settings.count_at_spawning:
        year = year._replace(recruits=spawned(year.ssb))
    pending = state.pending
    if len(pending):
        newest = year.recruits if settings.count_at_spawning else year.ssb
        pending = jnp.concatenate([pending[1:], newest[None]])
    rates = tuple(
        old if new is None else new for old, new in zip(state.rates, year.rate, strict=False)
    )
    return State(year.after[-1], pending, rates), year


def run_history(
    inputs: Inputs, strengths: Array = None, schedule: Schedule | None = None
) -> History:
    """The fitted years. A projection or a hindcast gives its own `strengths` and `schedule`."""
    stock = inputs.stock
    strengths = recruitment.strengths(inputs) if strengths is None else strengths
    schedule = schedule or make_schedule(inputs)
    first, fitted = start(inputs, schedule, strengths[0]), schedule.rows(slice(1, stock.years + 1))
    final, years = scan_years(
        lambda state, drivers: next_year(
            stock, first.productivity, state, drivers[0], drivers[1], stock.passes
        ),
        steady_state(stock, first.numbers, first.ssb, first.recruits),
        (fitted, strengths),
        stock.years,
    )
    return History(first, fitted, strengths, final, years)
