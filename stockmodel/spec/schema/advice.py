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

CARRIED = ("biology_years", "selectivity_years", "fleet_years")
"""The keys of `[projection]` that `[yields]` may override."""


@dataclass(frozen=True)
class Threshold:
    """A level of the stock: a percentage of B0, or a spawning biomass."""

    value: float
    is_relative: bool

    def __str__(self) -> str:
        return f"{self.value:.12g}{'%B0' * self.is_relative}"


@dataclass(frozen=True)
class RateLevel:
    """A level of fishing: of Fbar if the model defines it, or else of its own rate."""

    value: float

    def __str__(self) -> str:
        return f"F={self.value:.12g}"


def read_threshold(raw: Any) -> Threshold:
    if isinstance(raw, Threshold):
        return raw
    if isinstance(raw, str) and (match := re.fullmatch(r"(\d{1,3}(?:\.\d+)?) ?% ?(B0)?", raw)):
        return Threshold(float(match[1]), True)
    if isinstance(raw, int | float) and (raw == 0 or 1 < raw < 1e300):
        return Threshold(float(raw), False)
    raise ValueError(f'{raw!r} is not a level. Write a share as "20%B0", or a biomass above 1.')


def _reference_point(raw: Any) -> Threshold | RateLevel:
    if isinstance(raw, str) and (match := re.fullmatch(r"F ?= ?(\d{1,2}(?:\.\d+)?)", raw)):
        return RateLevel(float(match[1]))
    try:
        return raw if isinstance(raw, RateLevel) else read_threshold(raw)
    except ValueError as error:
        raise ValueError(f'{error} Write a rate of fishing as "F=0.3".') from None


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


def _yearly(raw: Any) -> Numbers:
    """One number, or a number a year."""
    if min(as_tuple(numbers := read_numbers(raw))) < 0:
        raise ValueError("Give numbers of 0 or more.")
    return numbers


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
ReferencePoint = Annotated[Threshold | RateLevel, PlainValidator(_reference_point)]
Yearly = Annotated[Numbers, PlainValidator(_yearly)]
Percents = Annotated[list[Annotated[float, Field(ge=1, lt=100)]], Field(max_length=20)]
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
    at_estimate: Literal["random", "mean"] = "random"

    @model_validator(mode="after")
    def _keys_that_apply(self) -> Self:
        if (self.method == "lognormal") != (self.sigma is not None):
            raise ValueError('sigma goes with method = "lognormal": give both.')
        if (self.method == "given") != (self.values is not None):
            raise ValueError('values goes with method = "given": give both.')
        if self.years and self.method not in (None, "resample", "lognormal_empirical"):
            raise ValueError("This method does not use years. Remove it.")
        return self


class Bycatch(Section):
    """A bycatch fishery's future rate: given, its mean over `years`, or in step with the others."""

    rate: NonNegative | None = None
    years: Span | None = None
    scaled: Literal[True] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.exactly_one("rate", "years", "scaled")
        return self


Split = Annotated[dict[Label, NonNegative], AfterValidator(_some_positive)]


class Projection(Section):
    years: Horizon = 5
    first_catch: Amounts | None = None
    events: dict[Label, Share] = {}
    catch_split: Split | None = None
    rate_split: Split | None = None
    bycatch: dict[Label, Bycatch] = {}
    recruitment: FutureRecruitment = Field(default_factory=FutureRecruitment)
    growth: Literal["increments", "mean"] = "mean"
    growth_years: Span | None = None
    biology_years: CarriedYears | None = None
    selectivity_years: CarriedYears | None = None
    fleet_years: Span | None = None

    @property
    def scaled(self) -> list[str]:
        """The bycatch fisheries whose rates go up and down with the others'."""
        return [label for label, each in self.bycatch.items() if each.scaled]


class Ramp(Section):
    """Fishing falls from its full rate at `upper` to none at `lower`, in the year's true SSB."""

    lower: Level = Threshold(0.0, False)
    upper: Level
    linear_in: Literal["rate", "catch"] = "rate"
    percent_of: Literal["b0", "long_run_unfished_ssb"] = "b0"

    @model_validator(mode="after")
    def _rising(self) -> Self:
        is_mixed = self.lower.value and self.lower.is_relative != self.upper.is_relative
        if is_mixed or self.lower.value >= self.upper.value:
            raise ValueError("Put lower below upper, with both in %B0 or neither.")
        return self


class Fixed(Section):
    """One fishery's catch in one year, or the rate that multiplies its selectivity."""

    year: Whole
    fishery: Label
    catch: NonNegative | None = None
    dead_catch: NonNegative | None = None
    rate: NonNegative | None = None
    measure: Literal["biomass", "numbers"] = "biomass"

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        self.exactly_one("catch", "dead_catch", "rate")
        if self.rate is not None and self.measure == "numbers":
            raise ValueError("measure goes with a catch, not a rate. Remove it.")
        return self


class Scenario(Section):
    """A catch, a rule or a rate. A rate may be multiplied, ramped down, and its catch buffered."""

    catch: Amounts | None = None
    exploitation: Amounts | None = None
    fishing_mortality: Amounts | None = None
    fbar: Yearly | None = None
    rate_of: str | None = None
    rule: Label | None = None
    max_rate: Positive | None = None
    multiplier: Yearly | None = None
    ramp: Ramp | None = None
    buffer: Yearly | None = None
    fixed: Annotated[list[Fixed], Field(max_length=10_000)] = []
    recruit_years: Span | None = None

    @model_validator(mode="after")
    def _one_policy(self) -> Self:
        self.exactly_one("catch", "exploitation", "fishing_mortality", "fbar", "rate_of", "rule")
        for key in ("multiplier", "ramp", "buffer"):
            if getattr(self, key) is not None and (self.catch is not None or self.rule):
                raise ValueError(f"{key} goes with a rate, not a catch or a rule. Remove it.")
        if self.max_rate and not self.rate_of:
            raise ValueError("max_rate goes with rate_of. Remove it.")
        if max(as_tuple(self.buffer or 0.0)) > 1:
            raise ValueError("A buffer is the share of the catch to take. Keep it from 0 to 1.")
        if len({(each.year, each.fishery) for each in self.fixed}) < len(self.fixed):
            raise ValueError("fixed lists a fishery twice in one year. Keep one of them.")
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

    percent_spr: Percents = [40.0]
    percent_biomass: Percents = []
    biology_years: CarriedYears | None = None
    selectivity_years: CarriedYears | None = None
    fleet_years: Span | None = None
    curve_basis: Literal["fitted", "future"] = "fitted"
    maximise: Literal["landings", "dead_catch", "dead_catch_less_bycatch"] = "landings"
    biomass: View | None = None
    discard: Horizon = 50
    keep: Horizon = 100
    risk_level: Level | None = None
    risk: Share = 0.1
    cay_cv: Annotated[float, Field(ge=0, le=3)] = 0.2
    mcy_cv: Annotated[float, Field(ge=0, le=3)] = 0.2

    @property
    def targets(self) -> dict[str, tuple[str, float]]:
        """By the tag in its results' names, each point's equilibrium curve and level on it."""
        return {f"spr{x:g}": ("percent_spr", x) for x in self.percent_spr} | {
            f"b{x:g}": ("percent_biomass", x) for x in self.percent_biomass
        }
