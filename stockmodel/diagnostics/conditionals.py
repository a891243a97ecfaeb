"""Each observation's distribution, given the parameters and the classes before it in its sample."""

from typing import NamedTuple

import numpy as np

from stockmodel.formulas.arrays import TINY
from stockmodel.formulas.likelihoods.base import Conditional
from stockmodel.objective.classes import without_constant
from stockmodel.objective.problem import Problem
from stockmodel.objective.replicates import Outputs, predicted

Cell = tuple[str, int, int]
"""An observation's data set, and its sample and class there."""


class Observation(NamedTuple):
    law: Conditional
    informs: bool  # whether the fit uses it


def conditionals(problem: Problem, row: int, outputs: Outputs) -> dict[Cell, Observation]:
    """The observations of one model year in order. A class that is folded away has none."""
    found = {}
    for each in (each for each in problem.structure.data_sets if row in each.rows):
        samples = predicted(problem, each, outputs)
        for place in np.flatnonzero(np.array(each.rows) == row).tolist():
            sample = samples.sample(place)
            columns = np.flatnonzero(sample.is_kept)
            observed = without_constant(sample.observed, sample.added)[columns]
            expected = without_constant(sample.expected, sample.added)[:, columns] + TINY
            laws = each.law.conditionals(sample.errors, observed, expected, sample.weight.item())
            for column, law in zip(columns.tolist(), laws, strict=False):
                found[each.label, place, column] = Observation(law, bool(sample.is_scored))
    return found
