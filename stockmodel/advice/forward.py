"""The compiled run of one draw into the future, through the annual cycle that was fitted."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp

from stockmodel.advice.fleets import overall_rates, own_rates, relative_rates, with_fishing
from stockmodel.advice.future import Arrays, future_strengths, lognormal_error, with_future_events
from stockmodel.advice.rules import allowed_catch
from stockmodel.formulas.arrays import Array
from stockmodel.objective.observations import present, visibility
from stockmodel.objective.structure import Structure, View
from stockmodel.objective.terms import Data, bind
from stockmodel.packing import Layout, Packed, join
from stockmodel.population.cycle import scan_years
from stockmodel.population.equilibrium import per_recruit
from stockmodel.population.history import History, State, next_year, run_history, steady_state
from stockmodel.population.inputs import Inputs
from stockmodel.population.removals import removals
from stockmodel.population.schedule import Schedule, make_schedule
from stockmodel.population.status import annual_status, reference_biomass
from stockmodel.population.variation import column


@dataclass(frozen=True)
class Forecast:
    """What shapes the program. The plan's arrays hold everything else."""

    structure: Structure
    recruitment: str
    survey_lag: int = 0  # a harvest rule's; 0 without one
    survey_q: str | None = None  # the path of the q of the survey that a rule sees
    share_of: View | None = None  # the biomass of which the catch is a share, as for CAY
    long_run: bool = False  # from the unfished state, with every year like the horizon's last


def forecast(
    static: Forecast, rows: Array, noise: Arrays, plan: Arrays, packed: Packed
) -> tuple[Array, Layout]:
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
    relative = relative_rates(stock, history, plan)
    ahead = slice(-1 if static.long_run else past + 1, None)
    errors = lognormal_error(noise["survey"], plan["cv"])
    q = column(inputs, static.survey_q)[-1] if static.survey_q else 1.0
    errors = q * jnp.where(plan["has_one_error"] > 0, errors[0], errors)
    per_fish = _per_fish(inputs, static.share_of, ahead)

    def one_year(carried: tuple[State, Array, Array], drivers: tuple[Schedule, Arrays]) -> tuple:
        (state, estimates, previous), (schedule, year) = carried, drivers
        total = 0.0
        if static.survey_lag:
            total = allowed_catch(plan["rule"], estimates[0], b0, previous) * year["is_free"]
        if static.share_of:
            unfished = next_year(stock, productivity, state, schedule.unfished(), year["strength"])
            biomass = (present(inputs, unfished[1], static.share_of) * year["per_fish"]).sum()
            total = (plan["share"] * biomass + plan["constant"]) * year["error"]
        catch = year["catch"] + total * plan["split"]
        rate = None
        if not static.long_run:
            rate = own_rates(stock, schedule, year["rates"])
            rate += overall_rates(stock, schedule, relative, year["rate"])
        schedule = with_fishing(stock, schedule, catch, rate)
        state, happened = next_year(stock, productivity, state, schedule, year["strength"])
        if static.survey_lag:
            latest = jnp.where(year["has_survey"] > 0, happened.ssb * year["error"], estimates[-1])
            estimates = jnp.append(estimates[1:], latest)
        series = annual_status(stock, schedule, happened, b0)
        if static.long_run:
            series = {key: series[key] for key in ("ssb", "percent_b0", "catch")}
        else:
            caught = removals(stock, schedule, happened).values()
            series["shortfall"] = sum(jnp.where(f.capped, f.asked - f.taken, 0.0) for f in caught)
            series["catch_asked"] = series["catch"] + series["shortfall"]
            series |= {"biomass_before_fishing": biomass} if static.share_of else {}
        return (state, estimates, catch.sum()), series

    by_year = {key: plan[key] for key in ("catch", "rates", "rate", "is_free", "has_survey")}
    by_year |= {"strength": strengths[past:], "error": errors[past:], "per_fish": per_fish}
    schedule = schedule.rows(ahead)
    first = _unfished(inputs, history, schedule) if static.long_run else history.final
    estimates = (history.years.ssb * errors[:past])[past - static.survey_lag :]
    estimates = jnp.where(plan["known"] > 0, plan["known"], estimates)
    carried = (first, estimates, plan["last_catch"])
    return scan_years(one_year, carried, (schedule, by_year), stock.horizon - past)[1]


def _per_fish(inputs: Inputs, view: View | None, ahead: slice) -> Array:
    if view is None:
        return None
    per_fish = visibility(inputs, view, by_mass=True)
    return per_fish if len(per_fish) == 1 else per_fish[ahead]


def _unfished(inputs: Inputs, history: History, schedule: Schedule) -> State:
    survivors, _ = per_recruit(inputs.stock, schedule.unfished().rows(0))
    r0, ssb0, _ = history.productivity
    return steady_state(inputs.stock, r0 * survivors, ssb0, r0)
