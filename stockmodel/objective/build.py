"""Turns a checked model into an objective's structure and the arrays that go with it."""

from typing import Any

import numpy as np

from stockmodel.formulas.section import inclusive
from stockmodel.objective import observations
from stockmodel.objective.parameters import is_active
from stockmodel.objective.structure import Block, Composition, Index, Prior, Structure, View
from stockmodel.objective.terms import Data, bind
from stockmodel.population.build import (
    area_numbers,
    build_stock,
    by_year,
    form_of,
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
    )


def _index(spec: Spec, label: str, section: schema.Index) -> Index:
    q = _root(spec, f"index.{label}.q")
    return Index(
        label,
        Form(section.likelihood, f"index.{label}", ("process_cv",)),
        view_of(spec.config, section),
        biomass=section.measure == "biomass",
        nuisance=q.path if q.parameter.nuisance else None,
    )


def _class_matrix(spec: Spec, label: str) -> np.ndarray:
    """Which class of a composition each sex (if it has sexes) and age falls in."""
    section, ages = spec.config.composition[label], np.array(spec.config.population.ages)
    classes = spec.tables[f"composition.{label}"].classes
    sexes = ["male", "female"] if classes[0][0] else [None]
    matrix = np.zeros((len(sexes), len(ages), len(classes)))
    for column, (sex, age) in enumerate(classes):
        takes_older = section.plus_group and (sex, age + 1) not in classes
        takes_younger = section.minus_group and (sex, age - 1) not in classes
        inside = (ages == age) | (takes_older & (ages > age)) | (takes_younger & (ages < age))
        matrix[sexes.index(sex), :, column] = inside
    return matrix


def _composition(spec: Spec, label: str, section: schema.Composition) -> Composition:
    config, path = spec.config, f"composition.{label}"
    classes = spec.tables[path].classes
    sexed = classes[0][0] is not None
    error = None
    if section.ageing_error:
        misread = config.ageing_error[section.ageing_error]
        settings = {key: value for key, value in misread if isinstance(value, int | float)}
        error = form_of(f"ageing_error.{section.ageing_error}", misread, **settings)
    is_lognormal = section.likelihood == "lognormal"
    keys = tuple(
        key for key in form_of(path, section).keys if (key == "process_cv") == is_lognormal
    )
    return Composition(
        label,
        Form(section.likelihood, path, keys),
        None if section.fishery else view_of(config, section),
        tuple(section.fishery or ()),
        error,
        sexed,
        pooled=bool(error) or len(classes) != len(config.population.ages) * (1 + sexed),
        sum_to_one=section.sum_to_one,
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
        indices=tuple(_index(spec, *item) for item in config.index.items()),
        compositions=tuple(_composition(spec, *item) for item in config.composition.items()),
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
    return data


def _observation_data(spec: Spec, end_year: int) -> Data:
    config = spec.config
    years, ages = config.population.years, config.population.ages
    data: Data = {}

    def add(path: str, section: schema.Observation, observed: Any, spread: Any) -> None:
        known = spec.tables[path].year
        data[f"observed/{path}"] = by_year(years, known, observed, 1.0)
        data[f"spread/{path}"] = by_year(years, known, spread, 1.0)
        data[f"weight/{path}"] = by_year(years, known, section.weight * (known <= end_year), 0.0)

    for label, index in config.index.items():
        table = spec.tables[f"index.{label}"]
        add(f"index.{label}", index, table.value, table.cv)
        seen = inclusive(index.ages) if index.ages else ages
        data[f"ages/index.{label}"] = np.array([age in seen for age in ages], float)
    for label, composition in config.composition.items():
        table = spec.tables[f"composition.{label}"]
        spread = table.cv if composition.likelihood == "lognormal" else table.n
        add(f"composition.{label}", composition, table.proportion, spread)
        data[f"floor/{label}"] = np.array(composition.floor)
    for label in config.ageing_error:
        if table := spec.tables.get(f"ageing_error.{label}"):
            data[f"ageing_error.{label}"] = table.matrix
    for label, penalty in config.penalty.items():
        data[f"multiplier/{label}"] = np.array(penalty.strength)
    return data


def build_data(spec: Spec, structure: Structure, start: np.ndarray, end_year: int) -> Data:
    """Every array that the program reads, with all that no estimate can change worked out."""
    data = stock_data(spec, structure.stock, end_year)
    data |= _parameter_data(spec, end_year) | _observation_data(spec, end_year)
    pooled = [composition for composition in structure.compositions if composition.pooled]
    data |= {f"classes/{each.label}": _class_matrix(spec, each.label) for each in pooled}
    inputs = bind(structure, start, data)
    with np.errstate(all="ignore"):
        make_schedule(inputs, "years")
        make_schedule(inputs, "equilibrium")
        for index in structure.indices:
            observations.index_per_fish(inputs, index)
        for composition in pooled:
            observations.classify(inputs, composition)
        for composition in structure.compositions:
            if composition.view:
                observations.visibility(inputs, composition.view)
        for data_set in structure.data_sets:
            observations.prepared(inputs, data_set.likelihood)
    return data
