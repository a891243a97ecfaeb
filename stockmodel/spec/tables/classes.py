"""What a header or a cell says of a class of fish: its sex, and its ages or lengths."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .fields import SEXES
from .grid import Column, Grid
from .header import name_key
from .source import MAX_AGE

_SEX = r"m|males?|f|females?"
_TO = r"_?(?:[-\u2013\u2014]|to)_?"
_PLUS = r"_?\+|\.|[_.]?plus"
_UNIT = r"[_.]{0,2}[(\[]?(cm|mm)[)\].]?"
_SIZE = r"\d{1,5}(?:\.\d{1,18}|,\d{1,2})?(?:e\+?0?\d)?"
_AGE = re.compile(
    rf"(?:(?P<sex>{_SEX})[_.-]?)?(?:(?:age|a|x)[_.-]?)?(?P<edge>\d{{1,3}})"
    rf"(?:{_TO}(?P<last>\d{{1,3}})|(?:[.,]0+)?(?P<plus>{_PLUS})?)",
    re.ASCII,
)
# FL20 is left out, since it may be a fork length or a female's.
_LENGTH = re.compile(
    rf"(?!fl)(?:(?P<sex>{_SEX})[_.-]?)?(?:(?:length|len|l|x)[_.-]?)?"
    rf"(?P<edge>{_SIZE})(?:{_TO}(?P<end>{_SIZE})|(?P<plus>{_PLUS}))?(?:[_.](?P<after>{_SEX}))?",
    re.ASCII,
)
_INTERVAL = re.compile(r"[\[(]([\d.]+),_?([\d.]+)[\])]")
_ROUNDINGS = (1.0, 0.5, 0.1, 0.01)


class Named(NamedTuple):
    """What a header such as M11+ or 20-22 cm says. `end` is the first size beyond the class."""

    sex: str | None
    edge: float
    plus: bool
    end: float | None = None
    unit: str | None = None


@lru_cache(maxsize=1024)
def parse_ages(text: str) -> Named | None:
    """The sex and the age or run of ages that a header or a cell names, if it names any."""
    match = _AGE.fullmatch(name_key(text))
    if match is None:
        return None
    first, last = int(match["edge"]), int(match["last"] or match["edge"])
    if not first <= last <= MAX_AGE:
        return None
    end = last + 1 if last > first else None
    return Named(SEXES.get(match["sex"]), first, bool(match["plus"]), end)


def parse_age(text: str) -> Named | None:
    """As `parse_ages`, for a single age."""
    named = parse_ages(text)
    return named if named and named.end is None else None


@lru_cache(maxsize=1024)
def parse_lengths(text: str) -> Named | None:
    """The sex and the bin that a header or a cell names, if it names any."""
    key = name_key(text[:200])
    units = set(re.findall(_UNIT, key))
    match = _LENGTH.fullmatch(_INTERVAL.sub(r"\1-\2", re.sub(_UNIT, "", key)))
    if match is None or len(units) > 1 or (match["sex"] and match["after"]):
        return None
    edge, end = (float(x.replace(",", ".")) if x else None for x in match.group("edge", "end"))
    if edge is None or (end is not None and end <= edge):
        return None
    sex = SEXES.get(match["sex"] or match["after"])
    return Named(sex, edge, bool(match["plus"]), end, min(units, default=None))


class Scale(NamedTuple):
    """What a table's classes measure, and how they are written."""

    noun: str
    parse: Callable[[str], Named | None]
    column_names: tuple[str, ...]
    headers: str
    refusal: str
    remedy: str

    def describe(self, sex: str | None, edge: float) -> str:
        return f"{sex or ''} {self.noun} {edge:g}".lstrip()

    def read(self, grid: Grid, column: Column) -> list[Named | None]:
        """A column of classes, None where one is refused."""
        classes = [self.parse(cell) for cell in column.cells]
        grid.refuse(np.array([x is None for x in classes]), column, self.refusal, self.remedy)
        return classes


def with_units(*names: str) -> tuple[str, ...]:
    """The names of a column of lengths, bare and then with each way to write a unit."""
    forms = ("_{}", "_({})", "({})", "_[{}]", ".{}", "..{}.")
    units = [form.format(unit) for form in forms for unit in ("cm", "mm")]
    return (*names, *(name + unit for name in names for unit in units))


LENGTH_NAMES = with_units("length", "len", "length_bin", "length_class", "bin")
AGES = Scale(
    "age",
    parse_age,
    ("age",),
    "2, 3, 11+, or M2, F2 by sex",
    "{} is not an age.",
    f"Write a whole number up to {MAX_AGE}, or one like 11+ for a plus group.",
)
AGE_CLASSES = AGES._replace(parse=parse_ages)
LENGTHS = Scale(
    "length",
    parse_lengths,
    LENGTH_NAMES,
    "20, L20, 20-22 or 60+, or M20, F20 by sex",
    "{} is not a length bin.",
    "Write its lower edge, such as 20 or L20, or both edges, such as 20-22.",
)


def stated_unit(grid: Grid, columns: Iterable[Column], named: Iterable[Named] = ()) -> str | None:
    """The unit of length that these headers and classes give, which must be the same in all."""
    units = {each.unit for each in named if each.unit}
    for column in columns:
        if match := re.search(r"(?<![a-z])(cm|mm)(?![a-z])", column.header.casefold()):
            units.add(match[1])
    if len(units) > 1:
        message = "Some lengths are in cm and others in mm."
        grid.fault(f"row {grid.header_row}", message, "Give them all in one unit.")
    return min(units, default=None)


def rounding(bins: Iterable[Named]) -> float:
    """What stated ends fall short by, where they name a bin's last size: 1 for 20-24, 25-29."""
    ends = {each.edge: each.end for each in bins}
    edges = sorted(ends)
    pairs = zip(map(ends.get, edges), edges[1:], strict=False)
    least = min((round(edge - end, 9) for end, edge in pairs if end is not None), default=0.0)
    return least if least in _ROUNDINGS else 0.0


def bin_ends(bins: list[Named]) -> list[float]:
    """For one sex's bins in order. With no stated end, the last is as wide as the one before."""
    last = bins[-1]
    end = last.end + rounding(bins) if last.end else 2 * last.edge - bins[-2].edge
    return [*(each.edge for each in bins[1:]), round(end, 9)]
