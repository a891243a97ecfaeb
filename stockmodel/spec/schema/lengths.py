"""Bins of length, and their units."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from stockmodel import limits
from stockmodel.formulas.section import NonNegative

LengthUnit = Literal["cm", "mm"]
MILLIMETRES = {"cm": 10.0, "mm": 1.0}
_COUNT = f"Give 2 to {limits.MAX_LENGTHS} bins."


def _evenly(raw: Any) -> Any:
    if not isinstance(raw, dict):
        return raw
    keys = ("first", "last", "width")
    if set(raw) != set(keys) or any(type(raw[key]) not in (int, float) for key in keys):
        raise ValueError("List the lower edges, or write { first = 10, last = 80, width = 2 }.")
    first, last, width = (raw[key] for key in keys)
    if not (width > 0 and 1 <= (count := (last - first) / width) < limits.MAX_LENGTHS):
        raise ValueError(f"first, last and width do not make bins. {_COUNT}")
    if abs(count - round(count)) > 1e-6:
        raise ValueError("last is the lower edge of a bin. Put it a whole number of widths on.")
    return [round(first + width * place, 9) for place in range(round(count) + 1)]


def _rising(edges: list[float]) -> list[float]:
    if not 2 <= len(edges) <= limits.MAX_LENGTHS:
        raise ValueError(_COUNT)
    if edges != sorted(set(edges)):
        raise ValueError("List the lower edges in rising order, each once.")
    return edges


LengthBins = Annotated[list[NonNegative], BeforeValidator(_evenly), AfterValidator(_rising)]
"""Lower edges. The last bin is as wide as the one before it."""
