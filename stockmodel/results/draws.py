"""A posterior's draws as labelled arrays, laid out as ArviZ expects, and read back."""

from typing import Any

import numpy as np

from stockmodel.inference.sampling.sampler import Draws
from stockmodel.objective.problem import Problem, group
from stockmodel.objective.replicates import (
    PREDICTING,
    kept_years,
    observed_values,
    scored_replicate,
)
from stockmodel.objective.sample_rows import sample_names
from stockmodel.results.estimates import named_entries, places_of, quantity_names, series_years
from stockmodel.results.netcdf import Arrays, distinct_names, saved_name, variable_name
from stockmodel.results.record import Record

DRAW = ("chain", "draw")
Outputs = dict[str, np.ndarray]
Axes = dict[str, Any]

_MOST_AT_ONCE, _MOST_REPLICATED = 5_000_000, 50_000_000  # values


def _dimensions(arrays: Arrays, owner: str, axes: Axes) -> tuple[str, ...]:
    """Each axis by its name, with its owner's in front if that already has other labels."""
    names = []
    for name, labels in axes.items():
        while arrays.labels.setdefault(name, list(labels)) != list(labels):
            name = f"{variable_name(owner)}_{name}"
        names.append(name)
    return tuple(names)


def _by_draw(draws: Draws) -> Arrays:
    sizes = zip(DRAW, draws.x.shape, strict=False)
    return Arrays(labels={name: list(range(size)) for name, size in sizes})


def _add(arrays: Arrays, name: str, dimensions: tuple[str, ...], values: np.ndarray) -> None:
    shape = [len(arrays.labels[dimension]) for dimension in dimensions]
    arrays.variables[name] = dimensions, values.reshape(shape)


def posterior_group(
    problem: Problem, draws: Draws, outputs: Outputs
) -> tuple[Arrays, dict[str, str]]:
    """With the variable of each parameter, whose name gives way to a dimension's or a result's."""
    arrays = _by_draw(draws)
    arrays.labels["year"] = list(problem.years)
    named = {
        name: (_dimensions(arrays, name, axes), draws.x[..., places])
        for name, (places, axes) in _layout(problem).items()
    }
    results: dict[str, tuple[tuple[str, ...], np.ndarray]] = {}
    for key, name in quantity_names(problem, outputs).items():
        (named if key in problem.spec.entries else results)[name] = (), outputs[f"quantity/{key}"]
    for key, values in group(outputs, "series").items():
        axes = {"year": series_years(problem, key)}
        results[variable_name(key)] = _dimensions(arrays, key, axes), values
    variables = distinct_names(named, [*arrays.labels, *results])
    for name, (dimensions, values) in (
        {variables[k]: x for k, x in named.items()} | results
    ).items():
        _add(arrays, name, DRAW + dimensions, values)
    return arrays, variables


def statistics_group(draws: Draws, method: str) -> Arrays:
    arrays = _by_draw(draws)
    kinds = {"diverging": bool, "n_steps": int, "tree_depth": int, "energy": float}
    for key, values in draws.statistics.items():
        if method == "nuts" or key not in kinds:
            _add(arrays, key, DRAW, values.astype(kinds.get(key, float)))
    return arrays


def _replicates(
    problem: Problem, draws: Draws, outputs: Outputs, seed: int
) -> tuple[Outputs, list[int]]:
    """With the draws of each chain that they come from: fewer than all, if the data are many.

    Expected compositions are large, so they are worked out a part at a time.
    """
    random, rows = np.random.default_rng([seed, 1]), draws.rows
    cells = sum(observed_values(problem, each).size for each in problem.structure.data_sets)
    every = np.arange(len(rows)).reshape(draws.x.shape[:2])
    chosen = every[:, :: max(1, -(-len(rows) * cells // _MOST_REPLICATED))]
    at_once = min(1000, _MOST_AT_ONCE // (cells + 1) + 1)
    known = [key for key in outputs if key.startswith("expected/")]
    parts: dict[str, list[np.ndarray]] = {}
    for part in np.array_split(chosen.ravel(), -(-chosen.size // at_once)):
        expected = problem.outputs(rows[part], PREDICTING)
        expected |= {key: outputs[key][part] for key in known}
        for each in problem.structure.data_sets:
            new = scored_replicate(problem, each, expected, random).astype(np.float32)
            parts.setdefault(each.label, []).append(new)
    return {label: np.concatenate(each) for label, each in parts.items()}, chosen[0].tolist()


def data_groups(
    problem: Problem, draws: Draws, outputs: Outputs, seed: int
) -> tuple[dict[str, Arrays], dict[str, str]]:
    """With the variable of each data set, which is the same in all three groups."""
    if not (data_sets := problem.structure.data_sets):
        return {}, {}
    observed, dimensions = Arrays(), {}
    for each in data_sets:
        table, stem = problem.spec.tables[each.table], variable_name(each.label)
        years, names = kept_years(problem, each), sample_names(problem, each)
        axes: Axes = {f"{stem}_year": years}
        if any(names):
            labels = zip(years, names, strict=True)
            axes = {f"{stem}_sample": [f"{year} {name or ''}".strip() for year, name in labels]}
        if classes := getattr(table, "classes", None):
            axis = f"{stem}_{'length' if table.by_length else 'age'}"
            axes[axis] = [f"{sex} {edge:g}" if sex else edge for sex, edge in classes]
        dimensions[each.label] = _dimensions(observed, each.label, axes)
    variables = distinct_names(dimensions, [*DRAW, *observed.labels])

    pointwise, predictive = _by_draw(draws), _by_draw(draws)
    predictive.labels |= observed.labels
    replicates, predictive.labels["draw"] = _replicates(problem, draws, outputs, seed)
    for each in data_sets:
        name, own = variables[each.label], dimensions[each.label]
        pointwise.labels[own[0]] = observed.labels[own[0]]
        terms = outputs[f"pointwise/{each.label}"][:, : len(kept_years(problem, each))]
        _add(pointwise, name, DRAW + own[:1], -terms)
        _add(predictive, name, DRAW + own, replicates[each.label])
        _add(observed, name, own, observed_values(problem, each))
    groups = {"log_likelihood": pointwise, "posterior_predictive": predictive}
    return groups | {"observed_data": observed}, variables


def _layout(problem: Problem) -> dict[str, tuple[list[int], Axes]]:
    """Each named parameter's places in the vector, and its axis if it has one."""
    layout: dict[str, tuple[list[int], Axes]] = {}
    for name, entries in named_entries(problem).items():
        axis = entries[0].axis
        axes: Axes = {axis.name: axis.labels} if axis else {}
        if entries[0].grouped:
            axes = {"part": [entry.keys[-1] for entry in entries]}
        layout[name] = places_of(problem, entries), axes
    return layout


def saved_draws(problem: Problem, record: Record) -> np.ndarray:
    """The parameter vector of each draw, chain after chain."""
    posterior = record.groups["posterior"]
    rows = np.zeros((record.summary["diagnostics"]["draws"], len(problem.parameters.names)))
    for name, (places, _) in _layout(problem).items():
        values = posterior[saved_name(name, posterior, record.summary)]
        rows[:, places] = values.reshape(len(rows), -1)
    return rows
