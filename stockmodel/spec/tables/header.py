"""Find a table's header, and compare the names in it."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from .numbers import is_missing, is_number
from .source import MAX_COLUMNS, Record, Source

SEARCHED_ROWS = 100
YEAR_NAMES = ("year", "yr", "years")
AGE_NAMES = ("age", "true_age")
FREE_TEXT = frozenset(
    {"note", "notes", "comment", "comments", "remark", "remarks", "source", "basis", "inputs"}
)

CALENDAR_YEAR = re.compile(r"[12]\d{3}([.,]0*)?")

_GAPS = re.compile(r"[\s_]+")


class Header(NamedTuple):
    """The header's place among the records, and its year or age column's, if it has one."""

    position: int
    anchor: int | None


@lru_cache(maxsize=1024)
def name_key(name: str) -> str:
    """A header as it is compared: in lower case, with one underscore for each gap."""
    return _GAPS.sub("_", name.strip().casefold())


def find_header(source: Source, records: Sequence[Record]) -> Header | None:
    """The last row to name a year or an age before the data start, or else the likeliest row."""
    names = YEAR_NAMES + AGE_NAMES
    mapped = [theirs for ours, theirs in source.columns.items() if name_key(ours) in names]
    anchors = (*map(name_key, mapped), *names) if source.by_year else ()
    records = records[:SEARCHED_ROWS]
    found: Header | None = None
    for position, (_, cells) in enumerate(records):
        keys = [name_key(cell[:200]) for cell in cells[:MAX_COLUMNS]]
        anchor = next((keys.index(name) for name in anchors if name in keys), None)
        if found is not None and _width(cells) > 1:
            # Row names without a header of their own push the data one cell to the right.
            below = cells[found.anchor :][:2]
            # A wide header under a title has numbers too, but they are not years.
            if any(map(is_number if anchor is None else CALENDAR_YEAR.fullmatch, below)):
                return found
        if anchor is not None and (found is None or _width(cells) > 1):
            found = Header(position, anchor)
    return found or _likeliest_header(records)


def looks_like_data(cells: Sequence[str]) -> bool:
    """Whether a row has two numbers or more, and at most one other thing."""
    given = [cell for cell in cells[:MAX_COLUMNS] if not is_missing(cell)]
    return sum(map(is_number, given)) >= max(2, len(given) - 1)


def _width(cells: Sequence[str]) -> int:
    return len(cells) - cells.count("")


def _likeliest_header(records: Sequence[Record]) -> Header | None:
    wide = [position for position, record in enumerate(records) if _width(record.cells) > 1]
    for position, following in zip(wide, wide[1:], strict=False):
        if any(map(is_number, records[following].cells)):
            return Header(position, None)
    return Header(wide[0], None) if wide else None
