"""The columns that tell a data set's samples apart and weight them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .classes import LENGTH_NAMES, LENGTHS, Named, rounding, with_units
from .fields import CODED, is_code
from .grid import Column, Grid
from .source import Floats, Integers

MEAN = -1.0
"""The timing of a sample that is an average over its step."""
_LIMITS = ("min_length", "max_length")
DUPLICATE_REMEDY = (
    "Keep one of them, or tell samples of one year apart with a column 'sample' or 'timing'. "
    "If the file holds several series, pick one with `where`."
)


@dataclass(frozen=True, kw_only=True)
class Samples:
    """Optional columns, by sample. A timing of NaN or an empty label stands for the data set's.

    A sample holds fish from `min_length` up to `max_length`, and NaN leaves that end open. If
    the two are equal, it holds those of the population's bin at that length.
    """

    timing: Floats | None = None
    weight: Floats | None = None
    ageing_error: NDArray[np.str_] | None = None
    sample: NDArray[np.str_] | None = None
    min_length: Floats | None = None
    max_length: Floats | None = None


class SampleRows(NamedTuple):
    """The optional columns by row, and a number that is the same for rows that they do not part."""

    columns: dict[str, Column]
    values: dict[str, Any]
    kind: Integers
    bins: list[Named]

    def at(self, rows: Integers) -> dict[str, Any]:
        return {name: values[rows] for name, values in self.values.items()}


def take_sample_columns(grid: Grid, *names: str) -> dict[str, Column]:
    """A column that is empty, or that `where` uses, says nothing about the samples."""
    idle = {column.key for column in grid.columns if column.optional}
    found = {name: grid.find(name) for name in names if name not in idle}
    return {name: column for name, column in found.items() if column}


def take_length_columns(grid: Grid) -> dict[str, Column]:
    """The columns that confine each sample to a range of lengths."""
    idle = {column.key for column in grid.columns if column.optional}

    def take(names: tuple[str, ...]) -> Column | None:
        return grid.find(*used) if (used := [x for x in names if x not in idle]) else None

    found = {name: take(with_units(name)) for name in _LIMITS}
    if not any(found.values()):
        found = {"length": take(LENGTH_NAMES)}
    return {name: column for name, column in found.items() if column}


def read_samples(grid: Grid, columns: dict[str, Column]) -> SampleRows:
    """Samples of one year are in the order of their timing, their lengths, and then the file."""
    readers = {"timing": _timings, "weight": _weights} | dict.fromkeys(_LIMITS, _limits)
    values = {k: readers.get(k, _labels)(grid, x) for k, x in columns.items() if k != "length"}
    bins: list[Named] = []
    if "length" in columns:
        bins = _bins(grid, columns["length"])
        short = rounding(x for x in bins if x.edge >= 0 and (x.end or x.plus))
        ends = [np.nan if x.plus else round(x.end + short, 9) if x.end else x.edge for x in bins]
        values |= {"min_length": np.array([x.edge for x in bins]), "max_length": np.array(ends)}
    elif values.keys() & _LIMITS:
        values = {name: np.full(len(grid), np.nan) for name in _LIMITS} | values
        if (is_reversed := values["max_length"] < values["min_length"]).any():
            message = "{} is below min_length."
            grid.refuse(is_reversed, columns["max_length"], message, "Swap or mend them.")
    numbers = (values.get(name, np.zeros(len(grid))) for name in ("timing", *_LIMITS))
    places = [np.nan_to_num(each, nan=2 * MEAN).tolist() for each in numbers]
    labels = [values[name].tolist() for name in ("ageing_error", "sample") if name in values]
    keys = list(zip(*places, *labels, strict=True))
    ranks = {key: n for n, key in enumerate(sorted(dict.fromkeys(keys), key=lambda key: key[:3]))}
    return SampleRows(columns, values, np.array([ranks[key] for key in keys], np.int64), bins)


def _bins(grid: Grid, column: Column) -> list[Named]:
    every = Named(None, np.nan, True)
    bins = [LENGTHS.parse(text) if text else every for text in grid.text(column)]
    is_refused = np.array([each is None or each.sex is not None for each in bins])
    grid.refuse(is_refused, column, LENGTHS.refusal, LENGTHS.remedy)
    return [each or every for each in bins]


def _limits(grid: Grid, column: Column) -> Any:
    lengths = grid.numbers(column)
    remedy = "Write a length, or leave the cell empty for no limit."
    grid.refuse((lengths < 0) & is_code(lengths), column, CODED, remedy)
    grid.refuse(lengths < 0, column, "The length {} is negative.", remedy)
    return lengths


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
