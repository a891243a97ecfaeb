"""Sizes at age by year, and ageing-error matrices."""

from dataclasses import dataclass

import numpy as np

from .classes import AGES, parse_age
from .grid import Column, Grid
from .header import AGE_NAMES
from .layout import Layout, arrange, take_columns
from .reading import read_grid
from .source import Floats, Integers, Source

_ROW_SUM_TOLERANCE = 0.005


@dataclass(frozen=True)
class ByAge:
    """Values by year, sex and age; `rows` holds each year's first line in the file."""

    year: Integers
    sexes: tuple[str, ...]
    ages: Integers
    value: Floats
    rows: Integers


@dataclass(frozen=True)
class AgeingError:
    """The chance of each age being read (columns) for each true age (rows)."""

    ages: Integers
    matrix: Floats
    rows: Integers


def read_by_age(source: Source, *, zeros: bool = False) -> ByAge:
    """A wide or long table of values at age. Only with `zeros` may one be 0."""
    grid = read_grid(source)
    columns = take_columns(grid, ("value", "length", "weight", "maturity", "fecundity"))
    grid.check_columns()
    layout = arrange(grid, columns)
    values = layout.gather([grid.numbers(column) for column in columns.values])
    sexes, ages = _sexes_and_ages(layout)
    layout.refuse_absent(
        np.ones(len(layout.year), dtype=bool), "Give every sex and age the same years."
    )
    least = "of 0 or more" if zeros else "above zero"
    remedy = f"Give a value {least} for every age, or leave the whole year out."
    layout.refuse(np.isnan(values), "The value is missing.", remedy)
    if zeros:
        layout.refuse(values < 0, "{} is negative.", remedy)
    else:
        layout.refuse(values <= 0, "{} is not above zero.", remedy)
    grid.check()
    return ByAge(
        year=layout.year,
        sexes=sexes,
        ages=np.array(ages, dtype=np.int64),
        value=values.reshape(len(layout.year), -1, len(ages)),
        rows=grid.rows[layout.first_rows()],
    )


def _sexes_and_ages(layout: Layout) -> tuple[tuple[str, ...], list[int]]:
    ages: dict[str | None, list[int]] = {}
    for sex, age in layout.classes:
        ages.setdefault(sex, []).append(int(age))
    grid, column = layout.grid, layout.columns.sex
    place = f"row {grid.header_row}" + (f", column {column.header}" if column else "")
    if len(ages) == 2:
        if ages["male"] != ages["female"]:
            grid.fault(place, "The sexes have different ages.", "Give both the same ages.")
        return ("male", "female"), ages["male"]
    ((sex, only),) = ages.items()
    chosen_by_where = column is not None and column.optional
    if sex is not None and not chosen_by_where:
        grid.fault(
            place,
            f"The table has only {sex}s.",
            "Give both sexes, or leave the sex out to use these values for all fish.",
        )
    return (), only


def read_ageing_error(source: Source, *, rescale: bool = True) -> AgeingError:
    """A square matrix with a row for each true age: as given, or each scaled to sum to 1."""
    grid = read_grid(source)
    age_column = grid.require(*AGE_NAMES)
    by_age = _take_read_ages(grid)
    grid.check_columns()
    ages = sorted(by_age)
    row_of_age = _rows_by_true_age(grid, age_column, ages)

    matrix = np.column_stack([grid.numbers(by_age[age], percent=True) for age in ages])
    for age, values in zip(ages, matrix.T, strict=True):
        grid.refuse(np.isnan(values), by_age[age], "The value is missing.", "Write 0 for none.")
        grid.refuse(values < 0, by_age[age], "{} is negative.", "Write a chance from 0 to 1.")
        if not rescale:
            grid.refuse(values > 1, by_age[age], "{} is above 1.", "Write a chance from 0 to 1.")
    totals = matrix.sum(axis=1) if rescale else np.ones(len(matrix))
    for index in (np.abs(totals - 1) > _ROW_SUM_TOLERANCE + 1e-12).nonzero()[0].tolist():
        grid.refuse_cell(
            index,
            age_column,
            f"The row for true age {{}} sums to {totals[index]:.6g}, not 1.",
            "Each row holds the chances of the ages read for one true age; check that the "
            "matrix is not transposed or in percentages.",
        )
    grid.check()
    order = [row_of_age[age] for age in ages]
    return AgeingError(
        np.array(ages, dtype=np.int64), (matrix / totals[:, None])[order], grid.rows[order]
    )


def _take_read_ages(grid: Grid) -> dict[int, Column]:
    by_age: dict[int, Column] = {}
    for column in grid.remaining():
        named = parse_age(column.key)
        if named is not None and named.sex is None:
            if int(named.edge) in by_age:
                grid.refuse_header(column, f"Age {named.edge} is there twice.", "Remove one.")
            by_age[int(named.edge)] = grid.take(column)
    if not by_age:
        grid.lack("There are no ages read.", "Head a column with each age: 2, 3, ..., 11+.")
    for age, column in by_age.items():
        if age - 1 not in by_age and age > min(by_age):
            message = f"There is a gap in the ages: age {age - 1} is absent."
            grid.refuse_header(column, message, "Give a column for every age.")
    return by_age


def _rows_by_true_age(grid: Grid, column: Column, ages: list[int]) -> dict[int, int]:
    remedy = "Give one row and one column for each age."
    row_of_age: dict[int, int] = {}
    classes = AGES.read(grid, column)
    for index, named in enumerate(classes):
        if named is None:
            continue
        if int(named.edge) in row_of_age:
            message = (
                f"The age {{}} is a duplicate of row {grid.rows[row_of_age[int(named.edge)]]}."
            )
            grid.refuse_cell(index, column, message, remedy)
        elif int(named.edge) not in ages:
            grid.refuse_cell(index, column, "The true age {} has no column.", remedy)
        row_of_age.setdefault(int(named.edge), index)
    absent = [str(age) for age in ages if age not in row_of_age]
    if absent and None not in classes:
        message = f"There is no row for true age {', '.join(absent)}."
        grid.fault(f"row {grid.header_row}, column {column.header}", message, remedy)
    return row_of_age
