"""Ogives: curves over age or length, for selectivity, maturity, migration and M."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from stockmodel import limits
from stockmodel.formulas.parameter import (
    NonNegativeParameter,
    Parameter,
    PositiveParameter,
    ShareParameter,
    fixed,
    within,
)
from stockmodel.formulas.section import Axis, Section, Span, Years, inclusive


class Shift(Section):
    """Moves the curve right in `years`: by `values`, or by slope x (covariate - its mean)."""

    years: Years
    values: Parameter | None = None
    covariate: list[float] | None = None
    slope: Parameter | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.exactly_one("values", "slope")
        if len(self.covariate or ()) != (len(self.years) if self.slope else 0):
            raise ValueError("Give slope together with one covariate value for each year.")
        return self

    def axis(self, key: str, ages: range) -> Axis | None:
        return Axis("year", tuple(self.years)) if key == "values" else None


class CurveBase(Section):
    by: Literal["age", "length"] = "age"
    shift: Shift | None = None

    def settings(self, ages: range) -> dict[str, Any]:
        """The curve function's arguments that are not parameters."""
        return {}


class Constant(CurveBase):
    type: Literal["constant"]
    value: NonNegativeParameter = fixed(1.0)


class KnifeEdge(CurveBase):
    type: Literal["knife_edge"]
    edge: Parameter


class Values(CurveBase):
    """One value for each of `ages` or `lengths`: zero below them, and the last value above."""

    type: Literal["values"]
    ages: Span | None = None
    lengths: Annotated[list[float], Field(min_length=1, max_length=limits.MAX_LENGTHS)] | None = (
        None
    )
    values: NonNegativeParameter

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
        return {"knots": tuple(self.lengths or (inclusive(self.ages) if self.ages else ages))}

    def axis(self, key: str, ages: range) -> Axis | None:
        return Axis(self.by, self.settings(ages)["knots"])


class LogisticBase(CurveBase):
    """With `cut_tails`, a curve that is nearly at a limit is exactly at it."""

    cut_tails: bool = False

    def settings(self, ages: range) -> dict[str, Any]:
        return {"cut_tails": self.cut_tails}


class Logistic(LogisticBase):
    type: Literal["logistic"]
    a50: Parameter
    ato95: PositiveParameter


class CappedLogistic(LogisticBase):
    type: Literal["capped_logistic"]
    a50: Parameter
    ato95: PositiveParameter
    cap: NonNegativeParameter


class DoubleNormal(CurveBase):
    type: Literal["double_normal"]
    peak: Parameter
    left: PositiveParameter
    right: PositiveParameter


class CappedDoubleNormal(CurveBase):
    type: Literal["capped_double_normal"]
    peak: Parameter
    left: PositiveParameter
    right: PositiveParameter
    cap: NonNegativeParameter


class PlateauDoubleNormal(CurveBase):
    type: Literal["plateau_double_normal"]
    peak: Parameter
    width: NonNegativeParameter
    left: PositiveParameter
    right: PositiveParameter
    cap: NonNegativeParameter


class SynthesisDoubleNormal(CurveBase):
    """Stock Synthesis's six parameters. `limits` are the first and last age or length."""

    type: Literal["synthesis_double_normal"]
    peak: Parameter
    top: Parameter
    ascending: Annotated[Parameter, within(-50, 50)]
    descending: Annotated[Parameter, within(-50, 50)]
    first: Annotated[Parameter, within(-100, 100)]
    last: Annotated[Parameter, within(-100, 100)]
    limits: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    bin_width: Annotated[float, Field(gt=0)] = 1.0

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        if (self.by == "length" and not self.limits) or (
            self.limits and self.limits[0] >= self.limits[1]
        ):
            raise ValueError("Give limits = [smallest, largest], at which first and last apply.")
        return self

    def settings(self, ages: range) -> dict[str, Any]:
        return {"limits": tuple(self.limits or (ages[0], ages[-1])), "bin_width": self.bin_width}


class DoubleExponential(CurveBase):
    """Through (x1, y1), (x0, y0) and (x2, y2), exponential on each side of x0."""

    type: Literal["double_exponential"]
    x1: float
    x2: float
    x0: Parameter
    y0: PositiveParameter
    y1: PositiveParameter
    y2: PositiveParameter

    @model_validator(mode="after")
    def _between(self) -> Self:
        self.x0.confine(self.x1, self.x2, strict=True)
        return self

    def settings(self, ages: range) -> dict[str, Any]:
        return {"x1": self.x1, "x2": self.x2}


class ProducingLogistic(LogisticBase):
    """The yearly rates that leave a logistic share of each cohort moved."""

    type: Literal["producing_logistic"]
    by: Literal["age"] = "age"
    first: float
    last: float
    a50: Parameter
    ato95: PositiveParameter

    def settings(self, ages: range) -> dict[str, Any]:
        return super().settings(ages) | {"first": self.first, "last": self.last}


class Compound(CurveBase):
    """The immature or the adult part of an overall logistic curve."""

    type: Literal["compound"]
    part: Literal["immature", "adult"]
    a50: Parameter
    ato95: PositiveParameter
    a_min: ShareParameter
    b50: Parameter
    bto95: PositiveParameter

    def settings(self, ages: range) -> dict[str, Any]:
        return {"adult": self.part == "adult"}


AnyCurve = (
    Constant
    | KnifeEdge
    | Values
    | Logistic
    | CappedLogistic
    | ProducingLogistic
    | DoubleNormal
    | CappedDoubleNormal
    | PlateauDoubleNormal
    | SynthesisDoubleNormal
    | DoubleExponential
    | Compound
)
Curve = Annotated[AnyCurve, Field(discriminator="type")]


def _sexes(raw: Any) -> str:
    by_sex = isinstance(raw, dict) and ("male" in raw or "female" in raw)
    return "<by sex>" if by_sex else "<both>"


BOTH, BY_SEX, SEXES = Tag("<both>"), Tag("<by sex>"), Discriminator(_sexes)


class BySex(Section):
    """A section with a `male` and a `female` table in place of its own keys."""


class CurveBySex(BySex):
    male: Curve
    female: Curve


Ogive = Annotated[Annotated[Curve, BOTH] | Annotated[CurveBySex, BY_SEX], SEXES]


def each_sex(path: str, section: Any) -> list[tuple[str, Any]]:
    """The one or two parts of a section that may be given by sex, with their paths."""
    if isinstance(section, BySex):
        return [(f"{path}.{sex}", part) for sex, part in section]
    return [(path, section)]
