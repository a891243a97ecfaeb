"""Values that are valid, but look like codes for missing ones or lie far from the rest.

A code such as 999 can be a real value, so it is doubted only where it also stands apart.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from stockmodel.formulas.ogives.base import Shift
from stockmodel.formulas.ogives.table import Table
from stockmodel.formulas.section import TableReference, as_tuple
from stockmodel.formulas.variation import Covariate
from stockmodel.spec.datasets import keep_years, table_source
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema import Keys, sections
from stockmodel.spec.tables import Composition, Index, read_composition
from stockmodel.spec.tables.classes import AGES, LENGTHS
from stockmodel.spec.tables.fields import is_code
from stockmodel.spec.tables.series import COVARIATE_REMEDY

_MOST_NAMED = 10  # in one table or list
_CODE_SDS, _OUTLIER_SDS = 4, 10
_FACTORS = {
    "fishery": (3, np.inf),
    "index": (3, 300),
    "n": (3, 300),
    "growth": (1.5, 5),
    "mean": (1.5, 8),
}
"""How many times off its neighbours a code must be, and any other value. Catches have their own."""
_REMEDIES = {
    "covariate": COVARIATE_REMEDY,
    "fishery": "Write 0 for no catch, or your best estimate.",
    "index": "Write NA.",
    "composition": "Leave the whole year out.",
    "growth": "Give an estimate, such as the mean at that age.",
}

Oddity = tuple[str, float]
"""A place and the value there."""


def _stray_codes(values: np.ndarray) -> np.ndarray:
    coded = is_code(values)
    rest = values[~coded]
    if len(rest) < 2:
        return coded & (np.abs(values) >= 99)
    is_beyond = (values < rest.min()) | (values > rest.max())
    return coded & is_beyond & (np.abs(values - rest.mean()) > _CODE_SDS * rest.std(ddof=1))


def stray_in_covariate(values: np.ndarray) -> np.ndarray:
    """Codes that stand apart, and any value very far out, by an s.d. from the quartiles."""
    stray = _stray_codes(values)
    if len(rest := values[~stray]) < 5:
        return stray
    lower, middle, upper = np.quantile(rest, [0.25, 0.5, 0.75])
    if upper == lower:  # A switch or a few pulses: nothing says how large they may be.
        return stray | (is_code(values) & (np.abs(values) > np.abs(middle) + 9))
    sds = np.abs(values - middle) / ((upper - lower) / 1.349)
    return stray | (sds > _OUTLIER_SDS)


def _off_neighbours(values: np.ndarray, kind: str) -> list[int]:
    """Places in a positive series that are many times off the two values on each side."""
    coded, found = is_code(values), []
    usual = np.flatnonzero(~coded & (values > 0))
    for place in np.flatnonzero(values > 0).tolist():
        first, last = np.searchsorted(usual, [place, place + 1])
        near = values[[*usual[max(0, first - 2) : first], *usual[last : last + 2]]]
        factor = _FACTORS[kind][0 if coded[place] else 1]
        is_judged = len(near) >= (1 if coded[place] else 2)
        if is_judged and not near.min() / factor < values[place] < near.max() * factor:
            found.append(place)
    return found


def _large_codes(values: np.ndarray) -> list[int]:
    coded = is_code(values)
    return np.flatnonzero(coded & (values > 3 * values[~coded].max(initial=0))).tolist()


def _in_means(table: Index) -> Iterator[Oddity]:
    """Each sex and age is a series of its own."""
    ages = np.zeros(len(table.year)) if table.age is None else np.nan_to_num(table.age, nan=-1)
    sexes = np.full(len(ages), "") if table.sex is None else table.sex
    odd = set(_large_codes(table.value))
    for sex, age in set(zip(sexes, ages, strict=True)):
        rows = np.flatnonzero((sexes == sex) & (ages == age))
        odd.update(rows[_off_neighbours(table.value[rows], "mean")].tolist())
    for row in sorted(odd):
        yield f"row {table.rows[row]} (year {table.year[row]})", table.value[row]
    if table.n is not None:
        for row in _large_codes(table.n):
            yield f"row {table.rows[row]}, column n", table.n[row]


def _in_composition(table: Composition) -> Iterator[Oddity]:
    """`table` holds the values as written."""
    values, coded = table.proportion, is_code(table.proportion)
    scale = LENGTHS if table.by_length else AGES
    stray = coded & (values > 3 * values[~coded].max(initial=0))
    for row, column in np.argwhere(stray):
        place = f"year {table.year[row]} from row {table.rows[row]}"
        yield f"{place}, {scale.describe(*table.classes[column])}", values[row, column]
    if table.n is not None:
        # Within a year, the numbers aged at each length differ widely.
        is_by_year = table.min_length is None
        for row in _off_neighbours(table.n, "n") if is_by_year else _large_codes(table.n):
            yield f"row {table.rows[row]}, column n", table.n[row]


def _in_sizes(table: Any) -> Iterator[Oddity]:
    for sex, age in np.ndindex(table.value.shape[1:]):
        values = table.value[:, sex, age]
        name = AGES.describe(table.sexes[sex] if table.sexes else None, table.ages[age])
        for row in _off_neighbours(values, "growth"):
            yield f"year {table.year[row]} from row {table.rows[row]}, {name}", values[row]


def _in_table(spec: Spec, kind: str, keys: Keys, reference: TableReference) -> Iterator[Oddity]:
    table = spec.tables[".".join(keys[:-1])]
    if kind == "composition":
        source = table_source(spec.document, keys, reference)
        needs_cv = not spec.config.composition[keys[1]].law.is_counted
        written = read_composition(
            source, lognormal=needs_cv, rescale=False, by_length=table.by_length
        )
        written = replace(written, n=None) if needs_cv else written
        yield from _in_composition(keep_years(written, table.year))
    elif kind == "index" and spec.config.index[keys[1]].is_mean_size:
        yield from _in_means(table)
    elif kind == "growth":
        yield from _in_sizes(table)
    else:
        places = (
            np.flatnonzero(stray_in_covariate(table.value)).tolist()
            if kind == "covariate"
            else _off_neighbours(table.value, kind)
        )
        for row in places:
            yield f"row {table.rows[row]} (year {table.year[row]})", table.value[row]


def _named(where: str, oddities: Iterator[Oddity], remedy: str) -> Iterator[str]:
    for place, value in islice(oddities, _MOST_NAMED):
        coded = "looks like a code for a missing value, and " * bool(is_code(np.array(value)))
        yield (
            f"{where}, {place}: {value:.10g} {coded}lies far from the other values. "
            f"It is used as it stands. Is it missing? {remedy}"
        )


def odd_values(spec: Spec) -> Iterator[str]:
    """A warning for each, in the tables and in the model file's own lists."""
    for keys, owner, section in sections(spec.config):
        kind = "covariate" if isinstance(owner, Covariate) else keys[0]
        if isinstance(owner, Table) and kind in ("weight_at_age", "natural_mortality", "fecundity"):
            kind = "growth"
        if isinstance(section, TableReference) and kind in _REMEDIES:
            yield from _named(section.file, _in_table(spec, kind, keys, section), _REMEDIES[kind])
        elif isinstance(section, Shift) and section.covariate:
            values = np.array(section.covariate)
            places = np.flatnonzero(stray_in_covariate(values))
            found = ((f"year {section.years[place]}", values[place]) for place in places)
            remedy = "Take that year out of both years and covariate."
            yield from _named(".".join((*keys, "covariate")), found, remedy)
    for path, entry in spec.entries.items():
        if entry.axis and entry.parameter.value is not None:
            values = np.array(as_tuple(entry.parameter.value))
            places = np.flatnonzero(_stray_codes(values) & ((values < 0) | (values >= 99)))
            axis = entry.axis
            listed = ((f"{axis.name} {axis.labels[place]}", values[place]) for place in places)
            yield from _named(path, listed, "Give an estimate.")
