"""The unfished level, and the state at the end of the year before the first."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.population import recruitment
from stockmodel.population.cycle import Year, advance
from stockmodel.population.equilibrium import approximately, per_recruit
from stockmodel.population.inputs import Inputs
from stockmodel.population.removals import removals
from stockmodel.population.schedule import Schedule
from stockmodel.population.stock import Stock
from stockmodel.population.variation import column


class Productivity(NamedTuple):
    """`ssb0` is the unfished spawning biomass, and `offset` is added to SSB in the curve."""

    r0: Array
    ssb0: Array
    offset: Array


class Start(NamedTuple):
    productivity: Productivity
    numbers: Array
    ssb: Array  # in the years before the first
    recruits: Array
    catches: dict[str, Array]  # each year of a fished equilibrium, by fleet


def _steady(stock: Stock, schedule: Schedule) -> tuple[Array, Year]:
    found = per_recruit(stock, schedule)
    return (
        approximately(stock, schedule, found[0]) if stock.initial.setting("approximate") else found
    )


def _fished(inputs: Inputs, schedule: Schedule) -> Schedule | None:
    """The first year's gear at the initial rates, on the unfished state's biology."""
    stock = inputs.stock
    given = [inputs.values.get(f"{fleet.path}.initial_f") for fleet in stock.fleets]
    if all(rate is None for rate in given):
        return None
    rates = jnp.stack([jnp.zeros(()) if rate is None else rate for rate in given])
    usual, first = schedule.rows(0), schedule.rows(1)
    fishing = tuple(
        gear and biology and gear._replace(natural=biology.natural)
        for gear, biology in zip(first.fishing, usual.fishing, strict=True)
    )
    durations = np.array([fleet.duration for fleet in stock.fleets])
    return usual._replace(fishing=fishing).fished(stock, None, rates * durations)


def _given_numbers(inputs: Inputs, survivors: Array) -> Array:
    """Shared among areas, and between two ages given as one, as the unfished fish are."""
    stock, partition = inputs.stock, inputs.stock.partition
    keys = ("male", "female") if stock.sexes == 2 else ("numbers",)
    numbers = jnp.stack([inputs.values[f"initial.{key}"] for key in keys])
    if stock.initial.setting("merge_last"):
        pair = partition.by_sex(survivors)[:, -2:] + TINY
        split = numbers[:, -1:] * pair / pair.sum(axis=1, keepdims=True)
        numbers = jnp.concatenate([numbers[:, :-1], split], axis=1)
    if len(partition.areas) == 1:
        return partition.cells(numbers)
    # An age that is empty at the year's end is shared among areas as recruits are.
    shares = enumerate(stock.recruitment.shares)
    spread = survivors + TINY * sum(share * partition.pick(area=[area]) for area, share in shares)
    return partition.cells(numbers) * spread / partition.cells(partition.by_sex(spread))


def start(inputs: Inputs, schedule: Schedule, first_strength: Array) -> Start:
    stock, values = inputs.stock, inputs.values
    unfished = schedule.unfished().rows(0)
    survivors, steady = _steady(stock, unfished)
    if "recruitment.b0" in values:
        r0 = column(inputs, "recruitment.b0")[0] / steady.ssb
    elif "recruitment.r0" in values:
        r0 = column(inputs, "recruitment.r0")[0]
    else:
        r0 = jnp.exp(column(inputs, "recruitment.log_r0")[0])
    productivity = Productivity(r0, r0 * steady.ssb, inputs.data["ssb_offset"])

    if stock.initial.kind == "numbers":
        numbers = _given_numbers(inputs, survivors)
        ssb = advance(stock, numbers, unfished, lambda _: 0.0).ssb
        return Start(productivity, numbers, ssb, r0, {})
    recruits, catches = r0, {}
    if "initial.regime" in values:
        recruits = recruits * jnp.exp(values["initial.regime"])
    if fished := _fished(inputs, schedule):
        survivors, steady = _steady(stock, fished)
        if stock.initial.setting("recruits") == "curve":
            ratio = recruits * steady.ssb / productivity.ssb0
            kind = stock.recruitment.curve.kind
            level = recruitment.steady_level(kind, fished.curve, r0, productivity.ssb0, ratio)
            # A rate that would empty the stock leaves a remnant, which shrinks as the rate rises.
            recruits = recruits * jnp.maximum(level / ratio, 1e-6 * ratio)
        catches = {k: recruits * each.taken for k, each in removals(stock, fished, steady).items()}
    numbers = recruits * survivors * recruitment.initial_strengths(inputs)
    if stock.initial.kind == "first_recruitment":
        numbers = numbers * first_strength
    return Start(productivity, numbers, recruits * steady.ssb, recruits, catches)
