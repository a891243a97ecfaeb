"""Lays tables by year and age out on a model's years and steps."""

from typing import NamedTuple

import numpy as np

from stockmodel.errors import InputError
from stockmodel.population.growth import of_sex
from stockmodel.population.stock import Stock
from stockmodel.spec.future import GEAR, Future, unfished_rows
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema.biology import GrowthTable
from stockmodel.spec.schema.ogives import each_sex


def size_in_step(
    stock: Stock, sizes: np.ndarray, table_step: int, step: int, rows: np.ndarray
) -> np.ndarray:
    """Sizes by age in `step` of the years at `rows` of a gapless table that describes `table_step`.

    Fish are followed along their cohort. Before ageing they have the size of the year before, and
    a difference in the share of growth is a straight line towards the next or the previous age.
    Past the table's edges the nearest year or age stands in.
    """
    rows = rows + (step >= stock.ageing_step) - (table_step >= stock.ageing_step)
    ahead = stock.growth_shares[step] - stock.growth_shares[table_step]
    if not ahead:
        return sizes.take(rows, axis=0, mode="clip")
    ages = np.arange(sizes.shape[1])

    def along_cohort(move: int) -> np.ndarray:
        by_year = sizes[np.clip(rows + move, 0, len(sizes) - 1)]
        return by_year[:, np.clip(ages + move, 0, ages[-1])]

    return (1 - abs(ahead)) * along_cohort(0) + abs(ahead) * along_cohort(1 if ahead > 0 else -1)


def extended(sizes: np.ndarray, basis: np.ndarray, years: int, by_increments: bool) -> np.ndarray:
    """`sizes` with more years: each the mean of the rows `basis`, or grown from the year before.

    With increments, the first age has its mean size, and each cohort grows by the difference
    between the mean sizes at its old and its new age.
    """
    rows, mean = list(sizes), basis.mean(axis=0)
    increments = np.diff(mean) if by_increments else None
    for _ in range(years):
        rows.append(mean if increments is None else np.append(mean[0], rows[-1][:-1] + increments))
    return np.array(rows)


class _Gapless(NamedTuple):
    """One sex's table from its first year: as far as it is known, and on through the horizon."""

    unfished: np.ndarray
    known: np.ndarray
    longer: np.ndarray
    past: np.ndarray  # the rows of the fitted years
    later: np.ndarray


def _gapless(
    spec: Spec, path: str, sex: int, stock: Stock, future: Future, carried: range | None
) -> _Gapless:
    """Missing years have the unfished state's values, which are the mean over its years."""
    table, first = spec.tables[path], spec.config.population.first_year
    values = table.value[:, sex % table.value.shape[1]]
    unfished = values[unfished_rows(spec, table.year, future.last_year)].mean(axis=0)[None]
    span = range(min(table.year[0], first), max(table.year[-1], future.last_year) + 1)
    known = np.repeat(unfished, len(span), axis=0)
    known[table.year - span[0]] = values
    if carried and not (carried[0] in span and carried[-1] in span):
        remedy, keys = f"Give a range within {span[0]}-{span[-1]}.", ("projection", "growth_years")
        raise InputError(spec.document.fault(keys, "The table of sizes lacks these years.", remedy))
    basis = unfished if carried is None else known[np.array(carried) - span[0]]
    by_increments = path.startswith("growth") and spec.config.projection.growth == "increments"
    longer = extended(known, basis, first + stock.horizon + 1 - span[-1], by_increments)
    rows = np.arange(stock.horizon) + first - span[0]
    past, later = np.split(rows, [future.last_year + 1 - first])
    return _Gapless(unfished, known, longer, past, later)


def ogive_table(spec: Spec, path: str, stock: Stock, future: Future) -> np.ndarray:
    """Sex x year x age."""
    carried = future.selectivity if path.startswith(GEAR) else future.biology
    sexes = range(spec.tables[path].value.shape[1])
    tables = (_gapless(spec, path, sex, stock, future, carried) for sex in sexes)
    return np.array([np.vstack([t.unfished, t.known[t.past], t.longer[t.later]]) for t in tables])


def size_tables(spec: Spec, stock: Stock, future: Future) -> dict[str, np.ndarray]:
    """Step x sex x year x age, if growth is a table."""
    parts, by_sex = tuple(each_sex("growth", spec.config.growth)), []
    if not isinstance(parts[0][1], GrowthTable):
        return {}
    for sex in range(stock.sexes):
        path, part = of_sex(parts, sex)
        table = _gapless(spec, path, sex, stock, future, future.sizes)
        pieces = (
            (table.unfished, np.zeros(1, int)),
            (table.known, table.past),
            (table.longer, table.later),
        )
        own = spec.config.step_number(part.step)
        by_sex.append(
            [
                np.vstack([size_in_step(stock, sizes, own, step, rows) for sizes, rows in pieces])
                for step in stock.steps
            ]
        )
    return {"sizes": np.swapaxes(by_sex, 0, 1)}
