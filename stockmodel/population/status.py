"""The state of the stock and of fishing, year by year, as history and projections report it."""

import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.population.baranov import mean_survival, total_mortality
from stockmodel.population.cycle import Year
from stockmodel.population.history import History
from stockmodel.population.mortality import partway, pressure
from stockmodel.population.removals import removals
from stockmodel.population.schedule import Schedule
from stockmodel.population.stock import Stock


def total_biomass(stock: Stock, schedule: Schedule, years: Year) -> Array:
    """Of all fish in all areas, at the moment when spawning biomass is counted."""
    step = stock.spawning.moment.step
    numbers = partway(stock, years.before[step], years.after[step], stock.spawning.proportion)
    return (numbers * schedule.weight).sum(axis=-1)


def reference_biomass(stock: Stock, history: History) -> Array:
    """B0: the unfished spawning biomass, or the total biomass in the first year."""
    if stock.b0_basis == "first_total_biomass":
        return total_biomass(stock, history.schedule, history.years)[0]
    return history.productivity.ssb0


def f_at_age(stock: Stock, schedule: Schedule, years: Year, by_sex: bool = True) -> Array:
    """The year's instantaneous F by sex and age: what gives the same survivors, over all rows."""

    def pooled(array: Array) -> Array:
        summed = stock.partition.by_sex(array)
        return summed if by_sex else summed.sum(axis=-2, keepdims=True)

    total = jnp.zeros_like(pooled(years.before[0]))
    for step, fishing in enumerate(schedule.fishing):
        if fishing is not None:
            rates, numbers = (
                pressure(years.rate[step], fishing.selectivity),
                years.before[step] + TINY,
            )
            lost = -jnp.expm1(-rates) if stock.baranov else rates
            total -= jnp.log1p(-pooled(numbers * lost) / pooled(numbers))
    return total


def annual_status(stock: Stock, schedule: Schedule, years: Year, b0: Array) -> dict[str, Array]:
    """Named series. Arrays may have a leading axis of years, or be one year's."""
    caught = removals(stock, schedule, years)
    biomass = total_biomass(stock, schedule, years)
    catch = sum((fleet.mass for fleet in caught.values()), start=jnp.zeros_like(biomass))
    escaped, apical = jnp.ones_like(biomass), jnp.zeros_like(biomass)
    for step, fishing in enumerate(schedule.fishing):
        if fishing is not None:
            rates = pressure(years.rate[step], fishing.selectivity)
            apical += rates.max(axis=-1)
            if stock.baranov:
                rates = rates * mean_survival(total_mortality(fishing, years.rate[step]))
            escaped *= 1 - rates.max(axis=-1)
    depletion = (years.ssb if stock.b0_basis == "unfished_ssb" else biomass) / b0
    series = {
        "ssb": years.ssb,
        "total_biomass": biomass,
        "percent_b0": 100 * depletion,
        "depletion": depletion,
        "recruitment": years.recruits,
        "catch": catch,
        "exploitation": 1 - escaped,
        "catch_over_ssb": catch / (years.ssb + TINY),
    }
    if stock.discards:
        series["dead_catch"] = sum(fleet.dead for fleet in caught.values())
        series["discards"] = sum(fleet.discarded for fleet in caught.values())
    if stock.baranov:
        series |= {"fishing_mortality": apical, "harvest_fraction_from_f": -jnp.expm1(-apical)}
    if stock.fbar_ages:
        rates = f_at_age(stock, schedule, years, by_sex=False)[..., 0, :]
        series["fbar"] = (rates * np.isin(stock.ages, stock.fbar_ages)).sum(-1) / len(
            stock.fbar_ages
        )
    if len(caught) > 1:
        for label, fleet in caught.items():
            series |= {f"catch.{label}": fleet.mass, f"exploitation.{label}": fleet.exploitation}
            if stock.fleet(label).discards:
                series |= {f"dead_catch.{label}": fleet.dead, f"discards.{label}": fleet.discarded}
            if stock.baranov:
                series[f"fishing_mortality.{label}"] = fleet.rate
            else:
                series[f"fishing_pressure.{label}"] = fleet.pressure
    return series
