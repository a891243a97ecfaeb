"""Turns a model's indices, compositions and catches into data sets."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from stockmodel.formulas.parameter import Parameter
from stockmodel.objective.structure import Catch, Composition, DataSet, Index, View
from stockmodel.population.build import (
    area_numbers,
    labelled_ogive,
    moment_of,
    selectivity_of,
    weight_of,
)
from stockmodel.population.stock import Form, Stock
from stockmodel.spec.length_checks import table_scale
from stockmodel.spec.observation_checks import catch_errors, catch_label
from stockmodel.spec.parameters import source
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema import ModelFile
from stockmodel.spec.schema import observations as schema


def _form(kind: str, path: str, values: dict[str, Any]) -> Form:
    keys = tuple(key for key, value in values.items() if isinstance(value, Parameter))
    settings = tuple(item for item in values.items() if isinstance(item[1], int | float))
    return Form(kind, path, keys, settings)


def _shared(spec: Spec, label: str, path: str, section: schema.Scored, years: Any) -> Any:
    """The fields of a `DataSet`."""
    keys = {key: getattr(section, key) for key in section.law.model_fields}
    return {
        "label": label,
        "likelihood": _form(section.likelihood, path, keys),
        "rows": tuple((years - spec.config.population.first_year).tolist()),
        "component": section.component or label,
    }


def view_of(config: ModelFile, section: schema.View) -> View:
    return View(
        moment_of(config, section.step, section.growth),
        section.proportion,
        area_numbers(config, section.areas),
        selectivity_of(config, section.selectivity),
        section.mature_only,
        weight_of(config, section.weight_at_age),
    )


def _views(config: ModelFile, stock: Stock, section: schema.Observation) -> Iterator[View]:
    part = section.sampled_part
    if not section.fishery:
        retention = labelled_ogive(config, "retention", section.retention)
        yield replace(view_of(config, section), retention=retention, part=part)
    for fleet in map(stock.fleet, section.fishery or ()):
        when, own = stock.moment(fleet.step), "all" if fleet.is_bycatch else part
        yield View(
            when,
            "mean",
            (fleet.area,),
            fleet.selectivity,
            False,
            fleet.weight,
            fleet.retention,
            own,
        )


def pool_members(section: schema.Observation, years: np.ndarray) -> list[tuple[int, int, float]]:
    """Each year that a sample is drawn from: that sample's place, the year, and its share."""
    pools, found = {pool.year: pool for pool in section.pools}, []
    for place, year in enumerate(years.tolist()):
        members = pools[year].years if year in pools else [year]
        weights = (year in pools and pools[year].weights) or [1.0] * len(members)
        found += [(place, y, w / sum(weights)) for y, w in zip(members, weights, strict=True)]
    return found


def _observed(spec: Spec, stock: Stock, kind: str, label: str) -> Any:
    """The fields that an index and a composition share."""
    config, path = spec.config, f"{kind}.{label}"
    section, table = getattr(config, kind)[label], spec.tables[path]
    given = [""] * len(table.year) if table.ageing_error is None else table.ageing_error.tolist()
    readings = [each or section.ageing_error for each in given]
    distinct, first = list(dict.fromkeys(readings)), config.population.first_year
    return _shared(spec, label, path, section, table.year) | {
        "drawn": tuple(year - first for _, year, _ in pool_members(section, table.year)),
        "fleets": tuple(section.fishery or ()),
        "views": tuple(_views(config, stock, section)) if section.sees_fish else (),
        "is_timed": table.timing is not None,
        "ageing_errors": tuple(_ageing_error(spec, each) if each else None for each in distinct),
        "readings": tuple(map(distinct.index, readings)),
    }


def build_index(spec: Spec, stock: Stock, label: str) -> Index:
    section = spec.config.index[label]
    q = source(spec.entries, spec.entries[f"index.{label}.q"]) if section.q else None
    return Index(
        **_observed(spec, stock, "index", label),
        measure=section.measure,
        nuisance=q.path if q and q.parameter.nuisance else None,
        q_key="q" if section.q else "log_q" if section.log_q else None,
        has_power=section.power is not None,
        mean_unbiased=section.mean_unbiased,
    )


def build_composition(spec: Spec, stock: Stock, label: str) -> Composition:
    section, table = spec.config.composition[label], spec.tables[f"composition.{label}"]
    shared, sexed = _observed(spec, stock, "composition", label), table.classes[0][0] is not None
    by_length, is_confined = section.by == "length", table.min_length is not None
    cuts = stock.lengths[1:] if by_length or is_confined else ()
    if by_length and not cuts:
        edges = np.unique([*(start for _, start in table.classes), *table.ends])
        cuts = tuple((edges * table_scale(spec.config, section, table)).tolist())
    is_by_age = not by_length and len(table.classes) == len(stock.ages) * (1 + sexed)
    return Composition(
        **shared,
        by_length=by_length,
        is_confined=is_confined,
        cuts=cuts,
        reshape=section.reshape,
        sexed=sexed,
        is_regrouped=any(shared["ageing_errors"]) or not is_by_age or bool(section.unsexed_below),
        sum_to_one=section.sum_to_one,
        is_compressed=section.tail_compression is not None,
        has_constant=section.added_constant > 0,
    )


def _ageing_error(spec: Spec, label: str) -> Form:
    section = spec.config.ageing_error[label]
    return _form(section.type, f"ageing_error.{label}", dict(section))


def build_catches(spec: Spec) -> tuple[Catch, ...]:
    """Their samples are the years with a catch."""
    found = []
    for fleet, section in catch_errors(spec.config).items():
        table, path = spec.tables[f"fishery.{fleet}"], f"fishery.{fleet}.catch_error"
        if len(years := table.year[table.value > 0]):
            found.append(
                Catch(**_shared(spec, catch_label(fleet), path, section, years), fleet=fleet)
            )
    return tuple(found)


def section_of(spec: Spec, data_set: DataSet) -> Any:
    if isinstance(data_set, Catch):
        return catch_errors(spec.config)[data_set.fleet]
    return getattr(spec.config, data_set.keys[0])[data_set.label]
