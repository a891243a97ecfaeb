"""The columns that tell a data set's samples apart and weight them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .fields import CODED, is_code
from .grid import Column, Grid
from .source import Floats, Integers

MEAN = -1.0
"""The timing of a sample that is an average over its step."""
DUPLICATE_REMEDY = (
    "Keep one of them, or tell samples of one year apart with a column 'sample' or 'timing'. "
    "If the file holds several series, pick one with `where`."
)


@dataclass(frozen=True, kw_only=True)
class Samples:
    """Optional columns, by sample. A timing of NaN or an empty label stands for the data set's."""

    timing: Floats | None = None
    weight: Floats | None = None
    ageing_error: NDArray[np.str_] | None = None
    sample: NDArray[np.str_] | None = None


class SampleRows(NamedTuple):
    """The optional columns by row, and a number that is the same for rows that they do not part."""

    columns: dict[str, Column]
    values: dict[str, Any]
    kind: Integers

    def at(self, rows: Integers) -> dict[str, Any]:
        return {name: values[rows] for name, values in self.values.items()}


def take_sample_columns(grid: Grid, *names: str) -> dict[str, Column]:
    """A column that is empty, or that `where` uses, says nothing about the samples."""
    idle = {column.key for column in grid.columns if column.optional}
    found = {name: grid.find(name) for name in names if name not in idle}
    return {name: column for name, column in found.items() if column}


def read_samples(grid: Grid, columns: dict[str, Column]) -> SampleRows:
    """Samples of one year are in the order of their timing, and then of the file."""
    readers = {"timing": _timings, "weight": _weights}
    values = {name: readers.get(name, _labels)(grid, column) for name, column in columns.items()}
    timing = np.nan_to_num(values.get("timing", np.zeros(len(grid))), nan=2 * MEAN).tolist()
    labels = [values[name].tolist() for name in ("ageing_error", "sample") if name in values]
    keys = list(zip(timing, *labels, strict=True))
    ranks = {key: n for n, key in enumerate(sorted(dict.fromkeys(keys), key=lambda key: key[0]))}
    return SampleRows(columns, values, np.array([ranks[key] for key in keys], dtype=np.int64))


def _labels(grid: Grid, column: Column) -> Any:
    grid.refuse(
        np.array([len(cell) > 200 or not cell.isprintable() for cell in column.cells]),
        column,
        "{} is not a label.",
        "Write at most 200 printable characters.",
    )
    return np.array([text[:200] for text in grid.text(column)], dtype=str)


def _timings(grid: Grid, column: Column) -> Any:
    is_mean = np.array([cell.casefold() == "mean" for cell in column.cells])
    cells = ["" if mean else cell for mean, cell in zip(is_mean, column.cells, strict=True)]
    shares = grid.numbers(Column(column.header, column.key, cells))
    remedy = "Write the share of the step that has passed, from 0 to 1, or mean."
    grid.refuse((shares < 0) | (shares > 1), column, "The timing {} is not a share.", remedy)
    return np.where(is_mean, MEAN, shares)


def _weights(grid: Grid, column: Column) -> Any:
    weight = grid.numbers(column)
    remedy = "Write 1 for an ordinary sample, or 0 for one that is predicted but not fitted."
    grid.refuse(is_code(weight), column, CODED, remedy)
    grid.refuse(weight < 0, column, "The weight {} is negative.", remedy)
    return weight


def require_weights(grid: Grid, samples: SampleRows, needed: Any) -> None:
    if column := samples.columns.get("weight"):
        is_missing = needed & np.isnan(samples.values["weight"])
        grid.refuse(is_missing, column, "The weight is missing.", "Give every row its weight.")
