"""Recruitment and the initial state."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stockmodel import limits
from stockmodel.formulas.parameter import NonNegativeParameter, Parameter, fixed, within
from stockmodel.formulas.section import (
    Axis,
    Label,
    NonNegative,
    Section,
    Share,
    Span,
    Whole,
    inclusive,
)
from stockmodel.formulas.variation import (
    Covariate,
    Process,
    Varying,
    VaryingPositive,
    VaryingShare,
)


class YearClasses(Section):
    """By spawning year. Those in `standardise`, less `exclude`, are divided by their mean."""

    years: Span
    values: NonNegativeParameter
    standardise: Span | None = None
    exclude: list[Whole] = []

    def axis(self, key: str, ages: range, years: range) -> Axis | None:
        return Axis("year", tuple(inclusive(self.years)))


class BiasRamp(Section):
    """The share of sigma^2 / 2 to subtract: it rises to `max`, holds and falls at four years."""

    ramp: Annotated[list[float], Field(min_length=4, max_length=4)] | None = None
    max: Annotated[float, Field(ge=0, le=2)] = 1.0
    years: Span | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.ramp and self.ramp != sorted(self.ramp):
            raise ValueError("List the ramp's four years in order.")
        return self


class LateDeviations(Section):
    """The deviations from a year on, with a weight and a component of their own."""

    from_year: Whole
    weight: NonNegative = 1.0
    independent_weight: NonNegative = 0.0
    component: Label = "late_recruitment_deviations"


class RecruitmentDeviations(Process):
    """Log deviations by the year in which recruits arrive. Earlier years shape the initial ages."""

    years: Span
    method: Literal["random", "penalised"] = "random"
    form: Literal["natural"] = "natural"
    component: Label = "recruitment_deviations"
    bias_correction: bool | BiasRamp = False
    sum_to_zero: bool | Span = False
    late: LateDeviations | None = None

    @model_validator(mode="after")
    def _for_penalised(self) -> Self:
        if self.is_random and (self.sum_to_zero or self.late):
            raise ValueError('sum_to_zero and late go with method = "penalised". Set that.')
        return self


class Recruitment(Section):
    b0: VaryingPositive | None = None
    r0: VaryingPositive | None = None
    log_r0: Annotated[Varying, within(-100, 100)] | None = None
    curve: Literal[
        "constant", "beverton_holt", "flat_beverton_holt", "ricker", "shepherd", "survival"
    ] = "constant"
    steepness: Annotated[Varying, within(0.2)] | None = None
    compensation: Varying | None = None
    relief: VaryingShare | None = None
    shape: VaryingPositive | None = None
    ssb_offset: NonNegative = 0.0
    lag: Annotated[int, Field(ge=0, le=300)] | None = None
    count_at_spawning: bool = False
    step: Label | None = None
    proportion: Share = 0.0
    areas: dict[Label, Share] | None = None
    male_share: VaryingShare = fixed(0.5)
    regime: Varying | None = None
    year_classes: YearClasses | None = None
    deviations: RecruitmentDeviations | None = None
    covariate: Annotated[dict[Label, Covariate], Field(max_length=limits.MAX_SECTIONS)] = {}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.exactly_one("b0", "r0", "log_r0")
        if self.year_classes and self.deviations:
            raise ValueError("year_classes and deviations do the same job. Drop one.")
        if self.compensation and (self.curve != "ricker" or self.steepness):
            raise ValueError('compensation goes with curve = "ricker", in place of steepness.')
        if self.curve == "shepherd":
            if self.shape is None or self.relief:
                raise ValueError('curve = "shepherd" takes steepness and shape, and no relief.')
        elif {self.relief is not None, self.shape is not None} != {self.curve == "survival"}:
            raise ValueError('relief and shape go with curve = "survival": give all three.')
        is_steep = self.curve not in ("constant", "survival")
        if is_steep == (self.steepness is None) and not self.compensation:
            raise ValueError('steepness goes with curve = "beverton_holt" or "ricker": give both.')
        if self.steepness and self.curve != "ricker":
            self.steepness.confine(0.2, 1)
        return self


class Initial(Section):
    """The state at the end of the year before the first."""

    type: Literal["equilibrium", "numbers", "first_recruitment"] = "equilibrium"
    numbers: NonNegativeParameter | None = None
    male: NonNegativeParameter | None = None
    female: NonNegativeParameter | None = None
    merge_last: bool = False
    approximate: bool = False
    recruits: Literal["curve", "unfished"] = "curve"
    regime: Parameter | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = {key for key in ("numbers", "male", "female", "merge_last") if getattr(self, key)}
        if self.type != "numbers" and given:
            raise ValueError(f'{min(given)} goes with type = "numbers". Set that, or remove it.')
        if self.type == "numbers":
            if given - {"merge_last"} not in ({"numbers"}, {"male", "female"}):
                raise ValueError("Give numbers (one sex), or male and female (two).")
            if stray := self.model_fields_set & {"recruits", "regime"}:
                raise ValueError(f"{min(stray)} is for a start in equilibrium. Remove it.")
        return self

    def axis(self, key: str, ages: range, years: range) -> Axis | None:
        if key == "regime":
            return None
        return Axis("age", tuple(ages[:-1] if self.merge_last else ages))
