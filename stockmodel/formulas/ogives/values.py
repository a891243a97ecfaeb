"""A value for each age, or at each of some lengths."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from stockmodel import limits
from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.section import Axis, Span, inclusive
from stockmodel.formulas.variation import VaryingNonNegative


class Values(CurveBase):
    """One value for each of `ages` or `lengths`: zero below them, and the last value above."""

    type: Literal["values"]
    by: Literal["age", "length"] = "age"
    ages: Span | None = None
    lengths: Annotated[list[float], Field(min_length=1, max_length=limits.MAX_LENGTHS)] | None = (
        None
    )
    values: VaryingNonNegative

    @model_validator(mode="after")
    def _matching_axis(self) -> Self:
        if (self.by == "length") != bool(self.lengths) or (self.lengths and self.ages):
            raise ValueError('Give lengths with by = "length", and ages only with by = "age".')
        if self.ages and self.ages[1] > limits.MAX_AGE:
            raise ValueError(f"Keep its ages within the limit of {limits.MAX_AGE}.")
        if self.lengths and self.lengths != sorted(set(self.lengths)):
            raise ValueError("List the lengths in rising order, each once.")
        return self

    def settings(self, ages: range) -> dict[str, Any]:
        knots = tuple(self.lengths or (inclusive(self.ages) if self.ages else ages))
        return {"knots": knots, "ramp": self.by == "age"}

    def axis(self, key: str, ages: range, years: range) -> Axis | None:
        return Axis(self.by, self.settings(ages)["knots"])

    @staticmethod
    def height(x: Array, values: Array, knots: tuple[float, ...], ramp: bool = True) -> Array:
        """Lines between the knots: zero from one unit below the first, flat after the last."""
        xp = library(x, values)
        right = np.array(knots, float)
        left = np.concatenate([right[:1] - 1, right[:-1]])
        passed = xp.clip((x[..., None] - left) / (right - left), 0, 1)
        share = passed - xp.concatenate([passed[..., 1:], 0 * passed[..., :1]], axis=-1)
        # A rise over one unit below the first length would depend on the unit of length.
        share = share if ramp else share * (x >= knots[0])[..., None]
        return (share * values[..., None, :]).sum(axis=-1)
