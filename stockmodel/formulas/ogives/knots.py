"""What curves through values at knots have in common."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from stockmodel import limits
from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.variation import Varying

Rising = Annotated[list[float], Field(min_length=1, max_length=limits.MAX_LENGTHS)]


class KnotsBase(CurveBase):
    """`values` are under their knots' numbers, from 1. A list, or one for all, is numbered so."""

    knots: Rising
    values: dict[str, Varying]

    @classmethod
    def expand(cls, raw: Any) -> Any:
        if not isinstance(raw, dict) or not isinstance(raw.get("knots"), list):
            return raw
        values = raw.get("values")
        if values is None or (isinstance(values, dict) and "1" in values):
            return raw
        listed = values if isinstance(values, list) else [values] * len(raw["knots"])
        return raw | {"values": {str(number): each for number, each in enumerate(listed, 1)}}

    @model_validator(mode="after")
    def _one_value_a_knot(self) -> Self:
        if self.knots != sorted(set(self.knots)):
            raise ValueError("List the knots in rising order, each once.")
        if set(self.values) != {str(number + 1) for number in range(len(self.knots))}:
            raise ValueError(f"Give one value for each of the {len(self.knots)} knots.")
        return self


def in_order(values: dict[str, Array]) -> list[Array]:
    return [values[str(number + 1)] for number in range(len(values))]


def joined(x: Array, values: dict[str, Array], knots: tuple[float, ...]) -> Array:
    pairs = zip(in_order(values), hats(x, knots), strict=True)
    return sum(value * share for value, share in pairs)


def level(logs: Array, is_mean: bool = False) -> Array:
    """What is taken from a curve's logs to scale it: the largest of these, or their mean."""
    return logs.mean(axis=-1, keepdims=True) if is_mean else logs.max(axis=-1, keepdims=True)


def hats(x: Array, knots: tuple[float, ...]) -> list[Array]:
    """Each knot's share in the straight line between its neighbours, which is flat beyond them."""
    xp = library(x)
    return [xp.interp(x, np.array(knots), unit) for unit in np.eye(len(knots))]
