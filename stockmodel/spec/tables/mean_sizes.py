"""Mean lengths or weights: of all the fish in a sample, or by sex and age."""

from dataclasses import replace
from typing import Any

import numpy as np

from .classes import AGES, Named, parse_age, stated_unit, with_units
from .fields import CODED, is_code, read_sexes, read_years, simulated_rows
from .grid import Column, Grid
from .header import YEAR_NAMES
from .layout import take_by_class
from .reading import read_grid
from .samples import DUPLICATE_REMEDY, read_samples, require_weights, take_sample_columns
from .series import READ_SPREAD, SPREAD_NAMES, Index
from .source import Floats, Source

_VALUE_NAMES = {
    "mean_length": ("value", "mean", *with_units("mean_length", "length")),
    "mean_weight": ("value", "mean", "mean_weight", "weight"),
}
_ALL_AGES = Named(None, np.nan, False)


def read_mean_sizes(source: Source, measure: str, spread: str, takes_logs: bool = True) -> Index:
    """A long table, or a wide one with a column for each age. `spread` names the errors."""
    grid = read_grid(source)
    year_column, sex_column = grid.require(*YEAR_NAMES), grid.find("sex")
    age_column = grid.find("age")
    wide = [] if age_column else [grid.take(x) for x in grid.remaining() if parse_age(x.key)]
    columns = wide or [grid.require(*_VALUE_NAMES[measure])]
    spreads = take_by_class(grid, wide, spread, AGES)
    spreads = spreads or [grid.require(*SPREAD_NAMES[spread])] * len(columns)
    sample_columns = take_sample_columns(grid, "timing", "weight", "ageing_error", "sample")
    grid.check_columns()

    samples, years = read_samples(grid, sample_columns), read_years(grid, year_column)
    sexes = read_sexes(grid, sex_column) if sex_column else [None] * len(grid)
    found: dict[tuple[Any, ...], tuple[int, Named, float, float]] = {}
    for column, errors in zip(columns, spreads, strict=True):
        values = _read_values(grid, column, errors, takes_logs)
        is_given = ~np.isnan(values)
        error = READ_SPREAD[spread](grid, errors, is_given)
        require_weights(grid, samples, is_given)
        classes = _ages(grid, age_column) if not wide else [parse_age(column.key)] * len(grid)
        for row in np.flatnonzero(is_given).tolist():
            if (named := classes[row]) is None:
                continue
            if named.sex and sexes[row] and named.sex != sexes[row]:
                grid.refuse_cell(
                    row, age_column or column, "The sex is given two ways.", "Mend one."
                )
            named = named._replace(sex=named.sex or sexes[row])
            rank = -1 if np.isnan(named.edge) else named.edge
            key = (float(years[row]), samples.kind[row], named.sex or "", rank)
            if key in found:
                message = f"{{}} is a duplicate of a sample in row {grid.rows[found[key][0]]}."
                grid.refuse_cell(row, column, message, DUPLICATE_REMEDY)
            found.setdefault(key, (row, named, values[row], error[row]))
    if not found and not grid.faults:
        grid.fault("", "Every value is missing.", "Give at least one.")
    plus = _has_plus_group(grid, [each[1] for each in found.values()])
    unit = stated_unit(grid, columns)
    grid.check()

    rows, names, means, widths = zip(*(found[key] for key in sorted(found)), strict=True)
    order = np.array(rows)
    age, sex = np.array([x.edge for x in names], float), np.array([x.sex or "" for x in names])
    index = Index(years[order].astype(np.int64), np.array(means), None, grid.rows[order])
    return replace(
        index,
        age=None if np.isnan(age).all() else age,
        sex=sex if any(sex) else None,
        plus=plus,
        unit=unit,
        **samples.at(order) | {spread: np.array(widths)},
    )


def _read_values(grid: Grid, column: Column, errors: Column, takes_logs: bool) -> Floats:
    """NaN for a class with no fish, which a mean of 0 marks if its error or count is 0 too."""
    values, remedy = grid.numbers(column), "Write NA where no fish were measured."
    is_empty = (values == 0) & (grid.numbers(errors) == 0)
    grid.refuse((values < 0) & is_code(values), column, CODED, remedy)
    is_low = (values <= 0) & ~(simulated_rows(grid) & (not takes_logs))
    grid.refuse(is_low & ~is_empty, column, "The mean {} is not above zero.", remedy)
    return np.where(is_low | is_empty, np.nan, values)


def _ages(grid: Grid, column: Column | None) -> list[Named | None]:
    if column is None:
        return [_ALL_AGES] * len(grid)
    texts = grid.text(column)
    ages = [_ALL_AGES if text.casefold() in ("", "all") else parse_age(text) for text in texts]
    grid.refuse(np.array([age is None for age in ages]), column, AGES.refusal, AGES.remedy)
    return ages


def _has_plus_group(grid: Grid, classes: list[Named]) -> bool | None:
    oldest = max((each.edge for each in classes if each.edge >= 0), default=0)
    if early := [each.edge for each in classes if each.plus and each.edge < oldest]:
        message = f"The plus group {early[0]}+ is not the oldest age."
        grid.fault(f"row {grid.header_row}", message, "Only the last age can have a +.")
    return any(each.plus for each in classes) or None
