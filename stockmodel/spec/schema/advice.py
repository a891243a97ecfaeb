"""Settings for what follows a fit: sampling, profiles, projections and yields."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from stockmodel import limits
from stockmodel.formulas.section import (
    Label,
    NonNegative,
    Numbers,
    Positive,
    Section,
    Share,
    Span,
    Whole,
    as_tuple,
    read_numbers,
)
from stockmodel.spec.schema.observations import View


@dataclass(frozen=True)
class Threshold:
    """A level of the stock: a percentage of B0, or a spawning biomass."""

    value: float
    is_relative: bool

    def __str__(self) -> str:
        return f"{self.value:.12g}{'%B0' * self.is_relative}"


def read_threshold(raw: Any) -> Threshold:
    if isinstance(raw, Threshold):
        return raw
    if isinstance(raw, str) and (match := re.fullmatch(r"(\d{1,3}(?:\.\d+)?) ?% ?(B0)?", raw)):
        return Threshold(float(match[1]), True)
    if isinstance(raw, int | float) and (raw == 0 or 1 < raw < 1e300):
        return Threshold(float(raw), False)
    raise ValueError(f'{raw!r} is not a level. Write a share as "20%B0", or a biomass above 1.')


def _amounts(raw: Any) -> Any:
    """One number or a number a year: in all, or for each fishery."""
    amounts = (
        {k: read_numbers(v) for k, v in raw.items()}
        if isinstance(raw, dict)
        else {"": read_numbers(raw)}
    )
    if not amounts or any(min(as_tuple(numbers)) < 0 for numbers in amounts.values()):
        raise ValueError("Give amounts of 0 or more.")
    return amounts if isinstance(raw, dict) else amounts[""]


def _some_positive(shares: dict[str, float]) -> dict[str, float]:
    if sum(shares.values()) <= 0:
        raise ValueError("Give at least one fishery a share above 0.")
    return shares


def _carried_years(raw: Any) -> Any:
    is_range = isinstance(raw, list) and [type(year) for year in raw] == [int, int]
    if raw != "unfished" and not (is_range and raw[0] <= raw[1]):
        raise ValueError(f'{raw!r} is not a range. Write [first, last], or "unfished".')
    return raw


CarriedYears = Annotated[list[int] | Literal["unfished"], PlainValidator(_carried_years)]
Level = Annotated[Threshold, PlainValidator(read_threshold)]
Amounts = Annotated[Numbers | dict[str, Numbers], PlainValidator(_amounts)]
Steps = Annotated[int, Field(ge=1, le=limits.MAX_METROPOLIS_STEPS)]
Horizon = Annotated[int, Field(ge=1, le=limits.MAX_PROJECTION_YEARS)]


class Metropolis(Section):
    """For each chain. `steps` includes the burn-in. What is not given suits the model's size."""

    steps: Steps | None = None
    burn_in: Annotated[int, Field(ge=0, le=limits.MAX_METROPOLIS_STEPS)] | None = None
    thin: Steps | None = None
    step_size: Positive | None = None
    adapt: bool = True
    proposal: Literal["normal", "t"] = "normal"
    degrees: Annotated[float, Field(gt=0)] = 4.0

    @model_validator(mode="after")
    def _keys_that_apply(self) -> Self:
        if "degrees" in self.model_fields_set and self.proposal != "t":
            raise ValueError('degrees goes with proposal = "t". Set that, or remove it.')
        return self


class Profile(Section):
    points: Annotated[int, Field(ge=2, le=limits.MAX_RUNS)] = 15
    lower: float | None = None
    upper: float | None = None


class FutureRecruitment(Section):
    """Years are spawning years."""

    method: (
        Literal["resample", "process", "lognormal", "lognormal_empirical", "mean", "given"] | None
    ) = None
    years: Span | None = None
    sigma: Annotated[float, Field(ge=0, le=5)] | None = None
    first_random_year: Whole | None = None
    values: Annotated[list[NonNegative], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _keys_that_apply(self) -> Self:
        if (self.method == "lognormal") != (self.sigma is not None):
            raise ValueError('sigma goes with method = "lognormal": give both.')
        if (self.method == "given") != (self.values is not None):
            raise ValueError('values goes with method = "given": give both.')
        if self.years and self.method not in (None, "resample", "lognormal_empirical"):
            raise ValueError("This method does not use years. Remove it.")
        return self


class Projection(Section):
    years: Horizon = 5
    first_catch: Amounts | None = None
    events: dict[Label, Share] = {}
    catch_split: Annotated[dict[Label, NonNegative], AfterValidator(_some_positive)] | None = None
    recruitment: FutureRecruitment = Field(default_factory=FutureRecruitment)
    growth: Literal["increments", "mean"] = "mean"
    growth_years: Span | None = None
    biology_years: CarriedYears | None = None
    selectivity_years: CarriedYears | None = None
    fleet_years: Span | None = None


class Scenario(Section):
    catch: Amounts | None = None
    exploitation: Amounts | None = None
    fishing_mortality: Amounts | None = None
    rule: Label | None = None

    @model_validator(mode="after")
    def _one_policy(self) -> Self:
        self.exactly_one("catch", "exploitation", "fishing_mortality", "rule")
        rates = (
            self.exploitation
            if isinstance(self.exploitation, dict)
            else {"": self.exploitation or 0.0}
        )
        if any(max(as_tuple(numbers)) > 1 for numbers in rates.values()):
            raise ValueError("An exploitation rate is a share. Keep it from 0 to 1.")
        return self


class RulePoint(Section):
    """From this biomass: a `rate` to multiply the estimate by, or a `catch`."""

    biomass: Level
    rate: Share | None = None
    catch: NonNegative | None = None

    @model_validator(mode="after")
    def _one_output(self) -> Self:
        self.exactly_one("rate", "catch")
        return self


Points = Annotated[list[RulePoint], Field(min_length=1, max_length=100)]


class HarvestRule(Section):
    """A rule, and the survey that it sees: with error `cv`, every `interval` years, `lag` late."""

    bands: Points | None = None
    ramp: Points | None = None
    cap: NonNegative | None = None
    max_change: NonNegative | None = None
    cv: Annotated[float, Field(ge=0, le=3)]
    interval: Annotated[int, Field(ge=1, le=100)] = 1
    lag: Annotated[int, Field(ge=1, le=100)] = 1
    index: Label | None = None

    @model_validator(mode="after")
    def _rising(self) -> Self:
        self.exactly_one("bands", "ramp")
        levels = [point.biomass for point in self.bands or self.ramp or () if point.biomass.value]
        values = [point.biomass.value for point in self.bands or self.ramp or ()]
        if values != sorted(set(values)) or len({level.is_relative for level in levels}) > 1:
            raise ValueError("List the points by rising biomass, all in %B0 or none.")
        return self


class CatchCap(Section):
    """A look-up: the first cap applies up to the first mean size in `above`, the next above it."""

    above: list[float]
    caps: list[NonNegative]

    @model_validator(mode="after")
    def _one_more_cap(self) -> Self:
        if len(self.caps) != len(self.above) + 1 or self.above != sorted(set(self.above)):
            raise ValueError("List rising sizes in above, and one more cap than there are sizes.")
        return self


class Yields(Section):
    """`biomass` is what the catch of a constant-rate (CAY) policy is a share of."""

    percent_spr: Annotated[list[Annotated[float, Field(ge=1, lt=100)]], Field(max_length=20)] = [
        40.0
    ]
    biomass: View | None = None
    discard: Horizon = 50
    keep: Horizon = 100
    risk_level: Level | None = None
    risk: Share = 0.1
    cay_cv: Annotated[float, Field(ge=0, le=3)] = 0.2
    mcy_cv: Annotated[float, Field(ge=0, le=3)] = 0.2
