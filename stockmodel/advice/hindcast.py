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
from stockmodel.runtime import compiled
from stockmodel.spec.future import Future


def _expected(
    static: tuple[Structure, str], x: Array, plan: Arrays, packed: Packed
) -> tuple[Array, Layout]:
    structure, method = static
    inputs = bind(structure, x, packed.unpacked())
    history = run_history(inputs, median_strengths(inputs, method, plan))
    before, after = (tuple(map(structure.stock.unroll, states)) for states in history.years[:2])
    years = history.years._replace(before=before, after=after)
    return join(expected_indices(structure, inputs, history, years))


def hindcast(peel: Problem, x: np.ndarray) -> dict[str, list[float]]:
    """Each index's samples in the year after the peel, with new year classes at their median."""
    spec, structure, place = peel.spec, peel.structure, len(peel.years)
    if not structure.indices or place == structure.stock.years:
        return {}
    future = Future.of(spec, peel.end_year)
    catches = {key: rows for key, rows in Problem.build(spec).data.items() if key[:6] == "catch/"}
    plan = recruitment_plan(spec, future, structure.stock.horizon)
    arguments = x, plan, Packed.of(peel.data | catches | held_q(peel, x))
    joined, layout = compiled(_expected, (structure, future.recruitment), *arguments)(*arguments)
    expected = layout.split(np.asarray(joined))
    return {
        index.label: expected[index.label][np.array(index.rows) == place].tolist()
        for index in structure.indices
    }
