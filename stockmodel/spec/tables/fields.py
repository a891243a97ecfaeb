"""Columns that several kinds of table have: years, c.v.s, sexes and ages."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .grid import Column, Grid
from .header import name_key
from .source import MAX_AGE, MAX_YEAR, Flags, Floats

MAX_CV = 3.0
CODED = "{} looks like a code for a missing value."
SEXES = {
    **dict.fromkeys(("m", "male", "males"), "male"),
    **dict.fromkeys(("f", "female", "females"), "female"),
}
UNSEXED = frozenset({"u", "unsexed", "both", "combined", "all"})

_CLASS = re.compile(
    r"(?:(?P<sex>m|males?|f|females?)[_.-]?)?(?:(?:age|a|x)[_.-]?)?"
    r"(?P<age>\d{1,3})(?:[.,]0+)?(?P<plus>_?\+|\.|[_.]?plus)?",
    re.ASCII,
)


def is_code(values: Floats) -> Flags:
    """Which values are written all in nines, as -9, -99.9 and 9999 are, like codes for missing."""
    nines = [float("9" * whole + "." + "9" * part) for whole in range(1, 10) for part in range(5)]
    return np.isin(np.abs(values), nines) & (values != 9)


class AgeClass(NamedTuple):
    """What a header such as M11+ says."""

    sex: str | None
    age: int
    plus: bool


@lru_cache(maxsize=1024)
def parse_class(text: str) -> AgeClass | None:
    """The sex and age that a header or a cell names, if it names any."""
    match = _CLASS.fullmatch(name_key(text))
    if match is None or int(match["age"]) > MAX_AGE:
        return None
    return AgeClass(SEXES.get(match["sex"]), int(match["age"]), bool(match["plus"]))


def describe(sex: str | None, age: int) -> str:
    """A class in words."""
    return f"{sex} age {age}" if sex else f"age {age}"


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


def read_sds(grid: Grid, column: Column, needed: Flags) -> Floats:
    """The standard deviations, which must be positive in the rows that need one."""
    sd = grid.numbers(column)
    remedy = "Give a standard deviation above zero."
    grid.refuse(needed & np.isnan(sd), column, "The sd is missing.", remedy)
    grid.refuse(needed & (sd < 0) & is_code(sd), column, CODED, remedy)
    grid.refuse(needed & (sd <= 0), column, "The sd {} is not above zero.", remedy)
    return sd


def read_classes(grid: Grid, column: Column) -> list[AgeClass | None]:
    """A column of ages, None where one is refused."""
    classes = [parse_class(cell) for cell in column.cells]
    grid.refuse(
        np.array([each is None for each in classes]),
        column,
        "{} is not an age.",
        f"Write a whole number up to {MAX_AGE}, or one like 11+ for a plus group.",
    )
    return classes


def read_sexes(grid: Grid, column: Column) -> list[str | None]:
    """A column of sexes, None for fish that were not sexed."""
    keys = [cell.casefold() for cell in column.cells]
    if not any(grid.text(column)):
        return [None] * len(keys)
    unknown = np.array([key not in SEXES and key not in UNSEXED for key in keys])
    grid.refuse(unknown, column, "{} is not a sex.", "Write male, female or unsexed.")
    return [SEXES.get(key) for key in keys]
