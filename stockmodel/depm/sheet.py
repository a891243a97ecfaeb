"""A survey's table, read through the common `Grid`, with the checks that all of them need."""

import re
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from stockmodel.errors import InputError, suggest
from stockmodel.formulas.section import TableReference
from stockmodel.spec.datasets import table_source
from stockmodel.spec.document import Document
from stockmodel.spec.schema import Keys
from stockmodel.spec.tables import read_grid
from stockmodel.spec.tables.fields import read_years
from stockmodel.spec.tables.header import YEAR_NAMES
from stockmodel.spec.tables.source import Flags, Floats

_WHOLE = re.compile(r"^(\d+)\.0$")  # Stage 2, after a data frame has made it a float.

Columns = dict[str, Any]
"""Arrays of one length, by name."""


def select(columns: Columns, keep: Any) -> Columns:
    return {name: values[keep] for name, values in columns.items()}


class Sheet:
    """Without a year column, every row is of the survey's year."""

    def __init__(
        self, document: Document, keys: Keys, reference: TableReference, survey_year: int
    ) -> None:
        self.grid = read_grid(table_source(document, (*keys, "data"), reference))
        first, last = reference.years or (0, survey_year)
        self._span = first, min(last, survey_year)
        column = self.grid.find(*YEAR_NAMES)
        years = read_years(self.grid, column) if column else np.full(len(self.grid), survey_year)
        self.year = np.nan_to_num(years, nan=-1).astype(int)
        self.used = (self.year >= first) & (self.year <= self._span[1])
        self.found = {"year": column} if column else {}

    def has(self, name: str) -> bool:
        return any(column.key == name for column in self.grid.columns)

    def expect(self, required: Iterable[str], optional: Iterable[str] = ()) -> None:
        """Take these columns and refuse any other. A | separates a column's other names."""
        for take, entries in ((self.grid.require, required), (self.grid.find, optional)):
            for names in (entry.split("|") for entry in entries):
                if column := take(*names):
                    self.found[names[0]] = column
        self.grid.check_columns()

    def refuse(self, which: Flags, name: str, message: str, remedy: str) -> None:
        if which.any():
            self.grid.refuse(which, self.found[name], message, remedy)

    def labels(self, name: str, *, needed: bool = True) -> Any:
        given = self.grid.text(self.found[name]) if name in self.found else [""] * len(self.grid)
        labels = np.array([_WHOLE.sub(r"\1", text) for text in given], dtype=object)
        self.refuse(needed & (labels == ""), name, f"The {name} is missing.", "Give it.")
        return labels

    def numbers(self, name: str, *, needed: Any = True) -> Floats:
        """NaN where a cell is blank or the column is absent."""
        if name not in self.found:
            return np.full(len(self.grid), np.nan)
        values = self.grid.numbers(self.found[name])
        self.refuse(needed & np.isnan(values), name, "The value is missing.", "Give a number.")
        return values

    def positive(self, name: str, *, needed: Any = True) -> Floats:
        values = self.numbers(name, needed=needed)
        remedy = "Correct it, or remove the row."
        self.refuse(values <= 0, name, f"The {name} {{}} is not above zero.", remedy)
        return values

    def counts(self, name: str, *, needed: Any = True) -> Floats:
        values = self.numbers(name, needed=needed)
        self.refuse(values < 0, name, f"The {name} {{}} is negative.", "Write 0 or more.")
        return values

    def distinct(self, name: str, keys: Iterable[Hashable], what: str, remedy: str) -> None:
        """Refuse a row whose key comes earlier in the same year."""
        first: dict[Hashable, int] = {}
        for index, key in enumerate(zip(self.year.tolist(), keys, strict=True)):
            if (earlier := first.setdefault(key, index)) != index:
                message = f"{what} is a duplicate of row {self.grid.rows[earlier]}."
                self.grid.refuse_cell(index, self.found[name], message, remedy)

    def finish(self, **columns: Any) -> Columns:
        """Raise the faults, or give the rows up to the survey's year, with `year` and `row`."""
        self.grid.check()
        if not self.used.any():
            remedy = "Check survey.year and the table's years setting."
            raise self.grid.source.error("", f"No row is left up to {self._span[1]}.", remedy)
        return select(columns | {"year": self.year, "row": self.grid.rows}, self.used)


def named(document: Document, keys: Keys, names: Iterable[str | int], *labels: Any) -> Flags:
    """The rows in which any of `labels` is one of `names`. A name that matches none is refused."""
    wanted = {str(name) for name in names}
    known = dict.fromkeys(label for column in labels for label in column if label)
    if unknown := sorted(wanted - known.keys()):
        message = f"There is no '{unknown[0]}' in the table."
        raise InputError(document.fault(keys, message, suggest(unknown[0], known)))
    return np.array([bool(wanted.intersection(row)) for row in zip(*labels, strict=True)])
