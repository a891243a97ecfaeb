"""The compiled run of one draw into the future, through the annual cycle that was fitted."""

from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp

from stockmodel.advice.fleets import counting, fleet_pattern, lands
from stockmodel.advice.future import (
    Arrays,
    future_strengths,
    lognormal_error,
    mean_strength,
    with_future_events,
)
from stockmodel.advice.policy import YEARLY, Outlook, fishing, with_bycatch
from stockmodel.advice.rules import allowed_catch, ramped_share
from stockmodel.formulas.arrays import TINY, Array
from stockmodel.objective.sampled import present, visibility
from stockmodel.objective.structure import Structure, View
from stockmodel.objective.terms import Data, bind
from stockmodel.packing import Layout, Packed, join
from stockmodel.population.cycle import Year, scan_years
from stockmodel.population.equilibrium import per_recruit
from stockmodel.population.history import History, State, next_year, run_history, steady_state
from stockmodel.population.inputs import Inputs
from stockmodel.population.recruitment import environment
from stockmodel.population.removals import Removal, removals
from stockmodel.population.schedule import Schedule, make_schedule
from stockmodel.population.status import annual_status, reference_biomass
from stockmodel.population.stock import Stock
from stockmodel.population.variation import column


@dataclass(frozen=True)
class Forecast:
    """What shapes the program. The plan's arrays hold everything else."""

    structure: Structure
    recruitment: str
    steps: tuple[str, ...] = ()  # the optional parts that the scenario needs: see `scenario_shape`
    survey_lag: int = 0  # a harvest rule's; 0 without one
    survey_q: str | None = None  # the path of the q of the survey that a rule sees
    share_of: View | None = None  # the biomass of which the catch is a share, as for CAY
    long_run: bool = False  # from the unfished state, with every year like the horizon's last


def forecast(
    static: Forecast, rows: Array, noise: Arrays, plan: Arrays, packed: Packed
) -> tuple[Array, Layout]:
    """`noise` also holds each draw's `summed_rate` and `long_run` SSB, from its equilibria."""
    data = packed.unpacked()
    return jax.lax.map(
        lambda each: join(_one_draw(static, each[0], each[1], plan, data)), (rows, noise)
    )


def _one_draw(static: Forecast, x: Array, noise: Arrays, plan: Arrays, data: Data) -> Arrays:
    inputs = bind(static.structure, x, data)
    stock, past = inputs.stock, inputs.stock.years
    strengths = future_strengths(inputs, static.recruitment, plan, noise)
    if not static.long_run:
        with_future_events(inputs, plan, noise)
    schedule = make_schedule(inputs)
    history = run_history(inputs, strengths, schedule)
    b0, productivity = reference_biomass(stock, history), history.productivity
    pattern = fleet_pattern(stock, history, plan)
    ahead = slice(-1 if static.long_run else past + 1, None)
    errors = lognormal_error(noise["survey"], plan["cv"])
    errors = jnp.where(plan["has_one_error"] > 0, errors[0], errors)
    if static.survey_q:
        errors = errors * column(inputs, static.survey_q)[-stock.horizon :]
    summed_rate = noise["summed_rate"] + plan["is_recent"] * pattern.recent
    summed_rate = jnp.minimum(summed_rate, plan["max_rate"])
    per_fish = _per_fish(inputs, static.share_of, ahead)

    if "recruit_years" in static.steps:
        productivity = productivity._replace(r0=history.years.recruits @ plan["recruit_years"])
        strengths /= environment(inputs) * mean_strength(inputs, static.recruitment, plan)
        stock, schedule = _without_curve(stock), schedule._replace(curve={})

    def ramp(ssb: Array) -> Array:
        return ramped_share(plan["ramp"], ssb, b0, noise["long_run"])

    def one_year(carried: tuple[State, Array, Array], drivers: tuple[Schedule, Arrays]) -> tuple:
        (state, estimates, previous), (schedule, year) = carried, drivers

        def trial(fished: Schedule) -> Year:
            return next_year(stock, productivity, state, fished, year["strength"])[1]

        total = 0.0
        if static.survey_lag:
            total = allowed_catch(plan["rule"], estimates[0], b0, previous)
        if static.share_of:
            unfished = present(inputs, trial(schedule.unfished()), static.share_of)
            biomass = (unfished * year["per_fish"]).sum()
            total = (plan["share"] * biomass + plan["constant"]) * year["error"]
        total = total * year["is_free"] + year["total"] * year["takes_total"]
        catch = year["catch"] + total * pattern.split
        if "counting" in static.steps:
            schedule = counting(stock, schedule, year["is_dead"], year["is_counted"])
        outlook = Outlook(stock, schedule, pattern, trial)
        if static.long_run:
            schedule = with_bycatch(outlook, static.steps, year["is_unset"], catch, None)
        else:
            asked = year | {"summed_rate": summed_rate}
            schedule = fishing(outlook, static.steps, asked, catch, ramp)
        state, happened = next_year(stock, productivity, state, schedule, year["strength"])
        if static.survey_lag:
            latest = jnp.where(year["has_survey"] > 0, happened.ssb * year["error"], estimates[-1])
            estimates = jnp.append(estimates[1:], latest)
        series = annual_status(stock, schedule, happened, b0)
        if static.long_run:
            series = {key: series[key] for key in ("ssb", "percent_b0", "catch")}
        else:
            by_label = removals(stock, schedule, happened)
            caught = [by_label[fleet.label] for fleet in stock.fleets]
            series["shortfall"] = sum(map(_shortfall, caught))
            series["catch_asked"] = series["catch"] + series["shortfall"]
            series |= {"biomass_before_fishing": biomass} if static.share_of else {}
            is_other = year["fixed_rates"] + year["is_dead"] + year["is_counted"] > 0
            catch = jnp.where(is_other, jnp.stack([f.mass for f in caught]), catch)
        return (state, estimates, catch @ lands(stock)), series

    keys = (*YEARLY, "catch", "total", "takes_total", "has_survey", "is_dead", "is_counted")
    by_year = {key: plan[key] for key in keys}
    by_year |= {"strength": strengths[past:], "error": errors[past:], "per_fish": per_fish}
    schedule = schedule.rows(ahead)
    first = _unfished(inputs, history, schedule) if static.long_run else history.final
    estimates = (history.years.ssb * errors[:past])[past - static.survey_lag :]
    estimates = jnp.where(plan["known"] > 0, plan["known"], estimates)
    carried = (first, estimates, pattern.last_catch)
    return scan_years(one_year, carried, (schedule, by_year), stock.horizon - past)[1]


def _shortfall(fleet: Removal) -> Array:
    """In landed mass, however the catch was asked for; or for bycatch, in what it kills."""
    landed = jnp.where(fleet.mass > 0, fleet.mass / (fleet.taken + TINY), 1.0)
    return jnp.where(fleet.capped, (fleet.asked - fleet.taken) * landed, 0.0)


def _without_curve(stock: Stock) -> Stock:
    curve = replace(stock.recruitment.curve, kind="constant")
    return replace(stock, recruitment=replace(stock.recruitment, curve=curve))


def _per_fish(inputs: Inputs, view: View | None, ahead: slice) -> Array:
    if view is None:
        return None
    per_fish = visibility(inputs, view, "weight")
    return per_fish if len(per_fish) == 1 else per_fish[ahead]


def _unfished(inputs: Inputs, history: History, schedule: Schedule) -> State:
    survivors, _ = per_recruit(inputs.stock, schedule.unfished().rows(0))
    r0, ssb0, _ = history.productivity
    return steady_state(inputs.stock, r0 * survivors, ssb0, r0)
