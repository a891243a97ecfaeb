"""Lays out a model's outputs, at an estimate or over draws, as a summary and tidy tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stockmodel.formats import can_name, write_parameters
from stockmodel.objective.nuisance import with_own_errors
from stockmodel.objective.problem import Problem, group
from stockmodel.objective.replicates import predicted
from stockmodel.objective.sample_rows import class_rows
from stockmodel.population.lengths import bin_edges
from stockmodel.results.record import heading
from stockmodel.results.tidy import Table
from stockmodel.spec.length_units import table_units
from stockmodel.spec.parameters import Entry

Statistics = dict[str, dict[str, np.ndarray]]
"""Outputs by statistic, such as "estimate" and "se", and then by key."""

HEADLINE = ("quantity/", "series/")
LEVELS = {"median": 0.5, "lower": 0.025, "upper": 0.975}
CURRENT = ("ssb", "percent_b0")


def intervals(draws: np.ndarray) -> dict[str, np.ndarray]:
    """The median and the 95% interval over the first axis."""
    return dict(zip(LEVELS, np.quantile(draws, list(LEVELS.values()), axis=0), strict=True))


def with_interval(cell: dict[str, Any], is_positive: bool) -> dict[str, Any]:
    """A fit's 95% interval is on the log scale for what must be positive."""
    if "median" in cell:
        return {"estimate": cell["median"], "lower": cell["lower"], "upper": cell["upper"]}
    estimate, error = cell["estimate"], cell["se"]
    if estimate is None or error is None:
        return cell | {"lower": None, "upper": None}
    reach = 1.959964 * error * np.array([-1, 1])
    ends = (
        estimate * np.exp(np.minimum(reach / estimate, 50))
        if is_positive and estimate > 0
        else estimate + reach
    )
    return cell | dict(zip(("lower", "upper"), ends.tolist(), strict=True))


def problem_heading(problem: Problem, seed: int | None) -> dict[str, Any]:
    spec, population = problem.spec, problem.spec.config.population
    units = {"mass": population.mass_unit, "numbers": population.number_unit}
    if population.lengths or table_units(spec):
        units["length"] = population.length_unit
    if spec.config.fecundity:
        units["spawning"] = spec.config.spawning_unit
        units["b0"] = units["spawning" if population.b0_basis == "unfished_ssb" else "mass"]
    return heading(spec.name, spec.notes, spec.input_hash, seed) | {
        "title": spec.config.title,
        "years": [problem.years[0], problem.years[-1]],
        "units": units,
    }


def quantity_names(problem: Problem, outputs: dict[str, np.ndarray]) -> dict[str, str]:
    """By key. A nuisance q goes by the name that the model gives it, unless that is in use."""
    keys, entries = list(group(outputs, "quantity")), problem.spec.entries
    taken = {*keys, *entries, *problem.parameters.names, *(f"current_{key}" for key in CURRENT)}
    names = {key: key for key in keys}
    for key in keys:
        if (entry := entries.get(key)) and not entry.grouped and entry.name not in taken:
            names[key] = entry.name
    return names


def named_entries(problem: Problem) -> dict[str, list[Entry]]:
    """The estimated parameters, by name. Scalars may share one."""
    named: dict[str, list[Entry]] = {}
    for entry in problem.parameters.entries:
        named.setdefault(entry.name, []).append(entry)
    return named


def places_of(problem: Problem, entries: list[Entry]) -> list[int]:
    spans = (problem.parameters.slices[entry.path] for entry in entries)
    return [place for span in spans for place in range(span.start, span.stop)]


def series_years(problem: Problem, name: str) -> range:
    lag = problem.spec.config.class_lag if name == "year_class_strength" else 0
    return range(problem.years.start - lag, problem.years.stop - lag)


def summarise(
    problem: Problem, parameters: dict[str, np.ndarray], statistics: Statistics
) -> dict[str, Any]:
    """The `parameters`, `quantities` and `series` of a summary."""
    if "se" in statistics:
        errors = with_own_errors(problem, statistics["estimate"], statistics["se"])
        statistics = statistics | {"se": errors}

    def cell(key: str, *place: int) -> dict[str, float]:
        return {name: float(outputs[key][place]) for name, outputs in statistics.items()}

    first = next(iter(statistics.values()))
    named = {
        name: {statistic: float(values[place]) for statistic, values in parameters.items()}
        for place, name in enumerate(problem.parameters.names)
        if problem.parameters.active[place]
    }
    quantities = {}
    for key, name in quantity_names(problem, first).items():
        quantities[name] = cell(f"quantity/{key}")
        if key in problem.spec.entries:
            named[name] = quantities[name]
    for key in CURRENT:
        quantities[f"current_{key}"] = cell(f"series/{key}", len(problem.years) - 1)
    series = {
        key: {
            year: cell(f"series/{key}", row) for row, year in enumerate(series_years(problem, key))
        }
        for key in group(first, "series")
    }
    return {"parameters": named, "quantities": quantities, "series": series}


def summary_tables(summary: dict[str, Any]) -> dict[str, Table]:
    tables = {
        "parameters": [{"parameter": k, **cell} for k, cell in summary["parameters"].items()],
        "quantities": [{"quantity": k, **cell} for k, cell in summary["quantities"].items()],
        "series": [
            {"series": name, "year": int(year), **cell}
            for name, years in summary["series"].items()
            for year, cell in years.items()
        ],
    }
    if "components" in summary:
        tables["components"] = [
            {"component": k, "value": v} for k, v in summary["components"].items()
        ]
    return tables


def parameter_file(problem: Problem, rows: np.ndarray) -> bytes:
    """Parameter vectors in CASAL's `-i` format. A name that would be misread gives way to paths."""
    named = named_entries(problem)
    columns: dict[str, np.ndarray] = {}
    for name in [name for name in problem.spec.config.parameter_order if name in named] + [*named]:
        entries = named[name]
        is_misread = not can_name(name)
        if is_misread or (name in problem.spec.entries and name != entries[0].path):
            columns |= {entry.path: rows[:, places_of(problem, [entry])] for entry in entries}
        else:
            columns[name] = rows[:, places_of(problem, entries)]
    return write_parameters(columns).encode()


def fits_table(problem: Problem, outputs: dict[str, np.ndarray]) -> Table:
    """Observed and expected values, with the cv, sd or sample size after process error."""
    rows: Table = []
    one_draw = {key: values[None] for key, values in outputs.items()}
    for data_set in problem.structure.data_sets:
        found = predicted(problem, data_set, one_draw)
        shape = found.observed.shape
        columns = {
            "observed": found.observed,
            "expected": outputs[f"expected/{data_set.label}"][: shape[0]].reshape(shape),
            data_set.law.column: np.broadcast_to(found.errors["spread"], (1, *shape))[0],
        }
        if data_set.law.has_model_spread:
            fish = problem.spec.tables[data_set.table].n[: shape[0], None]
            columns |= {"sd": columns["n"], "n": fish}
        rows += class_rows(problem, data_set, columns)
    return rows


def at_age_table(problem: Problem, outputs: dict[str, np.ndarray]) -> Table:
    return _schedules(problem, outputs, "age", problem.structure.stock.ages)


def at_length_table(problem: Problem, outputs: dict[str, np.ndarray]) -> Table:
    """Each length is the midpoint of one of the population's bins."""
    edges = np.array(bin_edges(problem.structure.stock.lengths))
    return _schedules(problem, outputs, "length", ((edges[1:] + edges[:-1]) / 2).tolist())


def _schedules(
    problem: Problem, outputs: dict[str, np.ndarray], axis: str, places: Sequence[float]
) -> Table:
    """Year and sex are empty where a quantity does not vary with them."""
    rows: Table = []
    for name, values in group(outputs, f"at_{axis}").items():
        years = problem.years if len(values) > 1 else [None]
        sexes = ("male", "female") if values.shape[1] > 1 else (None,)
        spread = np.broadcast_to(values, (*values.shape[:2], len(places))).tolist()
        rows += [
            {"quantity": name, "year": year, "sex": sex, axis: place, "value": value}
            for year, by_sex in zip(years, spread, strict=False)
            for sex, by_place in zip(sexes, by_sex, strict=True)
            for place, value in zip(places, by_place, strict=True)
        ]
    return rows
