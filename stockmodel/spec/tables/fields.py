"""Columns that several kinds of table have: years, errors and sexes."""

from functools import partial

import numpy as np

from .grid import Column, Grid
from .source import MAX_YEAR, Flags, Floats

MAX_CV = 3.0
CODED = "{} looks like a code for a missing value."
SEXES = {
    **dict.fromkeys(("m", "male", "males"), "male"),
    **dict.fromkeys(("f", "female", "females"), "female"),
}
UNSEXED = frozenset({"u", "unsexed", "both", "combined", "all"})


def is_code(values: Floats) -> Flags:
    """Which values are written all in nines, as -9, -99.9 and 9999 are, like codes for missing."""
    nines = [float("9" * whole + "." + "9" * part) for whole in range(1, 10) for part in range(5)]
    return np.isin(np.abs(values), nines) & (values != 9)


def simulated_rows(grid: Grid) -> Flags:
    """Those that the column `inputs` labels so. Their errors may carry a value out of its range."""
    cells = next((each.cells for each in grid.columns if each.key == "inputs"), [""] * len(grid))
    return np.array([cell == "simulated" for cell in cells], bool)


def read_years(grid: Grid, column: Column) -> Floats:
    """The years, NaN where one is refused."""
    years = grid.whole_numbers(column)
    grid.refuse(np.isnan(years), column, "The year is missing.", "Give every row its year.")
    outside = (years < 0) | (years > MAX_YEAR)
    grid.refuse(outside, column, "{} is not a year.", f"Write a year from 0 to {MAX_YEAR}.")
    return np.where(outside, np.nan, years)


def read_cvs(grid: Grid, column: Column, needed: Flags) -> Floats:
    """The c.v.s, which must be positive fractions in the rows that need one."""
    cv = grid.numbers(column)
    remedy = "Give the c.v. as a fraction above zero, such as 0.25."
    grid.refuse(needed & np.isnan(cv), column, "The cv is missing.", remedy)
    grid.refuse(needed & is_code(cv), column, CODED, remedy)
    grid.refuse(needed & (cv <= 0), column, "The cv {} is not above zero.", remedy)
    grid.refuse(
        needed & (cv > MAX_CV),
        column,
        "The cv {} looks like a percentage.",
        f"Write a fraction, at most {MAX_CV:g}: 0.25 for 25%.",
    )
    return cv


def _read_positive(grid: Grid, column: Column, needed: Flags, *, name: str, remedy: str) -> Floats:
    """Values that must be above zero in the rows that need one."""
    values = grid.numbers(column)
    grid.refuse(needed & np.isnan(values), column, f"The {name} is missing.", remedy)
    grid.refuse(needed & (values < 0) & is_code(values), column, CODED, remedy)
    grid.refuse(needed & (values <= 0), column, f"The {name} {{}} is not above zero.", remedy)
    return values


read_sds = partial(_read_positive, name="sd", remedy="Give a standard deviation above zero.")
read_counts = partial(
    _read_positive, name="sample size", remedy="Give the number of fish measured, above zero."
)


def read_sexes(grid: Grid, column: Column) -> list[str | None]:
    """A column of sexes, None for fish that were not sexed."""
    keys = [cell.casefold() for cell in column.cells]
    if not any(grid.text(column)):
        return [None] * len(keys)
    unknown = np.array([key not in SEXES and key not in UNSEXED for key in keys])
    grid.refuse(unknown, column, "{} is not a sex.", "Write male, female or unsexed.")
    return [SEXES.get(key) for key in keys]
