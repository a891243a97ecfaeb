"""A data set's samples and classes as the rows of a table."""

from typing import Any

import numpy as np

from stockmodel.objective.problem import Problem
from stockmodel.objective.replicates import kept_years
from stockmodel.objective.structure import DataSet, Index
from stockmodel.spec.length_units import table_units
from stockmodel.spec.schema.observations import MEAN_SIZES, OF_DISCARDS
from stockmodel.spec.tables.samples import MEAN

Rows = list[dict[str, Any]]


def sample_names(problem: Problem, data_set: DataSet) -> list[str | None]:
    """What tells each kept sample from the others of its year. None if it is alone there."""
    years, table = kept_years(problem, data_set), problem.spec.tables[data_set.table]
    names: list[str | None] = [None] * len(years)
    for year in {year for year in years if years.count(year) > 1}:
        places = [place for place, each in enumerate(years) if each == year]
        columns = [getattr(table, key) for key in ("sample", "timing", "ageing_error")]
        words = [list(map(_word, column[places])) for column in columns if column is not None]
        words += [[_own_fish(table, place) for place in places]]
        for place, *own in zip(places, *(x for x in words if len(set(x)) > 1), strict=True):
            names[place] = " ".join(filter(None, own)) or "usual"
    return names


def _own_fish(table: Any, place: int) -> str:
    """The lengths, or the sex and age, that a sample is confined to."""
    own = _confines(table, place)
    low, high, age = (own.get(key) for key in ("min_length", "max_length", "age"))
    if high is not None:
        return f"{low:g}" if low == high else f"{low or 0:g}-{high:g}"
    words = own.get("sex"), None if age is None else f"age {age}", low and f"{low:g}+"
    return " ".join(filter(None, words))


def _confines(table: Any, place: int) -> dict[str, Any]:
    found = {}
    for key, kind in (("sex", str), ("age", int), ("min_length", float), ("max_length", float)):
        if (column := getattr(table, key, None)) is not None:
            found[key] = kind(column[place]) if _word(column[place]) else None
    return found


def _word(cell: Any) -> str:
    if isinstance(cell, str):
        return str(cell)
    return "mean" if cell == MEAN else "" if np.isnan(cell) else f"{cell:.10g}"


def described(problem: Problem, data_set: DataSet) -> dict[str, Any]:
    """The `measure` of an index that is not of abundance, and the `unit` of any lengths."""
    found = {"unit": table_units(problem.spec).get(data_set.table)}
    if isinstance(data_set, Index) and not is_abundance(data_set.measure):
        found["measure"] = data_set.measure
    return {key: value for key, value in found.items() if value}


def is_abundance(measure: str) -> bool:
    return measure not in (*OF_DISCARDS, *MEAN_SIZES, "fishing_mortality")


def sample_rows(problem: Problem, data_set: DataSet, columns: dict[str, np.ndarray]) -> Rows:
    """`sample` appears if samples share a year, and `scored` if the table gives them weights."""
    names, years = sample_names(problem, data_set), kept_years(problem, data_set)
    table, shared = problem.spec.tables[data_set.table], described(problem, data_set)
    weight, is_named = getattr(table, "weight", None), any(names)
    return [
        {"data_set": data_set.label, "year": year}
        | ({"sample": names[place]} if is_named else {})
        | ({} if weight is None else {"scored": int(weight[place] > 0)})
        | shared
        | _confines(table, place)
        | {key: values[place].item() for key, values in columns.items()}
        for place, year in enumerate(years)
    ]


def _classes(table: Any) -> Rows:
    if not hasattr(table, "classes"):
        return [{}]
    if table.ends is None:
        return [{"sex": sex, "age": age} for sex, age in table.classes]
    return [
        {"sex": sex, "length": edge, "length_end": end}
        if table.by_length
        else {"sex": sex, "age": edge, "last_age": end - 1}
        for (sex, edge), end in zip(table.classes, table.ends, strict=True)
    ]


def class_rows(problem: Problem, data_set: DataSet, columns: dict[str, np.ndarray]) -> Rows:
    """`columns` are samples x classes. A class that is folded into another has no row."""
    samples = [
        row | {"sex": row.get("sex"), "age": row.get("age")}
        for row in sample_rows(problem, data_set, {})
    ]
    classes = _classes(problem.spec.tables[data_set.table])
    is_kept = problem.data.get(f"kept/{data_set.path}", np.ones((len(samples), 1)))
    listed = {key: values.tolist() for key, values in columns.items()}
    return [
        samples[place]
        | classes[column]
        | {key: values[place][column] for key, values in listed.items()}
        for place, column in np.argwhere(is_kept[: len(samples)]).tolist()
    ]
