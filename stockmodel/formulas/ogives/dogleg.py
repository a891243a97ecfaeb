"""A curve whose logarithm is a line with one bend, for the ratio of two sexes' selectivities."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.variation import Varying


class Dogleg(CurveBase):
    """`first` and `last` are its logs at the `limits`, and `at_knee` its log at the `knee`."""

    type: Literal["dogleg"]
    knee: Varying
    first: Varying
    at_knee: Varying
    last: Varying
    limits: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        if self.limits[0] >= self.limits[1] if self.limits else self.by != "age":
            raise ValueError("Give limits = [smallest, largest], at which first and last apply.")
        return self

    def settings(self, ages: range) -> dict[str, Any]:
        return {"limits": tuple(self.limits or (ages[0], ages[-1]))}

    @staticmethod
    def height(
        x: Array,
        knee: Array,
        first: Array,
        at_knee: Array,
        last: Array,
        limits: tuple[float, float],
    ) -> Array:
        xp = library(x, knee, first, at_knee, last)
        end, reach = xp.where(x < knee, first, last), xp.where(x < knee, *limits) - knee
        return xp.exp(at_knee + (end - at_knee) * (x - knee) / xp.where(reach == 0, 1.0, reach))
