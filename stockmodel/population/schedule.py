"""Everything that drives the annual cycle, laid out by year before the loop over years begins."""

from typing import NamedTuple

import jax
import numpy as np

from stockmodel.formulas.arrays import TINY, Array, library
from stockmodel.population.growth import mean_weight
from stockmodel.population.mortality import Fishing, shares_areas
from stockmodel.population.ogives import at_age
from stockmodel.population.stock import Inputs, Period, Stock


class Schedule(NamedTuple):
    """Each array has a row for each year, or one row for all years. Tuples are by step."""

    natural: tuple[Array, ...]  # survival through half of the step's M
    fishing: tuple[Fishing | None, ...]
    migration: tuple[Array, ...]  # by migration
    weight: Array  # in the spawning step
    spawning: Array  # spawning biomass per fish
    arrivals: Array  # where one recruit goes

    def rows(self, rows: slice | int) -> "Schedule":
        """Some of the years, or one year without its year axis."""
        shared = 0 if isinstance(rows, int) else slice(None)
        return jax.tree.map(lambda array: array[shared if len(array) == 1 else rows], self)

    def unrolled(self, stock: Stock) -> "Schedule":
        """For a state that is unrolled: see `Stock.unroll`."""

        def by_sex_and_age(array: Array) -> Array:
            return None if array is None else stock.unroll(array[:, None])[:, 0]

        fishing = tuple(
            step
            and step._replace(
                selectivity=stock.unroll(step.selectivity),
                weight=by_sex_and_age(step.weight),
                natural=by_sex_and_age(step.natural),
            )
            for step in self.fishing
        )
        natural = tuple(map(by_sex_and_age, self.natural))
        spawning, arrivals = stock.unroll(self.spawning), stock.unroll(self.arrivals)
        return self._replace(natural=natural, fishing=fishing, spawning=spawning, arrivals=arrivals)


def natural_mortality(inputs: Inputs, period: Period) -> Array:
    """M for the whole year, by year, sex and age."""
    stock, values = inputs.stock, inputs.values
    if stock.mortality_by_age:
        rate = at_age(inputs, stock.mortality_by_age, stock.spawning_step, period)
    elif "natural_mortality.male" in values:
        male, female = values["natural_mortality.male"], values["natural_mortality.female"]
        rate = library(male, female).stack([male, female])[None, :, None]
    else:
        rate = values["natural_mortality.average"] * np.ones((1, 1, 1))
    if "natural_mortality.difference" in values:
        rate = rate + values["natural_mortality.difference"] * np.array([[0.5], [-0.5]])
    for event in stock.events if period == "years" else ():
        extra = (inputs.data[f"years/{event.path}"] * values[f"{event.path}.extra"]).sum(axis=1)
        scale = at_age(inputs, event.ogive, stock.spawning_step, period) if event.ogive else 1.0
        rate = rate + extra[:, None, None] * scale
    return rate


def maturity(inputs: Inputs, step: int, period: Period) -> Array:
    return at_age(inputs, inputs.stock.maturity, step, period)


def _fishing(inputs: Inputs, step: int, period: Period, natural: Array) -> Fishing | None:
    stock = inputs.stock
    fleets = stock.fleets_in(step)
    if not fleets:
        return None
    curves = [
        at_age(inputs, fleet.selectivity, step, period)[:, None] * stock.area_mask((fleet.area,))
        for fleet in fleets
    ]
    xp = library(*curves)
    selectivity = xp.stack(xp.broadcast_arrays(*curves), axis=1)
    limit = inputs.data[f"limit/{step}"]
    if not stock.baranov and not shares_areas(stock, step):
        # A fleet alone in its area meets the limit at a rate that is known beforehand.
        limit = limit / (selectivity.max(axis=(2, 3, 4)) + TINY)
    catch = inputs.data[f"catch/{step}"] if period == "years" else np.zeros((1, len(fleets)))
    natural = natural * stock.mortality_shares[step] if stock.baranov else None
    return Fishing(selectivity, mean_weight(inputs, step, period), catch, limit, natural)


def make_schedule(inputs: Inputs, period: Period) -> Schedule:
    stock = inputs.stock
    rate = natural_mortality(inputs, period)
    male = inputs.values["recruitment.male_share"]
    by_sex = male * np.array([1.0, -1.0]) + np.array([0.0, 1.0]) if stock.sexes == 2 else np.ones(1)
    first_age = np.arange(len(stock.ages)) == 0
    by_area = np.array(stock.recruitment_shares)[:, None, None]
    step = stock.spawning_step

    def spawning() -> Array:
        per_fish = mean_weight(inputs, step, period)
        if stock.spawning_mature_only:
            per_fish = per_fish * maturity(inputs, step, period)
        return per_fish[:, None] * stock.area_mask(stock.spawning_areas)

    return Schedule(
        natural=tuple(library(rate).exp(-rate * (share / 2)) for share in stock.mortality_shares),
        fishing=tuple(_fishing(inputs, step, period, rate) for step in stock.steps),
        migration=tuple(at_age(inputs, m.rate, m.step, period) for m in stock.migrations),
        weight=mean_weight(inputs, step, period),
        spawning=inputs.once(
            f"spawning/{period}", ("maturity.", "growth.", "length_weight."), spawning
        ),
        arrivals=inputs.once(
            "arrivals",
            ("recruitment.male_share",),
            lambda: (by_sex[:, None] * (by_area * first_age))[None],
        ),
    )
