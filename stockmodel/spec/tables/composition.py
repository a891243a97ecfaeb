"""Proportions at age or length by sample."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .classes import AGE_CLASSES, LENGTHS, stated_unit
from .fields import CODED, MAX_CV, is_code, read_cvs
from .grid import Column, Grid
from .layout import Columns, Layout, arrange, take_by_class, take_columns
from .numbers import hundredth
from .reading import read_grid
from .samples import (
    SampleRows,
    Samples,
    read_samples,
    require_weights,
    take_length_columns,
    take_sample_columns,
)
from .series import SPREAD_NAMES
from .source import Flags, Floats, Integers, Source

_PROPORTION_NAMES = ("proportion", "proportions", "prop")
_COUNT_NAMES = ("count", "counts")
_FREQUENCY_NAMES = ("frequency", "freq", "number", "numbers")
_PERCENT_NAMES = ("percent", "percentage")
_VALUE_NAMES = (*_PROPORTION_NAMES, *_COUNT_NAMES, "value", *_PERCENT_NAMES, *_FREQUENCY_NAMES)


@dataclass(frozen=True)
class Composition(Samples):
    """Proportions by sample and class; `rows` holds each sample's first line in the file.

    A class is a sex and a lower edge. `ends` are the upper edges, unless each class is one age.
    `unit` is that of the table's lengths, if it states one.
    """

    year: Integers
    classes: tuple[tuple[str | None, Any], ...]
    plus: bool
    proportion: Floats
    n: Floats | None
    cv: Floats | None
    rows: Integers
    ends: tuple[float, ...] | None = None
    unit: str | None = None

    @property
    def by_length(self) -> bool:
        """Ages are whole numbers, and lengths are floats."""
        return isinstance(self.classes[0][1], float)


def read_composition(
    source: Source, *, lognormal: bool = False, rescale: bool = True, by_length: bool = False
) -> Composition:
    """A wide or long table of counts, proportions or percentages at age or length.

    A lognormal composition needs c.v.s and any other needs sample sizes. The one that is not
    needed is returned if the table gives it in full, and is None otherwise.
    """
    grid = read_grid(source)
    columns = take_columns(grid, _VALUE_NAMES, LENGTHS if by_length else AGE_CLASSES)
    size_column = grid.find(*SPREAD_NAMES["n"])
    cv_columns = _take_cv_columns(grid, columns, lognormal)
    reading = () if by_length else ("ageing_error",)
    sample_columns = take_sample_columns(grid, "timing", "weight", *reading, "sample")
    lengths = {} if by_length else take_length_columns(grid)
    grid.check_columns()
    samples = read_samples(grid, sample_columns | lengths)
    layout = arrange(grid, columns, samples.kind)

    by_column = [grid.numbers(column, percent=True) for column in columns.values]
    values = layout.gather(by_column)
    observed = ~np.isnan(values).all(axis=1)
    if lengths:  # An age-length key has rows for lengths at which no fish was aged.
        sizes = grid.numbers(size_column)[layout.first_rows()] if size_column else 0
        observed &= ~(values == 0).all(axis=1) | (sizes > 0)
    _check_values(layout, values, observed, lognormal)
    _check_weights(layout, samples, observed)
    unit = columns.values[0].key
    n = None
    if size_column is not None:
        n = _read_sizes(layout, size_column, observed, needed=not lognormal)
    elif not lognormal and observed.any():
        n = _sizes_from_counts(grid, values, observed, unit)
    cv = _read_class_cvs(layout, cv_columns, by_column, observed, lognormal) if cv_columns else None
    headed = [columns.size] if by_length and columns.size else lengths.values()
    length_unit = stated_unit(grid, headed, [*layout.named, *samples.bins])
    grid.check()

    values = values[observed]
    n = None if n is None else n[observed]
    return Composition(
        year=layout.year[observed],
        classes=layout.classes,
        plus=any(each.plus for each in layout.named),
        ends=layout.ends(),
        unit=length_unit,
        proportion=_as_proportions(values, n, unit) if rescale else values,
        n=n,
        cv=None if cv is None else cv[observed],
        rows=grid.rows[layout.first_rows()[observed]],
        **samples.at(layout.first_rows()[observed]),
    )


def _check_weights(layout: Layout, samples: SampleRows, observed: Flags) -> None:
    if column := samples.columns.get("weight"):
        weight, needed = samples.values["weight"], observed[layout.year_of_row]
        require_weights(layout.grid, samples, needed)
        differs = needed & (weight != weight[layout.first_rows()][layout.year_of_row])
        message = "The weight {} differs from the sample's first."
        layout.grid.refuse(differs, column, message, "Give one weight for the whole sample.")


def _take_cv_columns(grid: Grid, columns: Columns, needed: bool) -> list[Column]:
    """The column of c.v.s for each column of values, or none at all."""
    wide = [] if columns.size else columns.values
    if by_class := take_by_class(grid, wide, "cv", columns.scale):
        return by_class
    single = grid.find("cv", "c.v.")
    if single is None and needed:
        grid.lack(
            "There is no column 'cv', which a lognormal composition needs.",
            "Add one column 'cv', or in a wide table one for each class, such as cv_M2.",
        )
    return [single] * len(columns.values) if single else []


def _check_values(layout: Layout, values: Floats, observed: Flags, lognormal: bool) -> None:
    grid = layout.grid
    if not observed.any() and not grid.faults:
        grid.fault("", "Every value is missing.", "Give at least one year.")
    layout.refuse_absent(observed, "Add the rows, with 0 where no fish were found.")
    layout.refuse(
        np.isnan(values) & observed[:, None],
        "The value is missing, but the year has others.",
        "Write 0 if no fish were found, or leave the whole year out.",
    )
    layout.refuse(
        (values < 0) & is_code(values),
        CODED,
        "Write 0 if no fish were found, or leave the whole year out.",
    )
    layout.refuse(values < 0, "{} is negative.", "Write 0 or more.")
    empty = (values == 0).all(axis=1) & observed
    for index in layout.first_rows()[empty].tolist():
        message = "All the values of the year {} are zero."
        grid.refuse_cell(index, layout.columns.year, message, "Remove the year or write NA.")
    if lognormal:
        layout.refuse(
            (values == 0) & (observed & ~empty)[:, None],
            "A lognormal composition cannot have a zero.",
            "Pool the sparse classes, or use a multinomial likelihood with a column 'n'.",
        )


def _read_sizes(layout: Layout, column: Column, observed: Flags, needed: bool) -> Floats | None:
    """Each year's sample size, which may be on all of its rows or on only some."""
    grid, year_of_row = layout.grid, layout.year_of_row
    sizes = grid.numbers(column)
    given = ~np.isnan(sizes) & observed[year_of_row]
    n = np.full(len(layout.year), np.nan)
    years, first = np.unique(year_of_row[given], return_index=True)
    n[years] = sizes[given][first]
    differs = given & (sizes != n[year_of_row])
    if not needed:
        return n if (n[observed] > 0).all() and not differs.any() else None
    remedy = "Give the effective sample size of the whole year, above zero."
    grid.refuse(given & (sizes <= 0), column, "The sample size {} is not above zero.", remedy)
    grid.refuse(differs, column, "The sample size {} differs from the year's first.", remedy)
    for index in layout.first_rows()[observed & np.isnan(n)].tolist():
        grid.refuse_cell(index, column, "The sample size is missing.", remedy)
    return n


def _sizes_from_counts(grid: Grid, values: Floats, observed: Flags, unit: str) -> Floats:
    totals: Floats = np.nansum(values, axis=1)
    seen = totals[observed]
    if unit in _PROPORTION_NAMES + _PERCENT_NAMES or (values > np.floor(values)).any():
        reason = "the values are not whole counts"
    elif unit not in _COUNT_NAMES and (_near(seen, 100, 0.05) | (seen == 1)).all():
        reason = "values that sum to about 100, or to 1, may not be counts"
    else:
        return totals
    grid.fault(
        f"row {grid.header_row}",
        f"There is no column 'n', and {reason}.",
        "Add a column 'n' with each year's effective sample size.",
    )
    return totals


def _read_class_cvs(
    layout: Layout, columns: list[Column], values: list[Floats], observed: Flags, needed: bool
) -> Floats | None:
    grid = layout.grid
    read = {
        column: read_cvs(grid, column, value > 0) if needed else grid.numbers(column)
        for column, value in dict(zip(columns, values, strict=True)).items()
    }
    cv = layout.gather([read[column] for column in columns])
    return cv if ((cv > 0) & (cv <= MAX_CV))[observed].all() else None


def _near(totals: Floats, target: float, share: float = 0.01) -> Flags:
    return np.abs(totals - target) <= target * (share + 1e-12)


def _as_proportions(values: Floats, n: Floats | None, unit: str) -> Floats:
    """Keep years that sum to 1 within 1%, as CASAL does, and scale the others."""
    totals = values.sum(axis=1)
    as_given, near_hundred = _near(totals, 1), _near(totals, 100)
    proportion: Floats = np.where(as_given[:, None], values, values / totals[:, None])
    counted = n is not None and (n == totals).all() and (values == np.floor(values)).all()
    mostly_hundreds = 2 * near_hundred.sum() > (~as_given).sum()
    if unit in _PERCENT_NAMES or (unit not in _COUNT_NAMES and mostly_hundreds and not counted):
        for year in near_hundred.nonzero()[0]:
            proportion[year] = [hundredth(value) for value in values[year].tolist()]
    return proportion
