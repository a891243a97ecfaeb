"""A data set's samples outside the objective: their distributions, and new draws from them."""

from typing import Any, NamedTuple

import numpy as np

from stockmodel.formulas.likelihoods.base import Terms
from stockmodel.objective.classes import with_constant, without_constant
from stockmodel.objective.expected import as_scored
from stockmodel.objective.problem import Problem
from stockmodel.objective.structure import Catch, Composition, DataSet, Index

Outputs = dict[str, np.ndarray]

PREDICTING = ("expected/", "value/", "spread/")
"""The kinds of output that `predicted` needs."""


class Predicted(NamedTuple):
    """The samples that a problem keeps. Arrays end in samples x classes, or broadcast to that."""

    observed: np.ndarray
    expected: np.ndarray  # by draw, as the likelihood takes it
    errors: Terms
    weight: np.ndarray  # what divides the variance
    is_scored: np.ndarray  # by sample
    is_kept: np.ndarray  # false for a class that is folded into another
    added: np.ndarray  # the constant that is in each class's observed and expected share

    def sample(self, place: int) -> "Predicted":
        """One sample, without that axis."""

        def pick(array: Any) -> Any:
            return array[..., place, :] if np.ndim(array) > 1 else array

        errors = {key: pick(value) for key, value in self.errors.items()}
        return Predicted(
            pick(self.observed),
            pick(self.expected),
            errors,
            self.weight[place],
            self.is_scored[place],
            self.is_kept[place],
            self.added[place],
        )


def kept_years(problem: Problem, data_set: DataSet) -> list[int]:
    """The year of each sample that the problem keeps. They are the first of the data set's."""
    return [problem.years[row] for row in data_set.rows if row < len(problem.years)]


def observed_values(problem: Problem, data_set: DataSet) -> np.ndarray:
    """As they are scored: by sample, and for a composition by class."""
    values = problem.data[f"observed/{data_set.path}"][: len(kept_years(problem, data_set))]
    return values if isinstance(data_set, Composition) else values[:, 0]


def errors_of(problem: Problem, data_set: DataSet, outputs: Outputs) -> Terms:
    """The errors of every sample, with a leading axis of draws where they follow a parameter."""
    form = data_set.likelihood
    keys = {key: outputs[f"value/{form.path}.{key}"].reshape(-1, 1, 1) for key in form.keys}
    spread = problem.data[f"spread/{form.path}"]
    if data_set.law.has_model_spread:
        spread = outputs[f"spread/{data_set.label}"].reshape(-1, *spread.shape)
    return data_set.law.errors(spread, keys | dict(form.settings))


def predicted(problem: Problem, data_set: DataSet, outputs: Outputs) -> Predicted:
    """From outputs by draw. A sample with no weight is shown with its stated errors."""
    data, path, count = problem.data, data_set.path, len(kept_years(problem, data_set))

    def kept(array: Any) -> Any:
        return array[..., :count, :] if np.ndim(array) > 1 else array

    observed, weight = kept(data[f"observed/{path}"]), data[f"weight/{path}"][:count]
    is_kept = kept(data.get(f"kept/{path}", np.ones_like(observed))) > 0
    return Predicted(
        observed,
        kept(as_scored(data, data_set, outputs[f"expected/{data_set.label}"])),
        {key: kept(value) for key, value in errors_of(problem, data_set, outputs).items()},
        np.where(weight > 0, weight, 1.0)[:, None],
        weight > 0,
        is_kept,
        data.get(f"constant/{path}", 0.0) * is_kept,
    )


def replicate(
    problem: Problem, data_set: DataSet, outputs: Outputs, random: np.random.Generator
) -> np.ndarray:
    """One new data set for each draw in `outputs`, as its table would hold it."""
    found = predicted(problem, data_set, outputs)
    if isinstance(data_set, Composition):
        expected = without_constant(found.expected, found.added) * found.is_kept
        is_empty = ~expected.any(axis=-1, keepdims=True)  # Then the constant is all it expects.
        expected = np.where(is_empty, found.is_kept, expected)
        return data_set.law.simulate(found.errors, expected, found.weight, random)
    expected = outputs[f"expected/{data_set.label}"][:, : len(found.observed), None]
    values = data_set.law.simulate(found.errors, expected, found.weight, random)
    if isinstance(data_set, Index) and data_set.mean_unbiased:
        values = values * np.exp(-found.errors["variance"] / 2)  # what its q is raised by
    if isinstance(data_set, Catch):
        # The catch C at which (1 + offset) C / (predicted + offset C) is the ratio drawn.
        offset = problem.data[f"offset/{data_set.path}"]
        values = values / np.maximum(1 + offset - offset * values / expected, 0.01)
    return values[..., 0]


def scored_replicate(
    problem: Problem, data_set: DataSet, outputs: Outputs, random: np.random.Generator
) -> np.ndarray:
    """As `replicate`, on the scale of `observed_values`."""
    values = replicate(problem, data_set, outputs, random)
    if isinstance(data_set, Composition) and data_set.has_constant:
        return with_constant(values, predicted(problem, data_set, outputs).added)
    return values
