"""Tables with one row a year: catches, covariates and indices of abundance."""

from dataclasses import dataclass

import numpy as np

from .fields import CODED, is_code, read_cvs, read_years
from .grid import Column, Grid
from .header import YEAR_NAMES
from .reading import read_grid
from .source import Floats, Integers, Source

_IN_TONNES = (" (t)", "(t)", " [t]", " t", " (tonnes)", " tonnes", "..t.")
_CATCH_NAMES = (
    *("catch", "value", "tonnes", "landings", "catches"),
    *(name + unit for name in ("catch", "landings") for unit in _IN_TONNES),
)
_INDEX_NAMES = (
    *("value", "biomass", "index", "numbers", "cpue"),
    *("biomass" + unit for unit in _IN_TONNES),
)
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


@dataclass(frozen=True)
class Index:
    """An index of abundance in the years when it was observed."""

    year: Integers
    value: Floats
    cv: Floats
    rows: Integers


def read_catch(source: Source) -> Yearly:
    """Catches in consecutive years."""
    grid = read_grid(source)
    year_column, column = grid.require(*YEAR_NAMES), grid.require(*_CATCH_NAMES)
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
    grid.check()
    return Yearly(year[order].astype(np.int64), catch[order], grid.rows[order])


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


def read_index(source: Source) -> Index:
    """An index with its c.v.s, leaving out the years whose value is missing."""
    grid = read_grid(source)
    year_column, column = grid.require(*YEAR_NAMES), grid.require(*_INDEX_NAMES)
    cv_column = grid.require("cv", "c.v.", "c.v")
    grid.check_columns()
    year, order = _ordered_years(grid, year_column)
    value = grid.numbers(column)
    grid.refuse((value < 0) & is_code(value), column, CODED, "Remove the row or write NA.")
    grid.refuse(
        value < 0,
        column,
        "The value {} is negative. Under every likelihood an index is proportional to abundance, "
        "so centred, standardised and logged indices are not supported.",
        "Give the whole index on its original scale. Leaving out its low years would bias it.",
    )
    grid.refuse(
        value == 0,
        column,
        "The value {} is not above zero, and an index of zero is not supported.",
        "Remove the row or write NA if nothing was measured. For a true zero, pool ages or areas, "
        "or give a small value with a large cv.",
    )
    cv = read_cvs(grid, cv_column, value > 0)
    if grid.missing(column).all():
        grid.fault(f"column {column.header}", "Every value is missing.", "Give at least one.")
    grid.check()
    order = order[value[order] > 0]
    return Index(year[order].astype(np.int64), value[order], cv[order], grid.rows[order])


def _ordered_years(grid: Grid, column: Column) -> tuple[Floats, Integers]:
    """The years and the order that sorts them, refusing any that comes twice."""
    year = read_years(grid, column)
    order = np.argsort(year, kind="stable")
    for position in (np.diff(year[order]) == 0).nonzero()[0]:
        earlier, later = order[position : position + 2].tolist()
        grid.refuse_cell(
            later,
            column,
            f"The year {int(year[later])} is a duplicate of row {grid.rows[earlier]}.",
            "Keep one row for each year; if the file holds several series, pick one with `where`.",
        )
    return year, order
