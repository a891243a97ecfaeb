"""What a retrospective peel forecasts of the next year's indices, given the real catch."""

import numpy as np

from stockmodel.advice.future import Arrays, median_strengths
from stockmodel.advice.plans import recruitment_plan
from stockmodel.formulas.arrays import Array
from stockmodel.objective.observations import index_per_fish, present
from stockmodel.objective.problem import Problem
from stockmodel.objective.structure import Structure
from stockmodel.objective.terms import bind
from stockmodel.packing import Layout, Packed, join
from stockmodel.population.history import run_history
from stockmodel.population.mortality import over_cells
from stockmodel.runtime import compiled
from stockmodel.spec.future import Future


def _abundance(
    static: tuple[Structure, str], x: Array, plan: Arrays, packed: Packed
) -> tuple[Array, Layout]:
    structure, method = static
    inputs = bind(structure, x, packed.unpacked())
    years = run_history(inputs, median_strengths(inputs, method, plan)).years
    return join(
        {
            index.label: over_cells(
                present(inputs, years, index.view) * index_per_fish(inputs, index)
            )
            for index in structure.indices
        }
    )


def hindcast(peel: Problem, x: np.ndarray) -> dict[str, float]:
    """Each index in the year after the peel's last, with every new year class at its median."""
    spec, structure, place = peel.spec, peel.structure, len(peel.years)
    if not structure.indices or place == structure.stock.years:
        return {}
    future = Future.of(spec, peel.end_year)
    catches = {key: rows for key, rows in Problem.build(spec).data.items() if key[:6] == "catch/"}
    plan = recruitment_plan(spec, future, structure.stock.horizon)
    arguments = x, plan, Packed.of(peel.data | catches)
    joined, layout = compiled(_abundance, (structure, future.recruitment), *arguments)(*arguments)
    abundance, outputs = layout.split(np.asarray(joined)), peel.outputs_at(x)
    values = bind(structure, x, peel.data).values
    return {
        index.label: float(
            abundance[index.label][place]
            * (
                outputs[f"quantity/{index.nuisance}"]
                if index.nuisance
                else values[f"index.{index.label}.q"]
            )
        )
        for index in structure.indices
    }
