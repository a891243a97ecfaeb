"""Turns a checked model into an objective's structure and the arrays that go with it."""

from typing import Any

import numpy as np

from stockmodel.objective import observations
from stockmodel.objective.data_sets import (
    build_catches,
    build_composition,
    build_index,
    data_set_arrays,
)
from stockmodel.objective.parameters import is_active
from stockmodel.objective.structure import Block, Prior, Structure, View
from stockmodel.objective.terms import Data, bind
from stockmodel.population.build import (
    area_numbers,
    build_stock,
    selectivity_of,
    stock_data,
)
from stockmodel.population.recruitment import DEVIATIONS
from stockmodel.population.schedule import make_schedule
from stockmodel.population.stock import Form
from stockmodel.spec.parameters import Entry, lookup, source
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema import ModelFile
from stockmodel.spec.schema import observations as schema


def _root(spec: Spec, path: str) -> Entry:
    return source(spec.entries, spec.entries[path]) or spec.entries[path]


def view_of(config: ModelFile, section: schema.View) -> View:
    return View(
        config.step_number(section.step),
        section.proportion,
        area_numbers(config, section.areas),
        selectivity_of(config, section.selectivity),
        section.mature_only,
        section.growth,
        section.weight_at_age,
    )


def _penalty(spec: Spec, label: str, section: Any) -> Form:
    settings = section.settings()
    if (entry := lookup(spec.entries, settings.get("parameter", ""))) and entry.axis:
        labels = entry.axis.labels
        first, last = map(labels.index, settings["span"] or (labels[0], labels[-1]))
        settings |= {"parameter": entry.path, "span": range(first, last + 1)}
    return Form(section.type, label, (), tuple(settings.items()))


def build_structure(spec: Spec, extra_years: int) -> Structure:
    config, entries = spec.config, spec.entries.values()
    roots = {entry.path: _root(spec, entry.path) for entry in entries if entry.parameter.same}
    return Structure(
        stock=build_stock(config, extra_years),
        blocks=tuple(
            Block(entry.path, entry.size if entry.axis else None)
            for entry in entries
            if entry.parameter.start is not None
        ),
        ties=tuple((path, r.path) for path, r in roots.items() if r.parameter.start is not None),
        priors=tuple(
            Prior(entry.prior_label, Form(prior.type, entry.path, tuple(prior.numbers())))
            for entry in entries
            if entry.parameter.bounds
            and entry.path != DEVIATIONS
            and (prior := entry.parameter.prior)
        ),
        indices=tuple(
            build_index(spec, label, view_of(config, section))
            for label, section in config.index.items()
        ),
        compositions=tuple(
            build_composition(spec, label, view_of(config, section))
            for label, section in config.composition.items()
        ),
        catches=build_catches(spec),
        penalties=tuple(_penalty(spec, *item) for item in config.penalty.items()),
    )


def _parameter_data(spec: Spec, end_year: int) -> Data:
    data: Data = {}
    for path, entry in spec.entries.items():
        parameter, fixed = entry.parameter, _root(spec, path).parameter.value
        if fixed is not None:
            data[f"value/{path}"] = entry.spread(fixed) if entry.axis else np.array(fixed)
        if entry.axis:
            data[f"active/{path}"] = is_active(spec, entry, end_year).astype(float)
        if parameter.nuisance:
            data[f"bounds/{path}"] = np.array(parameter.bounds)
        for key, numbers in parameter.prior.numbers().items():
            data[f"prior/{path}/{key}"] = np.array(numbers)
    for label, penalty in spec.config.penalty.items():
        data[f"multiplier/{label}"] = np.array(penalty.strength)
    return data


def build_data(spec: Spec, structure: Structure, start: np.ndarray, end_year: int) -> Data:
    """Every array that the program reads, with all that no estimate can change worked out."""
    data = stock_data(spec, structure.stock, end_year)
    data |= _parameter_data(spec, end_year) | data_set_arrays(spec, structure.data_sets, end_year)
    inputs = bind(structure, start, data)
    with np.errstate(all="ignore"):
        make_schedule(inputs, "years")
        make_schedule(inputs, "equilibrium")
        observations.work_out_constants(structure, inputs)
    return data
