"""The arrays of each data set. Those that choose fish have a row for each of its `drawn`."""

from typing import Any

import numpy as np

from stockmodel.formulas.arrays import TINY
from stockmodel.formulas.section import inclusive
from stockmodel.objective.classes import (
    class_matrix,
    find_folds,
    folded,
    overlaps,
    unsexed,
    with_constant,
)
from stockmodel.objective.data_sets import pool_members, section_of
from stockmodel.objective.structure import Catch, Composition, DataSet
from stockmodel.population.lengths import bin_edges
from stockmodel.spec.length_checks import table_scale
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema import observations as schema
from stockmodel.spec.tables.samples import MEAN

Arrays = dict[str, np.ndarray]
_BY_DRAW = ("timing", "within", "chosen", "readings")


def _chosen(spec: Spec, section: schema.Index, table: Any) -> np.ndarray:
    """Sample x sex x age as read: the fish whose mean size is taken."""
    population, count = spec.config.population, len(table.year)
    ages, given = (
        np.array(population.ages),
        np.full(count, np.nan) if table.age is None else table.age,
    )
    starts = np.array(section.age_classes or ages)
    classed = starts[np.maximum(np.searchsorted(starts, ages, side="right") - 1, 0)]
    by_age = np.isnan(given)[:, None] | (given[:, None] == classed)
    sex = np.full((count, 1), "") if table.sex is None else table.sex[:, None]
    by_sex = (sex == "") | (sex == np.array(["male", "female"][: population.sexes]))
    return 1.0 * by_sex[:, :, None] * by_age[:, None]


def _index_arrays(spec: Spec, index: DataSet, section: schema.Index, table: Any) -> Arrays:
    found = {
        "observed": table.value,
        "spread": getattr(table, section.law.column),
        "offset": np.array(section.offset + TINY),
    }
    if section.ages:
        found["ages"] = 1.0 * np.isin(spec.config.population.ages, inclusive(section.ages))
    if section.is_mean_size:
        found |= {
            "chosen": _chosen(spec, section, table),
            "readings": np.eye(len(index.ageing_errors))[list(index.readings)],
        }
    return found


def _within(edges: np.ndarray, table: Any) -> np.ndarray:
    """Sample x bin: the share of each of the population's bins that a sample's lengths cover."""
    lower = np.nan_to_num(table.min_length, nan=-np.inf)
    upper = np.nan_to_num(table.max_length, nan=np.inf)
    place = np.clip(np.searchsorted(edges, lower + 1e-9) - 1, 0, len(edges) - 2)
    is_one = (lower == upper)[:, None]
    return np.where(is_one, np.eye(len(edges) - 1)[place], overlaps(edges, lower, upper).T)


def _classes(spec: Spec, composition: Composition, section: Any, table: Any) -> Arrays:
    population, found = spec.config.population, {}
    edges = np.arange(population.min_age, population.max_age + 2.0)
    if cuts := composition.cuts:
        # Without bins of the population's own, two more hold the fish beyond the table's.
        lengths = tuple(population.lengths or (cuts[0] - 1, *cuts))
        bins = np.round(bin_edges(lengths) / table_scale(spec.config, section, table), 9)
        if composition.by_length:
            edges = bins
        else:
            found["within"] = _within(bins, table)
    ends = np.array(table.ends or [start + 1 for _, start in table.classes], float)
    matrix = class_matrix(table.classes, ends, edges, section.plus_group, section.minus_group)
    return found | {"classes": matrix @ unsexed(table.classes, section.unsexed_below)}


def _composition_arrays(
    spec: Spec, composition: Composition, section: schema.Composition, table: Any
) -> Arrays:
    merged = unsexed(table.classes, section.unsexed_below)
    shares, used = table.proportion @ merged, merged.diagonal()
    found = {"kept": used * np.ones_like(shares)}
    if section.tail_compression is not None or section.added_constant:
        shares = shares / shares.sum(axis=1, keepdims=True)
    if section.tail_compression is not None:
        found = find_folds(shares, table.classes, used, section.tail_compression)._asdict()
        shares = folded(shares, **found)
    return {
        **found,
        **_classes(spec, composition, section, table),
        "observed": with_constant(shares, section.added_constant * found["kept"]),
        "spread": getattr(table, section.law.column),
        "constant": np.array(section.added_constant),
        "floor": np.array(section.floor),
    }


def _sampling_arrays(spec: Spec, data_set: DataSet, section: Any, table: Any) -> Arrays:
    """With `last`, the last year that each sample is drawn from."""
    arrays: Any = _composition_arrays if isinstance(data_set, Composition) else _index_arrays
    found = arrays(spec, data_set, section, table)
    if data_set.is_timed:
        usual = MEAN if section.proportion == "mean" else section.proportion
        found["timing"] = np.nan_to_num(table.timing, nan=usual)
    if data_set.drawn != data_set.rows:
        places, years, shares = map(np.array, zip(*pool_members(section, table.year), strict=True))
        is_member = np.arange(len(table.year))[:, None] == places
        found |= {key: found[key][places] for key in _BY_DRAW if key in found}
        found |= {"pools": is_member * shares, "last": (is_member * years).max(axis=1)}
    return found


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
            found = _sampling_arrays(spec, each, section, table)
        for key in ("observed", "spread"):
            found[key] = found[key].reshape(len(each.rows), -1)
        years = np.array(each.rows) + spec.config.population.first_year
        is_kept = found.pop("last", years) <= end_year
        own = getattr(table, "weight", None)
        found["weight"] = section.weight * is_kept * (1.0 if own is None else own)
        data |= {f"{key}/{each.path}": values for key, values in found.items()}
    for label in spec.config.ageing_error:
        if table := spec.tables.get(f"ageing_error.{label}"):
            data[f"ageing_error.{label}"] = table.matrix
    return data
