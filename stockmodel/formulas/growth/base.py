"""What every description of length at age has, and what every growth curve has."""

from collections.abc import Callable
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from stockmodel.formulas.arrays import Array
from stockmodel.formulas.parameter import fixed
from stockmodel.formulas.section import (
    NonNegative,
    Positive,
    Section,
)
from stockmodel.formulas.variation import VaryingNonNegative, VaryingPositive


class LengthBase(Section):
    """The spread of length at age. With `cv_last`, the cv runs from `cv` at the first age to it.

    `sd` and `sd_last` may take their place. With `spread_ages`, the change is between those ages.
    """

    cv: VaryingNonNegative = fixed(0.0)
    cv_last: VaryingNonNegative | None = None
    sd: VaryingPositive | None = None
    sd_last: VaryingPositive | None = None
    added_sd: NonNegative = 0.0
    cdf: Literal["exact", "coarse", "fine"] = "exact"
    reach: Annotated[float, Field(ge=1)] | None = None  # in s.d. from the mean length
    bin_cv_by_age: bool = False
    cv_by: Literal["age", "length"] = "age"
    distribution: Literal["normal", "lognormal", "none"] = "normal"
    quantiles: Annotated[int, Field(ge=1, le=100)] = 5
    approximate: bool = False

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if self.sd and self.model_fields_set & {"cv", "cv_last"} or self.sd_last and not self.sd:
            raise ValueError("Give cv and perhaps cv_last, or else sd and perhaps sd_last.")
        return self

    @property
    def has_spread(self) -> bool:
        is_zero = self.cv.value == 0 and not (self.sd or self.added_sd)
        return self.distribution != "none" and not is_zero


class PlusGroupGrowth(Section):
    """The plus group's length is a mean over its ages, whose numbers fall at the rate `decay`."""

    type: Literal["linear", "curve"] = "curve"
    decay: Positive = 0.2


class GrowthCurve(LengthBase):
    """`length` takes an age, then the curve's own parameters by name.

    `shape` takes the same parameters, and gives Linf, k and the power b for which Linf^b - L^b
    falls at the rate k; the last two are None if there are none.
    """

    length: ClassVar[Callable[..., Array]]
    shape: ClassVar[Callable[..., tuple[Array, Array, Array]]]

    age_offset: Annotated[float, Field(ge=-10, le=10)] = 0.0
    linear_until: Positive | None = None
    length_at_zero: NonNegative | None = None
    plus_group: PlusGroupGrowth | None = None
    spread_ages: Annotated[list[NonNegative], Field(min_length=2, max_length=2)] | None = None

    @model_validator(mode="after")
    def _whole_line(self) -> Self:
        if (self.linear_until is None) != (self.length_at_zero is None):
            raise ValueError("Give linear_until and length_at_zero together.")
        if self.spread_ages and self.spread_ages[0] >= self.spread_ages[1]:
            raise ValueError("Write spread_ages = [younger, older].")
        if self.spread_ages and not (self.cv_last or self.sd_last):
            raise ValueError("spread_ages goes with cv_last or sd_last. Give one, or remove it.")
        return self
