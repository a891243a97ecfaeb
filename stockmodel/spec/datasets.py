"""Reads each table that a model file names, and checks it against the model's years and ages."""

import dataclasses
from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np

from stockmodel import limits
from stockmodel.errors import Fault, InputError
from stockmodel.formulas.ogives.table import Table as OgiveTable
from stockmodel.formulas.section import TableReference, inclusive
from stockmodel.formulas.variation import Covariate
from stockmodel.spec import tables
from stockmodel.spec.document import Document
from stockmodel.spec.observation_tables import observed_mismatches, read_observed
from stockmodel.spec.schema import Keys, ModelFile, Section, sections
from stockmodel.spec.schema.biology import GrowthTable, LengthTable
from stockmodel.spec.schema.observations import MEAN_SIZES, OF_DISCARDS
from stockmodel.spec.tables.fields import read_years
from stockmodel.spec.tables.header import YEAR_NAMES

Table = TypeVar("Table")
_WITHIN_THE_YEARS = ("fishery", "index", "composition")


def table_source(document: Document, keys: Keys, reference: TableReference) -> tables.Source:
    try:
        content = document.table_bytes(reference.file)
    except InputError as error:
        cause = error.faults[0]
        remedy = f"{cause.remedy} Paths start from the folder of the file that gives them."
        raise InputError(document.fault(keys, f"{cause.file}: {cause.message}", remedy)) from None
    return tables.Source(
        name=reference.file,
        content=content,
        sheet=reference.sheet,
        encoding=reference.encoding,
        decimal=reference.decimal,
        where={column: str(value) for column, value in reference.where.items()},
        columns=reference.columns,
        ignore=tuple(reference.ignore),
    )


def read_table(source: tables.Source, kind: str, owner: Section | None) -> Any:
    """The table of a section of `kind`. Without a valid `owner`, default settings apply."""
    if isinstance(owner, Covariate):
        return tables.read_covariate(source)
    if isinstance(owner, GrowthTable | OgiveTable):
        return tables.read_by_age(source, zeros=not isinstance(owner, LengthTable))
    if kind == "ageing_error":
        return tables.read_ageing_error(source, rescale=getattr(owner, "rescale", True))
    return read_observed(source, kind, owner)


def keep_years(table: Table, years: range | np.ndarray) -> Table:
    """The part of a table that falls in `years`."""
    fields = vars(table)
    keep = np.isin(fields["year"], years)
    by_year = {
        name: value[keep]
        for name, value in fields.items()
        if isinstance(value, np.ndarray) and name != "ages" and len(value) == len(keep)
    }
    return dataclasses.replace(table, **by_year)  # type: ignore[type-var]


def read_tables(document: Document, config: ModelFile) -> tuple[dict[str, Any], list[Fault]]:
    """Every table, by the path of the section that owns it, and all their faults."""
    found: dict[str, Any] = {}
    faults: list[Fault] = []
    for keys, owner, reference in sections(config):
        if not isinstance(reference, TableReference):
            continue
        try:
            table = read_table(table_source(document, keys, reference), keys[0], owner)
        except InputError as error:
            faults += [*error.faults, *_stray_years_alone(document, config, keys, reference)]
            continue
        if reference.years and hasattr(table, "year"):
            table = keep_years(table, inclusive(reference.years))
        found[".".join(keys[:-1])] = table
        for place, message, remedy in _mismatches(config, keys[0], owner, reference, table):
            faults.append(Fault(reference.file, place, message, remedy))
    return found, list(map(document.traced, faults))


def _mismatches(
    config: ModelFile, kind: str, owner: Section, reference: TableReference, table: Any
) -> Iterator[tuple[str, str, str]]:
    years, ages = config.population.years, config.population.ages
    is_by_age = isinstance(owner, GrowthTable | OgiveTable)
    if (is_by_age or kind == "ageing_error") and list(table.ages) != list(ages):
        message = f"Its ages are {table.ages[0]}-{table.ages[-1]}."
        yield "header", message, f"Give the model's ages, {ages[0]}-{ages[-1]}."
    if kind == "ageing_error":
        if reference.years:
            yield "", "This table has no years.", "Remove the years setting."
        return
    if len(table.year) == 0:
        yield "", "No row is left to use.", "Check the years setting, or remove the data set."
        return
    if kind == "fishery":
        years = years[: len(years) - config.population.years_without_catch]
    if kind in _WITHIN_THE_YEARS and not isinstance(owner, Covariate):
        yield from _stray_years(table.year, table.rows, years)
    needed = [year for year in years if year not in table.year]
    if kind == "fishery":
        stated = inclusive(reference.years) if reference.years else years
        if needed := [year for year in needed if year in stated]:
            remedy = "Add rows with 0, or state the fishery's years = [first, last] beside file."
            if needed[-1] == years[-1]:
                remedy += " If the catch is not yet known, set population.last_catch_year."
            yield "column year", f"There is no catch for {_years(needed)}.", remedy
    elif isinstance(owner, Covariate) and needed:
        remedy = "Add those years, with the mean of the others where the value is unknown."
        yield "column year", f"There is no value for {_years(needed)}.", remedy
    elif isinstance(owner, GrowthTable | OgiveTable):
        if needed and owner.missing_years == "refuse":
            remedy = 'Add those years, or set missing_years = "mean".'
            yield "column year", f"There is no row for {_years(needed)}.", remedy
        if table.sexes and config.population.sexes == 1:
            remedy = "Keep one sex's values (with where, if sex is a column), or use two sexes."
            yield "column sex", "The model has one sex.", remedy
        if (
            kind in ("maturity", "migration", "retention", "discard_mortality")
            and (above := (table.value > 1).any(axis=(1, 2))).any()
        ):
            yield f"row {table.rows[above][0]}", "A share is above 1.", "Keep each from 0 to 1."
    yield from observed_mismatches(config, owner, table)


def _stray_years(
    given: np.ndarray, rows: np.ndarray, years: range
) -> Iterator[tuple[str, str, str]]:
    remedy = "Remove the row, or select rows with years = [first, last] beside file."
    for place in np.flatnonzero(~np.isin(given, years))[: limits.MAX_FAULTS]:
        message = f"{given[place]:g} is outside the model's {years[0]}-{years[-1]}."
        later = (
            " To use data of the year after the last catch, make that population.last_year, and "
            "set population.last_catch_year."
        )
        yield (
            f"row {rows[place]}, column year",
            message,
            remedy + later * bool(given[place] == years.stop),
        )


def _stray_years_alone(
    document: Document, config: ModelFile, keys: Keys, reference: TableReference
) -> list[Fault]:
    """Years outside the model in a table that has other faults, so that one run finds both."""
    try:
        grid = tables.read_grid(table_source(document, keys, reference))
    except InputError:
        return []
    if (
        keys[0] not in _WITHIN_THE_YEARS
        or len(keys) > 3
        or (column := grid.find(*YEAR_NAMES)) is None
    ):
        return []
    given = read_years(grid, column)
    kept = np.isin(given, inclusive(reference.years)) if reference.years else ~np.isnan(given)
    if keys[0] != "fishery":  # A year with missing values may be left out, and is then no fault.
        kept &= ~np.any([grid.missing(c) for c in grid.columns if not c.optional], axis=0)
    given, first = np.unique(given[kept], return_index=True)
    found = _stray_years(given, grid.rows[kept][first], config.population.years)
    return [Fault(reference.file, *each) for each in found]


def _years(years: list[int]) -> str:
    return ", ".join(map(str, years[:5])) + (f" and {len(years) - 5} more" * (len(years) > 5))


def table_faults_alone(document: Document) -> list[Fault]:
    """Faults in the tables of a model file that is itself invalid, so that one run finds both."""
    faults: list[Fault] = []
    for kind, key in (("fishery", "catch"), ("index", "data")):
        group = document.content.get(kind)
        for label, section in group.items() if isinstance(group, dict) else ():
            try:
                if "measure" in section and section["measure"] in (*MEAN_SIZES, *OF_DISCARDS):
                    continue  # Its columns and values depend on the rest of its section.
                reference = TableReference.model_validate(section[key])
                read_table(table_source(document, (kind, label, key), reference), kind, None)
            except InputError as error:
                faults += error.faults
            except (ValueError, KeyError, TypeError):
                continue  # The reference itself is at fault, and has been reported.
    return list(map(document.traced, faults))
