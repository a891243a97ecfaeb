"""A data set's samples and classes as the rows of a table."""

from typing import Any

import numpy as np

from stockmodel.objective.problem import Problem
from stockmodel.objective.replicates import kept_years
from stockmodel.objective.structure import DataSet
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
        for place, *own in zip(places, *(x for x in words if len(set(x)) > 1), strict=True):
            names[place] = " ".join(filter(None, own)) or "usual"
    return names


def _word(cell: Any) -> str:
    if isinstance(cell, str):
        return str(cell)
    return "mean" if cell == MEAN else "" if np.isnan(cell) else f"{cell:.10g}"


def sample_rows(problem: Problem, data_set: DataSet, columns: dict[str, np.ndarray]) -> Rows:
    """`sample` appears if samples share a year, and `scored` if the table gives them weights."""
    names, years = sample_names(problem, data_set), kept_years(problem, data_set)
    weight = getattr(problem.spec.tables[data_set.table], "weight", None)
    return [
        {"data_set": data_set.label, "year": year}
        | ({"sample": names[place]} if any(names) else {})
        | ({} if weight is None else {"scored": int(weight[place] > 0)})
        | {key: values[place].item() for key, values in columns.items()}
        for place, year in enumerate(years)
    ]


def class_rows(problem: Problem, data_set: DataSet, columns: dict[str, np.ndarray]) -> Rows:
    """`columns` are samples x classes. A class that is folded into another has no row."""
    samples = sample_rows(problem, data_set, {})
    classes = getattr(problem.spec.tables[data_set.table], "classes", [(None, None)])
    is_kept = problem.data.get(f"kept/{data_set.path}", np.ones((len(samples), 1)))
    listed = {key: values.tolist() for key, values in columns.items()}
    return [
        samples[place]
        | {"sex": classes[column][0], "age": classes[column][1]}
        | {key: values[place][column] for key, values in listed.items()}
        for place, column in np.argwhere(is_kept[: len(samples)]).tolist()
    ]
