"""Turns a checked model into an objective's structure and the arrays that go with it."""

from typing import Any

import numpy as np

from stockmodel.objective.data_arrays import data_set_arrays
from stockmodel.objective.data_sets import (
    build_catches,
    build_composition,
    build_index,
)
from stockmodel.objective.expected import work_out_constants
from stockmodel.objective.structure import Block, Penalty, Prior, Structure
from stockmodel.objective.terms import Data, bind
from stockmodel.population.build import (
    build_stock,
    process_of,
)
from stockmodel.population.data import stock_data
from stockmodel.population.schedule import make_schedule
from stockmodel.population.stock import Form
from stockmodel.spec.future import Future, is_active
from stockmodel.spec.parameters import Entry, lookup, source
from stockmodel.spec.resolved import Spec


def _root(spec: Spec, path: str) -> Entry:
    return source(spec.entries, spec.entries[path]) or spec.entries[path]


def _bounded(spec: Spec, penalty: Any) -> list[Entry]:
    """Those of a penalty's `parameters` that are estimated."""
    entries = (lookup(spec.entries, name) for name in getattr(penalty, "parameters", ()))
    return [entry for entry in entries if entry and entry.parameter.start is not None]


def _penalty(spec: Spec, label: str, section: Any) -> Penalty:
    settings = section.settings()
    if "parameters" in settings:
        del settings["limits"]
        settings["parameters"] = tuple(entry.path for entry in _bounded(spec, section))
    if (entry := lookup(spec.entries, settings.get("parameter", ""))) and entry.axis:
        labels = entry.axis.labels
        first, last = map(labels.index, settings["span"] or (labels[0], labels[-1]))
        settings |= {"parameter": entry.path, "span": range(first, last + 1)}
    return Penalty(
        section.component or label, Form(section.type, label, (), tuple(settings.items()))
    )


def build_structure(spec: Spec, extra_years: int) -> Structure:
    config, entries = spec.config, spec.entries.values()
    roots = {entry.path: _root(spec, entry.path) for entry in entries if entry.parameter.same}
    stock = build_stock(spec, extra_years)
    return Structure(
        stock=stock,
        blocks=tuple(
            Block(entry.path, entry.size if entry.axis else None)
            for entry in entries
            if entry.parameter.start is not None
        ),
        ties=tuple((path, r.path) for path, r in roots.items() if r.parameter.start is not None),
        priors=tuple(
            Prior(entry.prior_label, Form(prior.type, entry.path, tuple(prior.numbers())))
            for entry in entries
            if entry.parameter.bounds and not entry.process and (prior := entry.parameter.prior)
        ),
        indices=tuple(build_index(spec, stock, label) for label in config.index),
        compositions=tuple(build_composition(spec, stock, label) for label in config.composition),
        catches=build_catches(spec),
        processes=tuple(
            process_of(config, entry.path.removesuffix(".values"), entry.process)
            for entry in entries
            if entry.process
        ),
        penalties=tuple(_penalty(spec, *item) for item in config.penalty.items()),
    )


def _parameter_data(spec: Spec, end_year: int) -> Data:
    data: Data = {}
    for path, entry in spec.entries.items():
        parameter, fixed = entry.parameter, _root(spec, path).parameter.value
        if fixed is not None:
            data[f"value/{path}"] = entry.spread(fixed) if entry.axis else np.array(fixed)
        if entry.axis or entry.keys[-2] == "blocks":
            data[f"active/{path}"] = is_active(spec, entry, end_year).astype(float)
        if parameter.nuisance:
            data[f"bounds/{path}"] = np.array(parameter.bounds)
        for key, numbers in parameter.prior.numbers().items():
            data[f"prior/{path}/{key}"] = np.array(numbers)
    for label, penalty in spec.config.penalty.items():
        data[f"multiplier/{label}"] = np.array(penalty.strength)
        if bounds := [
            list(map(e.spread, penalty.limits.get(e.name) or e.parameter.bounds or ()))  # type: ignore[union-attr]
            for e in _bounded(spec, penalty)
        ]:
            data[f"limits/{label}"] = np.hstack(bounds)
    return data


def build_data(spec: Spec, structure: Structure, start: np.ndarray, end_year: int) -> Data:
    """Every array that the program reads, with all that no estimate can change worked out."""
    data = stock_data(spec, structure.stock, Future.of(spec, end_year))
    data |= _parameter_data(spec, end_year) | data_set_arrays(spec, structure.data_sets, end_year)
    inputs = bind(structure, start, data)
    with np.errstate(all="ignore"):
        make_schedule(inputs)
        work_out_constants(structure, inputs)
    return inputs.data
