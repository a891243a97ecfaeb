"""A curve whose logarithm takes a step at each age."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from stockmodel import limits
from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.ogives.knots import Rising, level
from stockmodel.formulas.section import Whole
from stockmodel.formulas.variation import Varying


class RandomWalk(CurveBase):
    """`steps` are by age. With `ages`, one parameter is written for a step at each of them."""

    type: Literal["random_walk"]
    by: Literal["age"] = "age"
    shift: None = None
    steps: Annotated[dict[str, Varying], Field(min_length=1, max_length=limits.MAX_AGE + 1)]
    zero_below: Whole = 0
    zero_above: Whole = limits.MAX_AGE
    mean_over: Rising | None = None

    @classmethod
    def expand(cls, raw: Any) -> Any:
        if not isinstance(raw, dict) or "ages" not in raw or "steps" not in raw:
            return raw
        ages, rest = raw["ages"], {key: value for key, value in raw.items() if key != "ages"}
        is_range = isinstance(ages, list) and [type(age) for age in ages] == [int, int]
        if not is_range or not 0 <= ages[0] <= ages[1] <= limits.MAX_AGE:
            raise ValueError(f"ages = {ages!r:.60} is not a range. Write [first, last].")
        return rest | {"steps": {str(age): raw["steps"] for age in range(ages[0], ages[1] + 1)}}

    @model_validator(mode="after")
    def _by_age(self) -> Self:
        if not all(age.isdecimal() and age == str(int(age)) for age in self.steps):
            raise ValueError("Give ages = [first, last], or name each step by its age: 1 = 0.5.")
        return self

    def settings(self, ages: range) -> dict[str, Any]:
        ends = {"zero_below": self.zero_below, "zero_above": self.zero_above}
        return ends | {"mean_over": tuple(self.mean_over or ())}

    @staticmethod
    def height(
        x: Array,
        steps: dict[str, Array],
        zero_below: int,
        zero_above: int,
        mean_over: tuple[float, ...] = (),
    ) -> Array:
        """exp(u - max u), where u is the sum of the steps up to each age."""
        xp = library(*steps.values())
        columns = xp.broadcast_arrays(*(xp.reshape(step, (-1, 1)) for step in steps.values()))

        def summed(at: Array) -> Array:
            is_taken = np.array(list(map(int, steps)))[:, None] <= at
            return (xp.stack(columns, axis=1) * is_taken).sum(axis=1)

        logs = summed(x)
        scale = level(summed(np.array(mean_over)), is_mean=True) if mean_over else level(logs)
        is_seen = (x >= zero_below) & (x <= zero_above)
        return xp.exp(logs - scale) * is_seen
