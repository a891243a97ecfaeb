"""A model with its observations replaced by ones simulated from it."""

from dataclasses import replace
from typing import Any

import numpy as np

from stockmodel.objective.problem import Problem
from stockmodel.objective.replicates import replicate
from stockmodel.objective.structure import Catch, Composition
from stockmodel.spec import tables

_ATTEMPTS = 1000


def simulate_tables(
    problem: Problem, outputs: dict[str, np.ndarray], random: np.random.Generator
) -> dict[str, Any]:
    """Each data set's table, with the same samples and errors, from the outputs at one vector."""
    simulated = {}
    for data_set in problem.structure.data_sets:
        table = problem.spec.tables[data_set.table]
        values = replicate(problem, data_set, outputs, random)[0]
        if isinstance(data_set, Composition):
            if data_set.sum_to_one:
                values /= values.sum(axis=1, keepdims=True)  # as real proportions are, when read
            table = replace(table, proportion=values)
        elif isinstance(data_set, Catch):
            catches = table.value.copy()
            catches[catches > 0] = _positive(problem, data_set, outputs, values, random)
            table = replace(table, value=catches)
        else:
            table = replace(table, value=values)
        simulated[data_set.table] = table
    return simulated


def _positive(
    problem: Problem,
    catch: Catch,
    outputs: dict[str, np.ndarray],
    values: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    """A year with fishing keeps a catch, so any that falls to zero or below is drawn again."""
    for _ in range(_ATTEMPTS):
        if (values > 0).all():
            return values
        values = np.where(values > 0, values, replicate(problem, catch, outputs, random)[0])
    raise ValueError(f"The model predicts no catch for {catch.fleet} in a year that has one.")


def table_text(table: tables.Index | tables.Composition | tables.Yearly) -> str:
    is_composition = isinstance(table, tables.Composition)
    write: Any = tables.write_composition if is_composition else tables.write_index
    header, *rows = write(table).splitlines()
    return "".join(line + "\n" for line in [f"{header},inputs", *(f"{r},simulated" for r in rows)])
