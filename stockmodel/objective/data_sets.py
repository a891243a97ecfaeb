"""Turns a model's indices, compositions and catches into data sets, and the arrays of each."""

from typing import Any

import numpy as np

from stockmodel.formulas.arrays import TINY
from stockmodel.formulas.parameter import Parameter
from stockmodel.formulas.section import inclusive
from stockmodel.objective.classes import age_classes, find_folds, folded, with_constant
from stockmodel.objective.structure import Catch, Composition, DataSet, Index, View
from stockmodel.population.stock import Form
from stockmodel.spec.observation_checks import catch_errors, catch_label
from stockmodel.spec.parameters import source
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema import observations as schema
from stockmodel.spec.tables.samples import MEAN

Arrays = dict[str, np.ndarray]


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


def build_index(spec: Spec, label: str, view: View) -> Index:
    section, path = spec.config.index[label], f"index.{label}"
    table = spec.tables[path]
    q = source(spec.entries, spec.entries[f"{path}.q"]) if section.q else None
    return Index(
        **_shared(spec, label, path, section, table.year),
        view=view if section.sees_fish else None,
        is_timed=table.timing is not None,
        measure=section.measure,
        nuisance=q.path if q and q.parameter.nuisance else None,
        has_log_q=section.log_q is not None,
        has_power=section.power is not None,
        mean_unbiased=section.mean_unbiased,
    )


def build_composition(spec: Spec, label: str, view: View) -> Composition:
    config, path = spec.config, f"composition.{label}"
    section, table = config.composition[label], spec.tables[path]
    given = [""] * len(table.year) if table.ageing_error is None else table.ageing_error.tolist()
    readings = [each or section.ageing_error for each in given]
    distinct = list(dict.fromkeys(readings))
    sexed = table.classes[0][0] is not None
    return Composition(
        **_shared(spec, label, path, section, table.year),
        view=None if section.fishery else view,
        is_timed=table.timing is not None,
        fleets=tuple(section.fishery or ()),
        ageing_errors=tuple(_ageing_error(spec, each) if each else None for each in distinct),
        readings=tuple(map(distinct.index, readings)),
        sexed=sexed,
        pooled=any(distinct) or len(table.classes) != len(config.population.ages) * (1 + sexed),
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


def _index_arrays(spec: Spec, section: schema.Index, table: Any) -> Arrays:
    ages = spec.config.population.ages
    seen = inclusive(section.ages) if section.ages else ages
    return {
        "observed": table.value,
        "spread": getattr(table, section.law.column),
        "ages": np.array([age in seen for age in ages], float),
        "offset": np.array(section.offset + TINY),
    }


def _composition_arrays(spec: Spec, section: schema.Composition, table: Any) -> Arrays:
    ages, shares = spec.config.population.ages, table.proportion
    found = {"kept": np.ones_like(shares)}
    if section.tail_compression is not None or section.added_constant:
        shares = shares / shares.sum(axis=1, keepdims=True)
    if section.tail_compression is not None:
        found = find_folds(shares, table.classes, section.tail_compression)._asdict()
        shares = folded(shares, **found)
    return found | {
        "observed": with_constant(shares, section.added_constant * found["kept"]),
        "spread": getattr(table, section.law.column),
        "classes": age_classes(table.classes, ages, section.plus_group, section.minus_group),
        "constant": np.array(section.added_constant),
        "floor": np.array(section.floor),
    }


def _catch_arrays(section: schema.CatchError, table: Any) -> Arrays:
    fished = table.value > 0
    spread = section.spread or getattr(table, section.law.column)
    return {
        "observed": table.value[fished],
        "spread": np.broadcast_to(spread, len(fished))[fished],
        "offset": np.array(section.offset),
    }


def data_set_arrays(spec: Spec, data_sets: tuple[DataSet, ...], end_year: int) -> Arrays:
    """Observations and errors are samples x classes. Samples after `end_year` weigh nothing."""
    data: Arrays = {}
    for each in data_sets:
        section, table = section_of(spec, each), spec.tables[each.table]
        if isinstance(each, Catch):
            found = _catch_arrays(section, table)
        else:
            arrays: Any = _index_arrays if isinstance(each, Index) else _composition_arrays
            found = arrays(spec, section, table)
        for key in ("observed", "spread"):
            found[key] = found[key].reshape(len(each.rows), -1)
        is_kept = np.array(each.rows) + spec.config.population.first_year <= end_year
        own = getattr(table, "weight", None)
        found["weight"] = section.weight * is_kept * (1.0 if own is None else own)
        if each.is_timed:
            usual = MEAN if section.proportion == "mean" else section.proportion
            found["timing"] = np.nan_to_num(table.timing, nan=usual)
        data |= {f"{key}/{each.path}": values for key, values in found.items()}
    for label in spec.config.ageing_error:
        if table := spec.tables.get(f"ageing_error.{label}"):
            data[f"ageing_error.{label}"] = table.matrix
    return data
