"""Parameter values given from outside the model: a mapping, a fit, or a file."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from stockmodel.errors import Fault, InputError
from stockmodel.formats import Named, read_values
from stockmodel.objective.problem import Problem
from stockmodel.results.folder import RunFolder
from stockmodel.spec import tables, toml
from stockmodel.spec.parameters import Entry, lookup


def parameter_rows(
    problem: Problem, given: Mapping[str, Any] | str | PathLike[str]
) -> tuple[np.ndarray, list[str]]:
    """Whole parameter vectors, and warnings about what was left at its start or passed over."""
    if isinstance(given, Mapping):
        file, named = "parameters", {k: _numbers("parameters", k, v) for k, v in given.items()}
    else:
        file, named = str(given), _read(Path(given), Path(problem.spec.document.file))
    parameters = problem.parameters
    rows = np.tile(parameters.start, (max(map(len, named.values()), default=1), 1))
    missing, faults, warnings = parameters.free.copy(), [], []
    for name, values in named.items():
        members = _members(problem.spec.entries, name)
        is_estimated = np.array([entry.parameter.start is not None for entry in members], bool)
        if members and not is_estimated.any():
            if not members[0].parameter.nuisance:
                warnings.append(_unused(name, file))
            continue
        if not is_estimated.all() and values.shape[1] == len(members):
            fixed = (entry for entry in members if entry.parameter.start is None)
            warnings += [_unused(entry.element_names[0], file) for entry in fixed]
            values = values[:, is_estimated]
        try:
            places = parameters.positions(name)
        except InputError as error:
            faults.append(Fault(file, name, error.faults[0].message, error.faults[0].remedy))
            continue
        if len(places) != values.shape[1]:
            message = f"There are {values.shape[1]} values, not {len(places)}."
            faults.append(Fault(file, name, message, "Use values from this model."))
            continue
        rows[:, places], missing[places] = values, False
    # Six significant figures, as CASAL prints, may round a value on a bound to just past it.
    inside = np.clip(rows, *parameters.bounds)
    is_outside = ~np.isclose(rows, inside, rtol=1e-5, atol=0)
    is_held = parameters.lower == parameters.upper
    overruled = np.flatnonzero(is_held & is_outside.any(axis=0))
    warnings += [_unused(parameters.names[place], file) for place in overruled]
    for row, place in np.argwhere(is_outside & ~is_held)[:20]:
        low, high = (bound[place] for bound in parameters.bounds)
        message = f"{rows[row, place]:g} is outside its bounds [{low:g}, {high:g}]."
        where = f"set {row + 1}, {parameters.names[place]}"
        faults.append(Fault(file, where, message, "Correct it, or widen the bounds."))
    if faults:
        raise InputError(faults)
    if missing.any():
        left = {
            entry.name
            for entry in parameters.entries
            if missing[parameters.slices[entry.path]].any()
        }
        warnings.append(f"Not in {file}, so left at their start values: {', '.join(sorted(left))}.")
    return inside, warnings


def _members(entries: dict[str, Entry], name: str) -> list[Entry]:
    """The parameter that has this name or element, or the scalars that share the name."""
    if entry := lookup(entries, name):
        return [entry]
    return [each for each in entries.values() if name in (each.name, *each.element_names)]


def _unused(name: str, file: str) -> str:
    return f"{name} is not estimated, so its value in {file} was not used."


def _numbers(file: str, name: str, value: Any) -> np.ndarray:
    try:
        return np.array(value, dtype=float).reshape(1, -1)
    except (TypeError, ValueError):
        raise InputError(
            Fault(file, name, f"{value!r:.60} is not a number.", "Correct it.")
        ) from None


def _read(path: Path, model: Path) -> Named:
    if RunFolder.is_run(path) and (directory := RunFolder(path).find("fit")):
        path = directory / "fit.json"
    if path.suffix.lower() == ".json":
        try:
            cells = json.loads(toml.read_text(path))["parameters"].items()
            return {name: _numbers(str(path), name, cell["estimate"]) for name, cell in cells}
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            message = "This is not the JSON of a fit."
            raise InputError(Fault(str(path), "", message, "Give a fit.json.")) from None
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        return _read_table(path)
    return read_values(path, model)


def _read_table(path: Path) -> Named:
    """A table like the `parameters.csv` of a fit."""
    unused = ("se", "lower", "upper", "lower_bound", "upper_bound", "status")
    content = toml.read_bytes(path, tables.MAX_FILE_BYTES)
    grid = tables.read_grid(tables.Source(str(path), content, ignore=unused, by_year=False))
    names, column = grid.require("parameter", "name"), grid.require("estimate", "value", "median")
    grid.check_columns()
    labels, values = grid.text(names), grid.numbers(column)
    grid.refuse(np.isnan(values), column, "The value is missing.", "Give one, or remove the row.")
    repeated = np.array([label in labels[:row] for row, label in enumerate(labels)])
    grid.refuse(repeated, names, "{} is given twice.", "Keep one row.")
    grid.check()
    return {label: np.array([[value]]) for label, value in zip(labels, values, strict=True)}
