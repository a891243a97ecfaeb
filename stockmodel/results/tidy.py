"""Tidy tables as CSV text, in which labels stay text when a spreadsheet opens them."""

import csv
import io
import math
import re
from typing import Any

Table = list[dict[str, Any]]
"""Rows. A row may lack a column, which is then empty."""

INPUTS = "inputs"
"""The column that marks each table of a model with simulated or assumed inputs."""

_FORMULA = ("=", "+", "-", "@", "\t", "\r", "'")
_PLAIN = re.compile(r"[A-Za-z_][\w./\[\] -]*")
_QUOTED = re.compile(r'"([^"]*"(?:"[^"]*")*)')
_WORDS = {"": None, "true": True, "false": False}


def columns(table: Table) -> list[str]:
    """In order of appearance, but with the label of simulated or assumed inputs last."""
    return sorted(dict.fromkeys(key for row in table for key in row), key=INPUTS.__eq__)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        if _PLAIN.fullmatch(value) and value not in _WORDS:
            return value
        guard = "'" if value.startswith(_FORMULA) else ""
        return '"' + guard + value.replace('"', '""') + '"'
    if value is None or not math.isfinite(value):
        return ""
    return str(value).lower()


def to_csv(table: Table) -> str:
    names = columns(table)
    lines: list[list[Any]] = [names, *([row.get(name) for name in names] for row in table)]
    return "".join(",".join(map(_cell, line)) + "\n" for line in lines)


def _value(cell: str) -> Any:
    if cell.startswith("'"):
        return cell[1:].removeprefix("'")
    if cell in _WORDS:
        return _WORDS[cell]
    if _PLAIN.fullmatch(cell):
        return cell
    return int(cell) if cell.lstrip("-").isdigit() else float(cell)


def from_csv(text: str) -> Table:
    """The table that `to_csv` wrote. Raises `ValueError` if it is damaged."""
    if not text.endswith("\n"):
        raise ValueError("The last line is cut short.")
    # A quoted "50" is a label. `csv` does not say which cells were quoted, so they are marked.
    marked = _QUOTED.sub("\"'\\1", text)
    limit = csv.field_size_limit(max(csv.field_size_limit(), len(marked)))
    try:
        header, *lines = csv.reader(io.StringIO(marked, newline=""), strict=True)
    except csv.Error as error:
        raise ValueError(error) from None
    finally:
        csv.field_size_limit(limit)
    names = [_value(name) for name in header]
    return [dict(zip(names, map(_value, line or [""]), strict=True)) for line in lines]
