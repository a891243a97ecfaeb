"""What a retrospective peel forecasts of the next year's indices, given the real catch."""

import numpy as np

from stockmodel.advice.future import Arrays, median_strengths
from stockmodel.advice.plans import recruitment_plan
from stockmodel.formulas.arrays import Array
from stockmodel.objective.expected import expected_indices
from stockmodel.objective.nuisance import held_q
from stockmodel.objective.problem import Problem
from stockmodel.objective.structure import Structure
from stockmodel.objective.terms import bind
from stockmodel.packing import Layout, Packed, join
from stockmodel.population.history import run_history
from stockmodel.population.removals import removals
from stockmodel.population.schedule import Schedule, make_schedule
from stockmodel.population.stock import Stock
from stockmodel.runtime import compiled
from stockmodel.spec.future import Future, past_catches


def _expected(
    static: tuple[Structure, str], x: Array, plan: Arrays, packed: Packed
) -> tuple[Array, Layout]:
    structure, method = static
    inputs = bind(structure, x, packed.unpacked())
    schedule, stock = make_schedule(inputs), structure.stock
    if stock.fleets:
        later = schedule.fished(stock, plan["catch"], None).fishing
        fishing = tuple(
            own and new and own._replace(catch=new.catch + (0 if own.catch is None else own.catch))
            for own, new in zip(schedule.fishing, later, strict=True)
        )
        schedule = schedule._replace(fishing=fishing)
    if "keeps_rate" in plan:
        schedule = _with_kept_rates(stock, schedule, plan)
    if schedule.repeats is not None:
        schedule = schedule._replace(repeats=schedule.repeats + plan["repeats"])
    history = run_history(inputs, median_strengths(inputs, method, plan), schedule)
    caught = removals(structure.stock, history.schedule, history.years)
    return join(expected_indices(structure, inputs, history, caught))


def _with_kept_rates(stock: Stock, schedule: Schedule, plan: Arrays) -> Schedule:
    """A fleet whose catches are not data fishes on at its last estimated rate."""
    kept = schedule.fished(stock, None, plan["keeps_rate"]).fishing
    fishing = tuple(
        own._replace(rate=own.rate + new.rate * own.rate[plan["last_rate"]])
        if own and new and own.rate is not None
        else own
        for own, new in zip(schedule.fishing, kept, strict=True)
    )
    return schedule._replace(fishing=fishing)


def hindcast(peel: Problem, x: np.ndarray) -> dict[str, list[float]]:
    """Each index's samples in the year after the peel, with new year classes at their median."""
    spec, place, population = peel.spec, len(peel.years), peel.spec.config.population
    if not peel.structure.indices or place == len(population.years):
        return {}
    future, ahead = (
        Future.of(spec, peel.end_year),
        Problem.build(spec, end_year=peel.end_year, extra_years=1),
    )
    structure, is_future = ahead.structure, ahead.data["is_future"]
    catches = past_catches(spec)
    plan = recruitment_plan(spec, future, structure.stock.horizon) | {
        "catch": np.pad(catches, ((1, 1), (0, 0))) * is_future[:, None],
        "repeats": is_future
        * (ahead.data["year"] > population.last_year - population.years_without_catch),
    }
    is_unknown = np.array([bool(x.f and not x.catch_error) for x in spec.config.fishery.values()])
    if is_unknown.any():
        plan["catch"] = plan["catch"] * ~is_unknown
        plan["keeps_rate"] = np.outer(is_future * (1.0 - plan["repeats"]), is_unknown)
        plan["last_rate"] = np.array(place - population.years_without_catch)
    arguments = x, plan, Packed.of(ahead.data | held_q(peel, x))
    joined, layout = compiled(_expected, (structure, future.recruitment), *arguments)(*arguments)
    expected = layout.split(np.asarray(joined))
    return {
        index.label: expected[index.label][np.array(index.rows) == place].tolist()
        for index in structure.indices
    }
