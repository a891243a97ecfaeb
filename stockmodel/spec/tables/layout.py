"""Arrange a wide or long table of values by year, sex and age."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .fields import AgeClass, describe, parse_class, read_classes, read_sexes, read_years
from .grid import Column, Grid
from .header import YEAR_NAMES
from .samples import DUPLICATE_REMEDY
from .source import MAX_CELLS, MAX_FAULTS, Flags, Floats, Integers

_SEX_ORDER = {"male": 0, "female": 1, None: 2}


@dataclass(frozen=True)
class Columns:
    """The columns that place and hold the values. `age` is None in a wide table."""

    year: Column
    sex: Column | None
    age: Column | None
    values: list[Column]


@dataclass(frozen=True)
class Layout:
    """Where each year and class is in the grid: `row` is -1 for those that are absent."""

    grid: Grid
    columns: Columns
    year: Integers
    classes: tuple[tuple[str | None, int], ...]
    plus: bool
    row: Integers
    column: Integers
    year_of_row: Integers

    def gather(self, by_column: Sequence[Floats]) -> Floats:
        """Arrange one array for each value column by year and class, with NaN where absent."""
        return np.where(self.row >= 0, np.array(by_column)[self.column, self.row], np.nan)

    def first_rows(self) -> Integers:
        """The position in the grid of each year's first row."""
        return np.unique(self.year_of_row, return_index=True)[1]

    def refuse(self, which: Flags, message: str, remedy: str) -> None:
        """Note a fault in the cell of each flagged year and class that has one."""
        for year, position in np.argwhere(which & (self.row >= 0))[: MAX_FAULTS + 1]:
            column = self.columns.values[self.column[position]]
            self.grid.refuse_cell(int(self.row[year, position]), column, message, remedy)

    def refuse_absent(self, years: Flags, remedy: str) -> None:
        """Note a fault for each of these years that lacks a row for some class."""
        absent = self.row < 0
        first_rows = self.first_rows()
        for year in (years & absent.any(axis=1)).nonzero()[0][: MAX_FAULTS + 1]:
            names = [describe(*self.classes[each]) for each in absent[year].nonzero()[0]]
            listed = ", ".join(names[:6]) + (", ..." if len(names) > 6 else "")
            message = f"The year {self.year[year]} has no row for {listed}."
            self.grid.refuse_cell(int(first_rows[year]), self.columns.year, message, remedy)


def take_columns(grid: Grid, value_names: Sequence[str]) -> Columns:
    """Take the columns of a long table if there is an age column, or else those of a wide one."""
    year, sex, age = grid.require(*YEAR_NAMES), grid.find("sex"), grid.find("age")
    if age is not None:
        return Columns(year, sex, age, [grid.require(*value_names)])
    values = [grid.take(column) for column in grid.remaining() if parse_class(column.key)]
    if not values:
        grid.lack(
            "There are no ages.",
            "Head a column with each age (2, 3, 11+, or M2, F2 by sex), or give the columns "
            f"'age' and '{value_names[0]}'.",
        )
    return Columns(year, sex, None, values)


def arrange(grid: Grid, columns: Columns, kind: Integers | None = None) -> Layout:
    """Place every value, raising if years, sexes or ages are unreadable or do not fit together.

    Rows of one year that differ in `kind` are separate samples, and the year then comes again.
    """
    earlier_faults = len(grid.faults)
    years = read_years(grid, columns.year)
    sexes = read_sexes(grid, columns.sex) if columns.sex else [None] * len(grid)
    # A group is the rows that give one class in one column.
    groups: dict[tuple[AgeClass, int], list[int]] = {}
    if columns.age is not None:
        for index, named in enumerate(read_classes(grid, columns.age)):
            if named is not None:
                groups.setdefault((_with_sex(named, sexes[index]), 0), []).append(index)
                if named.sex and sexes[index] and named.sex != sexes[index]:
                    grid.refuse_cell(index, columns.age, "{} is of the other sex.", "Mend one.")
    else:
        for sex in dict.fromkeys(sexes):
            indices = [index for index, each in enumerate(sexes) if each == sex]
            for position, column in enumerate(columns.values):
                named = parse_class(column.key)
                assert named is not None
                groups[_with_sex(named, sex), position] = indices
                if named.sex and sex:
                    message = "The sex is given both in the header and in a column."
                    grid.refuse_header(column, message, "Give it in one place.")
    if len(grid.faults) == earlier_faults:
        _check_classes(grid, columns, groups)
    if len(grid.faults) > earlier_faults or len(grid.faults) > MAX_FAULTS:
        for column in columns.values:
            grid.numbers(column, percent=True)
        grid.check()

    keys = years.astype(np.int64) * len(grid) + (0 if kind is None else kind)
    distinct, year_of_row = np.unique(keys, return_inverse=True)
    year = distinct // len(grid)
    remedy = "Keep one of them; if the file holds several series, pick one with `where`."
    if len(year) * len(groups) > MAX_CELLS:
        raise grid.source.too_large(MAX_CELLS, "combinations of year and class")
    order = sorted(groups, key=lambda group: (_SEX_ORDER[group[0].sex], group[0].age))
    row = np.full((len(year), len(order)), -1, dtype=np.int64)
    for position, group in enumerate(order):
        members = np.array(groups[group])
        row[year_of_row[members[::-1]], position] = members[::-1]
        placed = row[year_of_row[members], position]
        for repeat in (placed != members).nonzero()[0][: MAX_FAULTS + 1]:
            what = f" for {describe(*group[0][:2])}" if columns.age else ""
            grid.refuse_cell(
                int(members[repeat]),
                columns.year,
                f"The year {{}}{what} is a duplicate of row {grid.rows[placed[repeat]]}.",
                remedy if kind is None else DUPLICATE_REMEDY,
            )
    return Layout(
        grid,
        columns,
        year,
        classes=tuple((named.sex, named.age) for named, _ in order),
        plus=any(named.plus for named, _ in order),
        row=row,
        column=np.array([position for _, position in order], dtype=np.int64),
        year_of_row=year_of_row,
    )


def _with_sex(named: AgeClass, sex: str | None) -> AgeClass:
    return named._replace(sex=sex) if sex else named


def _check_classes(
    grid: Grid, columns: Columns, groups: dict[tuple[AgeClass, int], list[int]]
) -> None:
    """Refuse repeated classes, gaps in the ages, and plus groups that are out of place."""

    def refuse(group: tuple[AgeClass, int], message: str, remedy: str) -> None:
        if columns.age is None:
            grid.refuse_header(columns.values[group[1]], message, remedy)
        else:
            grid.refuse_cell(groups[group][0], columns.age, message, remedy)

    by_sex: dict[str | None, list[tuple[AgeClass, int]]] = {}
    for group in sorted(groups, key=lambda group: (group[0].age, group[0].plus)):
        by_sex.setdefault(group[0].sex, []).append(group)
    if None in by_sex and len(by_sex) > 1:
        message = "Some ages have a sex and others have none."
        refuse(by_sex[None][0], message, "Give the sex for all of them or for none.")
        return
    for sex, ordered in by_sex.items():
        for younger, group in zip(ordered, ordered[1:], strict=False):
            previous, age = younger[0].age, group[0].age
            if age == previous:
                message = f"The {describe(sex, age)} is written in two ways."
                refuse(group, message, "Give each age once, and the plus group alike in all years.")
            elif younger[0].plus:
                message = f"The plus group {previous}+ is not the oldest age."
                refuse(younger, message, "Only the last age can have a +.")
            elif age > previous + 1:
                message = f"There is a gap in the ages: {describe(sex, previous + 1)} is absent."
                refuse(group, message, "Give every age from the youngest to the oldest.")
    oldest = [ordered[-1] for ordered in by_sex.values()]
    if any(named.plus for named, _ in oldest):
        for group in oldest:
            if not group[0].plus:
                message = "The last age is a plus group for one sex but not for the other."
                refuse(group, message, "Write the + for both sexes or for neither.")
