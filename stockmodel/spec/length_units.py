"""The units of a model's lengths, and doubts about them."""

from collections.abc import Iterator

import numpy as np

from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema.lengths import MILLIMETRES

_USUAL = (0.16, 2.5)
"""The long fish of a data set, over the growth curve's. The other unit is 10 times off."""


def conversion(unit: str, other: str) -> float:
    """What turns lengths in one unit into the other."""
    return MILLIMETRES[unit] / MILLIMETRES[other]


def table_units(spec: Spec) -> dict[str, str]:
    """By path, for each table of observations that holds lengths."""
    usual = spec.config.population.length_unit
    found: dict[str, str] = {}
    for label, index in spec.config.index.items():
        if index.measure == "mean_length":
            found[f"index.{label}"] = usual
    for label, section in spec.config.composition.items():
        table = spec.tables[path := f"composition.{label}"]
        if table.by_length or table.min_length is not None:
            found[path] = section.unit or table.unit or usual
    return found


def _long_fish(spec: Spec, path: str) -> float:
    """A length that few fish of the table exceed, as it is written."""
    table = spec.tables[path]
    if path.startswith("index."):
        return float(np.quantile(table.value, 0.95))
    if not table.by_length:
        limits = np.fmax(table.min_length, table.max_length)
        return np.nan if np.isnan(limits).all() else float(np.nanquantile(limits, 0.95))
    order = np.argsort(table.ends)
    below = np.cumsum(table.proportion.sum(axis=0)[order])
    return table.ends[order[np.searchsorted(below, 0.99 * below[-1])]]


def _bare_lengths(spec: Spec) -> Iterator[str]:
    """Ages given 20, 25, 30 are likely to be of 20-25 and so on, not of one narrow bin each."""
    population = spec.config.population
    for path, unit in table_units(spec).items() if population.lengths else ():
        table = spec.tables[path]
        if table.min_length is None:
            continue
        steps = np.diff(np.unique(table.min_length[table.min_length == table.max_length]))
        width = np.diff(population.lengths or ()).max() * conversion(population.length_unit, unit)
        if len(steps) > 2 and steps.min() > 1.001 * width:
            yield (
                f"The lengths of {path} are {steps.min():g} {unit} apart, but each is read as one "
                f"bin of the population, at most {width:g} {unit} wide. If they stand for wider "
                "bins, write both edges, as in 20-25."
            )


def unit_doubts(spec: Spec, largest: float) -> Iterator[str]:
    """`largest` is the growth curve's length of old fish."""
    usual = spec.config.population.length_unit
    grown = f"but the growth curve reaches about {largest:.4g} {usual}. Are the units the same?"
    for path, unit in table_units(spec).items():
        length = _long_fish(spec, path)
        ratio = length * conversion(unit, usual) / largest
        if ratio < _USUAL[0] or ratio > _USUAL[1]:
            remedy = (
                f"Give mean lengths in {usual}."
                if path.startswith("index.")
                else 'Set its unit, or population.length_unit, to "cm" or "mm".'
            )
            yield f"The lengths of {path} reach about {length:.4g} {unit}, {grown} {remedy}"
    yield from _bare_lengths(spec)
    edges = spec.config.population.lengths
    if edges and not 0.3 < edges[-1] / largest < 5:
        yield f"population.lengths end at {edges[-1]:g}, {grown} Give both in {usual}."
