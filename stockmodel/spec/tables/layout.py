"""Arrange a wide or long table of values by year, sex, and age or length."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .classes import AGES, LENGTHS, Named, Scale, bin_ends, rounding
from .fields import read_sexes, read_years
from .grid import Column, Grid
from .header import YEAR_NAMES
from .samples import DUPLICATE_REMEDY
from .source import MAX_CELLS, MAX_FAULTS, Flags, Floats, Integers

Group = tuple[Named, int]
"""A class, and the position of the column that holds it."""

_SEX_ORDER = {"male": 0, "female": 1, None: 2}


@dataclass(frozen=True)
class Columns:
    """The columns that place and hold the values. `size` is None in a wide table."""

    year: Column
    sex: Column | None
    size: Column | None
    values: list[Column]
    scale: Scale


@dataclass(frozen=True)
class Layout:
    """Where each year and class is in the grid: `row` is -1 for those that are absent."""

    grid: Grid
    columns: Columns
    year: Integers
    named: tuple[Named, ...]
    row: Integers
    column: Integers
    year_of_row: Integers

    @property
    def classes(self) -> tuple[tuple[str | None, float], ...]:
        return tuple((each.sex, each.edge) for each in self.named)

    def ends(self) -> tuple[float, ...] | None:
        """Where each class stops, unless each is one age."""
        if self.columns.scale is LENGTHS:
            by_sex = ([x for x in self.named if x.sex == sex] for sex in _SEX_ORDER)
            return tuple(end for bins in by_sex if bins for end in bin_ends(bins))
        ends = tuple(each.end or each.edge + 1 for each in self.named)
        return ends if any(each.end for each in self.named) else None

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
        first_rows, classes = self.first_rows(), self.classes
        for year in (years & absent.any(axis=1)).nonzero()[0][: MAX_FAULTS + 1]:
            names = [
                self.columns.scale.describe(*classes[each]) for each in absent[year].nonzero()[0]
            ]
            listed = ", ".join(names[:6]) + (", ..." if len(names) > 6 else "")
            message = f"The year {self.year[year]} has no row for {listed}."
            self.grid.refuse_cell(int(first_rows[year]), self.columns.year, message, remedy)


def take_columns(grid: Grid, value_names: Sequence[str], scale: Scale = AGES) -> Columns:
    """Take the columns of a long table if one names the classes, or else those of a wide one."""
    year, sex, size = grid.require(*YEAR_NAMES), grid.find("sex"), grid.find(*scale.column_names)
    if size is not None:
        return Columns(year, sex, size, [grid.require(*value_names)], scale)
    values = [grid.take(column) for column in grid.remaining() if scale.parse(column.key)]
    if not values:
        has_bins = any(LENGTHS.parse(x.key) or x.key in LENGTHS.column_names for x in grid.columns)
        grid.lack(
            f"There are no {scale.noun}s.",
            f"Head a column with each {scale.noun} ({scale.headers}), or give the columns "
            f"'{scale.noun}' and '{value_names[0]}'."
            + ' A composition of lengths needs by = "length".'
            * has_bins,
        )
    return Columns(year, sex, None, values, scale)


def take_by_class(grid: Grid, values: list[Column], name: str, scale: Scale) -> list[Column]:
    """For each column of a wide table, the one headed like cv_M2 or M2_cv; or none at all."""
    by_class: dict[Named, Column] = {}
    for column in grid.remaining() if values else []:
        match = re.fullmatch(rf"{name}[_.]?(.+)|(.+?)[_.]?{name}", column.key[:200])
        if match and (named := scale.parse(match[1] or match[2])):
            by_class.setdefault(Named(named.sex, named.edge, False), column)
    found = []
    for column in values if by_class else []:
        named = scale.parse(column.key)
        if named and (own := by_class.get(Named(named.sex, named.edge, False))):
            found.append(grid.take(own))
        else:
            message = f"There is no column '{name}_{column.header}'."
            grid.lack(message, f"Give a column of {name} for every class.")
    return found


def arrange(grid: Grid, columns: Columns, kind: Integers | None = None) -> Layout:
    """Place every value, raising if years, sexes or ages are unreadable or do not fit together.

    Rows of one year that differ in `kind` are separate samples, and the year then comes again.
    """
    earlier_faults = len(grid.faults)
    years = read_years(grid, columns.year)
    sexes = read_sexes(grid, columns.sex) if columns.sex else [None] * len(grid)
    # A group is the rows that give one class in one column.
    groups: dict[Group, list[int]] = {}
    if columns.size is not None:
        for index, named in enumerate(columns.scale.read(grid, columns.size)):
            if named is not None:
                groups.setdefault((_with_sex(named, sexes[index]), 0), []).append(index)
                if named.sex and sexes[index] and named.sex != sexes[index]:
                    grid.refuse_cell(index, columns.size, "{} is of the other sex.", "Mend one.")
    else:
        for sex in dict.fromkeys(sexes):
            indices = [index for index, each in enumerate(sexes) if each == sex]
            for position, column in enumerate(columns.values):
                named = columns.scale.parse(column.key)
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
    order = sorted(groups, key=lambda group: (_SEX_ORDER[group[0].sex], group[0].edge))
    row = np.full((len(year), len(order)), -1, dtype=np.int64)
    for position, group in enumerate(order):
        members = np.array(groups[group])
        row[year_of_row[members[::-1]], position] = members[::-1]
        placed = row[year_of_row[members], position]
        for repeat in (placed != members).nonzero()[0][: MAX_FAULTS + 1]:
            what = f" for {columns.scale.describe(*group[0][:2])}" if columns.size else ""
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
        named=tuple(named for named, _ in order),
        row=row,
        column=np.array([position for _, position in order], dtype=np.int64),
        year_of_row=year_of_row,
    )


def _with_sex(named: Named, sex: str | None) -> Named:
    return named._replace(sex=sex) if sex else named


def _check_classes(grid: Grid, columns: Columns, groups: dict[Group, list[int]]) -> None:
    """Refuse repeated classes, gaps and overlaps, and plus groups that are out of place."""

    def refuse(group: Group, message: str, remedy: str) -> None:
        if columns.size is None:
            grid.refuse_header(columns.values[group[1]], message, remedy)
        else:
            grid.refuse_cell(groups[group][0], columns.size, message, remedy)

    noun, describe = columns.scale.noun, columns.scale.describe
    by_sex: dict[str | None, list[Group]] = {}
    for group in sorted(groups, key=lambda group: (group[0].edge, group[0].plus)):
        by_sex.setdefault(group[0].sex, []).append(group)
    if None in by_sex and len(by_sex) > 1:
        message = f"Some {noun}s have a sex and others have none."
        refuse(by_sex[None][0], message, "Give the sex for all of them or for none.")
        return
    is_by_length = columns.scale is LENGTHS
    for sex, ordered in by_sex.items():
        bins = [named for named, _ in ordered]
        if is_by_length and (fault := _unclear_bins(bins)):
            refuse(ordered[0], *fault)
        short = rounding(bins) if is_by_length else 0
        for before, group in zip(ordered, ordered[1:], strict=False):
            previous, edge = before[0], group[0].edge
            unstated = edge if is_by_length else previous.edge + 1
            end = round(previous.end + short, 9) if previous.end else unstated
            if edge == previous.edge:
                remedy = f"Give each {noun} once, and the plus group alike in all years."
                refuse(group, f"The {describe(sex, edge)} is written in two ways.", remedy)
            elif previous.plus:
                last = "last bin" if is_by_length else "oldest age"
                message = f"The plus group {previous.edge:g}+ is not the {last}."
                refuse(before, message, f"Only the last {noun} can have a +.")
            elif edge > end + 1e-9:
                message = f"There is a gap in the {noun}s: {describe(sex, end)} is absent."
                refuse(group, message, f"Give every {noun} from the first to the last.")
            elif edge < end - 1e-9:
                message = f"The {describe(sex, edge)} is also in the class before."
                refuse(group, message, "Give classes that do not overlap.")
    oldest = [ordered[-1] for ordered in by_sex.values()]
    if any(named.plus for named, _ in oldest):
        for group in oldest:
            if not group[0].plus:
                message = f"The last {noun} is a plus group for one sex but not for the other."
                refuse(group, message, "Write the + for both sexes or for neither.")


def _unclear_bins(bins: list[Named]) -> tuple[str, str] | None:
    if len(bins) == 1 and bins[0].end is None:
        return "There is only one length bin.", "Give every bin, with 0 where it has no fish."
    pairs = zip(bins, bins[1:], strict=False)
    if len(bins) > 2 and all(f"{a.edge:g}".partition(".")[2] in _ends(b.edge) for a, b in pairs):
        message = f"The bin {bins[0].edge:g} looks like a range whose dash has become a point."
        return message, "Write ranges as 20-22. In R, read the table with check.names = FALSE."
    return None


def _ends(edge: float) -> set[str]:
    """The decimals that a range up to the bin at `edge` leaves when it is read as one number."""
    return {str(int(edge) - short).rstrip("0") for short in (0, 1)} - {""}
