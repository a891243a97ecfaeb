"""Tables with one value a row: catches, covariates and indices of abundance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .fields import CODED, is_code, read_counts, read_cvs, read_sds, read_years, simulated_rows
from .grid import Column, Grid
from .header import YEAR_NAMES
from .reading import read_grid
from .samples import DUPLICATE_REMEDY, Samples, read_samples, require_weights, take_sample_columns
from .source import Floats, Integers, Source

_IN_TONNES = (" (t)", "(t)", " [t]", " t", " (tonnes)", " tonnes", "..t.")
_CATCH_NAMES = (
    *("catch", "value", "tonnes", "landings", "catches"),
    *(name + unit for name in ("catch", "landings") for unit in _IN_TONNES),
)
_INDEX_NAMES = (
    *("value", "biomass", "index", "numbers", "cpue"),
    *("biomass" + unit for unit in _IN_TONNES),
    *("effort", "discards", "discard", "discarded", "share"),
    *("discards" + unit for unit in _IN_TONNES),
)
SPREAD_NAMES = {
    "cv": ("cv", "c.v.", "c.v"),
    "sd": ("sd", "s.d.", "s.d"),
    "n": ("n", "sample_size", "samplesize", "sample.size"),
}
READ_SPREAD: dict[str, Callable[..., Floats]] = {"cv": read_cvs, "sd": read_sds, "n": read_counts}
_MISSING_CODES = (-999.0, -9999.0)
COVARIATE_REMEDY = (
    "Give a value, such as the mean of the others. Only a row outside the model's years can go."
)


@dataclass(frozen=True)
class Yearly:
    """One value a year; `rows` holds each one's line in the file."""

    year: Integers
    value: Floats
    rows: Integers
    cv: Floats | None = None
    sd: Floats | None = None


@dataclass(frozen=True)
class Index(Samples):
    """The samples of an index, in order of year, with a cv, an s.d. or a number of fish.

    A mean size may be of one `age` (NaN for all) and one `sex` (empty for both). `plus` says that
    the oldest age is written as a plus group, and `unit` is that of a length, if it is stated.
    """

    year: Integers
    value: Floats
    cv: Floats | None
    rows: Integers
    sd: Floats | None = None
    n: Floats | None = None
    age: Floats | None = None
    sex: NDArray[np.str_] | None = None
    plus: bool | None = None
    unit: str | None = None


def _take_spread(grid: Grid, spread: str | None) -> dict[str, Column]:
    """The column of errors that is named; none for ""; and for None, any that there is."""
    if spread is not None:
        return {spread: grid.require(*SPREAD_NAMES[spread])} if spread else {}
    found = {name: grid.find(*SPREAD_NAMES[name]) for name in ("cv", "sd")}
    return {name: column for name, column in found.items() if column}


def read_catch(source: Source, spread: str | None = "") -> Yearly:
    """Catches in consecutive years, with the column of errors `spread` if they have any."""
    grid = read_grid(source)
    year_column, column = grid.require(*YEAR_NAMES), grid.require(*_CATCH_NAMES)
    spreads = _take_spread(grid, spread)
    grid.check_columns()
    year, order = _ordered_years(grid, year_column)
    catch = grid.numbers(column)
    remedy = "Write 0 for no catch, or your best estimate if it is unknown."
    grid.refuse(np.isnan(catch), column, "The catch is missing.", remedy)
    grid.refuse((catch < 0) & is_code(catch), column, CODED, remedy)
    grid.refuse(catch < 0, column, "The catch {} is negative.", remedy)
    if not np.isnan(year).any():
        for position in (np.diff(year[order]) > 1).nonzero()[0]:
            first, last = int(year[order[position]]) + 1, int(year[order[position + 1]]) - 1
            gap = str(first) if first == last else f"{first} to {last}"
            grid.refuse_cell(
                int(order[position + 1]),
                year_column,
                f"There is a gap in the years: no catch is given for {gap}.",
                "Add a row for each year, and write 0 for no catch.",
            )
    errors = {k: READ_SPREAD[k](grid, each, catch > 0)[order] for k, each in spreads.items()}
    grid.check()
    return Yearly(year[order].astype(np.int64), catch[order], grid.rows[order], **errors)


def read_covariate(source: Source) -> Yearly:
    """Any value by year; the years need not be consecutive."""
    grid = read_grid(source)
    year_column, column = grid.require(*YEAR_NAMES), grid.find("value")
    if column is None:
        others = [each for each in grid.remaining() if not each.optional]
        column = grid.take(others[0]) if len(others) == 1 else grid.require("value")
    grid.check_columns()
    year, order = _ordered_years(grid, year_column)
    value = grid.numbers(column)
    grid.refuse(np.isnan(value), column, "The value is missing.", COVARIATE_REMEDY)
    grid.refuse(np.isin(value, _MISSING_CODES), column, CODED, COVARIATE_REMEDY)
    grid.check()
    return Yearly(year[order].astype(np.int64), value[order], grid.rows[order])


def read_index(
    source: Source,
    spread: str | None = "cv",
    *,
    zeros: bool = False,
    takes_logs: bool = True,
    is_share: bool = False,
) -> Index:
    """An index with its column of errors, leaving out the rows whose value is missing.

    Only with `zeros` may a value be 0. A simulated one may be negative, unless its logs are taken.
    """
    grid = read_grid(source)
    year_column, column = grid.require(*YEAR_NAMES), grid.require(*_INDEX_NAMES)
    spreads = _take_spread(grid, spread) or _take_spread(grid, "cv")
    sample_columns = take_sample_columns(grid, "timing", "weight", "sample")
    grid.check_columns()
    samples = read_samples(grid, sample_columns)
    year, order = _ordered_years(grid, year_column, samples.kind)
    value = grid.numbers(column)
    is_simulated = simulated_rows(grid)
    is_signed = is_simulated & (not takes_logs)
    grid.refuse((value < 0) & is_code(value), column, CODED, "Remove the row or write NA.")
    grid.refuse(
        (value > 1) & is_share & ~is_simulated,
        column,
        "The share {} is above 1.",
        "Write a fraction: 0.25 for 25%.",
    )
    grid.refuse(
        (value < 0) & ~is_signed,
        column,
        "The value {} is negative. Under every likelihood an index is proportional to abundance, "
        "so centred, standardised and logged indices are not supported.",
        "Give the whole index on its original scale. Leaving out its low years would bias it.",
    )
    grid.refuse(
        (value == 0) & (not zeros),
        column,
        "The value {} is not above zero, and an index of zero is not supported.",
        "Remove the row or write NA if nothing was measured. For a true zero, pool ages or areas, "
        "or give a small value with a large cv.",
    )
    is_given = ~np.isnan(value) & (is_signed | (value >= 0 if zeros else value > 0))
    errors = {k: READ_SPREAD[k](grid, each, is_given) for k, each in spreads.items()}
    require_weights(grid, samples, is_given)
    if grid.missing(column).all():
        grid.fault(f"column {column.header}", "Every value is missing.", "Give at least one.")
    grid.check()
    order = order[is_given[order]]
    cv, sd, n = (errors[key][order] if key in errors else None for key in SPREAD_NAMES)
    years, rows = year[order].astype(np.int64), grid.rows[order]
    return Index(years, value[order], cv, rows, sd, n, **samples.at(order))


def _ordered_years(
    grid: Grid, column: Column, kind: Integers | None = None
) -> tuple[Floats, Integers]:
    """The years and the order that sorts them, refusing any that comes twice in one `kind`."""
    year = read_years(grid, column)
    remedy = "Keep one row for each year; if the file holds several series, pick one with `where`."
    if kind is None:
        kind = np.zeros(len(year), np.int64)
    else:
        remedy = DUPLICATE_REMEDY
    order = np.lexsort((kind, year))
    for position in ((np.diff(year[order]) == 0) & (np.diff(kind[order]) == 0)).nonzero()[0]:
        earlier, later = order[position : position + 2].tolist()
        message = f"The year {int(year[later])} is a duplicate of row {grid.rows[earlier]}."
        grid.refuse_cell(later, column, message, remedy)
    return year, order
