"""Data sets, and the errors in reading ages."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, create_model, model_validator

from stockmodel import limits
from stockmodel.formulas.likelihoods import LIKELIHOODS, Likelihood
from stockmodel.formulas.parameter import Parameter, PositiveParameter, fixed
from stockmodel.formulas.section import (
    Axis,
    Label,
    Labels,
    NonNegative,
    Positive,
    Section,
    Share,
    Span,
    TableReference,
    Whole,
    Years,
)
from stockmodel.formulas.variation import Varying, VaryingPositive
from stockmodel.spec.schema.lengths import LengthUnit
from stockmodel.spec.tables.fields import MAX_CV


def _timing(raw: Any) -> Any:
    if raw == "mean":
        return raw
    if isinstance(raw, bool) or not isinstance(raw, int | float) or not 0 <= raw <= 1:
        raise ValueError(f'{raw!r:.60} is not allowed. Write a share from 0 to 1, or "mean".')
    return float(raw)


class View(Section):
    """Where, when and through which ogive the stock is seen."""

    step: Label | None = None
    proportion: Annotated[float | Literal["mean"], PlainValidator(_timing)] = 0.5
    areas: Labels | None = None
    selectivity: Label | None = None
    mature_only: bool = False
    growth: Share | None = None
    weight_at_age: Label | None = None


class Scored(Section):
    """What every data set has. `with_likelihoods` adds the keys of its likelihoods."""

    likelihood: str
    weight: NonNegative = 1.0
    component: Label | None = None

    @property
    def law(self) -> type[Likelihood]:
        return LIKELIHOODS[self.likelihood]

    @model_validator(mode="after")
    def _keys_of_its_likelihood(self) -> Self:
        own, given = self.law.model_fields, self.model_fields_set
        for key in sorted(given - set(own)):
            if owners := [name for name, law in LIKELIHOODS.items() if key in law.model_fields]:
                raise ValueError(
                    f"{key} goes with the {owners[0]} likelihood. Remove it: "
                    f"the {self.likelihood} likelihood takes {', '.join(own)}."
                )
        self.law.check(given)
        return self


class Pool(Section):
    """The samples of `year` stand for the weighted mean over `years`."""

    year: Whole
    years: Years
    weights: list[NonNegative] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.year not in self.years:
            raise ValueError(f"List every year of the pool in years, {self.year} too.")
        if self.weights is not None and (
            len(self.weights) != len(self.years) or not any(self.weights)
        ):
            raise ValueError("Give one weight for each of the years, and not all of them 0.")
        return self


class Observation(Scored, View):
    """Of the catch of `fishery`, or else of what its view sees."""

    data: TableReference
    fishery: Labels | None = None
    retention: Label | None = None
    part: Literal["retained", "discarded", "all"] | None = None
    pools: Annotated[list[Pool], Field(max_length=limits.MAX_YEARS)] = []
    ageing_error: Label | None = None

    @property
    def sees_fish(self) -> bool:
        return True

    @property
    def sampled_part(self) -> str:
        return self.part or "retained"

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.fishery and (survey := self.model_fields_set & {*View.model_fields, "retention"}):
            raise ValueError(f"The fishery settles {', '.join(sorted(survey))}. Remove it here.")
        if len({pool.year for pool in self.pools}) < len(self.pools):
            raise ValueError("Two pools have the same year. Keep one.")
        return self


def with_likelihoods(base: type[Scored], kind: str, default: str) -> Any:
    """`base`, with the choice of the likelihoods that serve a kind of data, and all their keys."""
    laws = {name: law for name, law in LIKELIHOODS.items() if kind in law.serves}
    keys: dict[str, Any] = {"likelihood": (Literal[tuple(laws)], default)}
    for law in laws.values():
        keys |= {key: (field.annotation, field) for key, field in law.model_fields.items()}
    return create_model(f"{kind.title()}Keys", __base__=base, **keys)


if TYPE_CHECKING:
    IndexKeys = Observation
    CompositionKeys = Observation
    CatchKeys = Scored
else:
    IndexKeys = with_likelihoods(Observation, "index", "lognormal")
    CompositionKeys = with_likelihoods(Observation, "composition", "multinomial")
    CatchKeys = with_likelihoods(Scored, "catch", "lognormal")


OF_SERIES = ("ssb", "recruits", "depletion", "year_class_strength")
OF_DISCARDS = ("discarded_biomass", "discarded_numbers", "discarded_share")
MEAN_SIZES = ("mean_weight", "mean_length")
MEASURES = ("biomass", "numbers", *OF_SERIES, "fishing_mortality", *OF_DISCARDS, *MEAN_SIZES)


class Index(IndexKeys):
    """Expected to be q (V + offset)^(1 + power), where V is the `measure`.

    Discards and mean sizes have no q.
    """

    measure: Literal[MEASURES] = "biomass"  # type: ignore[valid-type]
    ages: Span | None = None
    age_classes: Years | None = None
    q: VaryingPositive | None = None
    log_q: Varying | None = None
    power: Varying | None = None
    offset: NonNegative = 0.0
    mean_unbiased: bool = False

    @property
    def sees_fish(self) -> bool:
        """Whether it samples fish, or follows one of the stock's series or a fishery's rate."""
        return self.measure not in (*OF_SERIES, "fishing_mortality")

    @property
    def sees_all(self) -> bool:
        """Whether no gear or range of ages picks among the fish."""
        return not (self.ages or self.selectivity or self.fishery or self.retention)

    @property
    def sampled_part(self) -> str:
        return "discarded" if self.measure in OF_DISCARDS else super().sampled_part

    @property
    def is_mean_size(self) -> bool:
        return self.measure in MEAN_SIZES

    @model_validator(mode="after")
    def _keys_that_apply(self) -> Self:
        measure, idle = self.measure, set()
        if measure in (*OF_DISCARDS, *MEAN_SIZES):
            idle |= {"q", "log_q", "power"}
        else:
            self.exactly_one("q", "log_q")
        if not self.sees_fish:
            idle |= {*View.model_fields, "ages", "retention", "part"}
        if not self.is_mean_size:
            idle |= {"ageing_error", "age_classes"}
        idle |= {"fishery"} if measure in OF_SERIES else set()
        idle |= {"part"} if measure in OF_DISCARDS else set()
        idle |= {"weight_at_age"} if measure in ("numbers", "mean_length") else set()
        if idle := idle & self.model_fields_set:
            raise ValueError(f"An index of {measure} takes no {', '.join(sorted(idle))}.")
        if measure in (*OF_DISCARDS, "fishing_mortality") and not self.fishery:
            raise ValueError(f"An index of {measure} is of a fishery. Name it in fishery.")
        if measure in ("biomass", "numbers") and len(self.fishery or ()) > 1:
            raise ValueError(f"An index of {measure} follows one fishery's gear. Name one.")
        if self.law.has_model_spread and not self.is_mean_size:
            raise ValueError(f"The {self.likelihood} likelihood is for a mean length or weight.")
        if self.age_classes and self.age_classes != sorted(self.age_classes):
            raise ValueError("List age_classes, the first age of each, in rising order.")
        return self


class Composition(CompositionKeys):
    """Proportions at age or at length."""

    by: Literal["age", "length"] = "age"
    unit: LengthUnit | None = None
    reshape: bool = True
    plus_group: bool = True
    minus_group: bool = False
    unsexed_below: Positive | None = None
    sum_to_one: bool = True
    floor: Annotated[float, Field(gt=0, le=0.1)] = 1e-11
    tail_compression: Annotated[float, Field(ge=0, lt=0.5)] | None = None
    added_constant: Annotated[float, Field(ge=0, le=0.1)] = 0.0

    @property
    def is_reshaped(self) -> bool:
        return self.by == "length" and self.reshape

    @model_validator(mode="after")
    def _keys_that_apply(self) -> Self:
        if self.by == "length" and self.ageing_error:
            raise ValueError("Lengths are not misread as ages are. Remove ageing_error.")
        if self.weight_at_age:
            raise ValueError("A composition is of numbers, and takes no weight_at_age.")
        if self.law.needs_all_classes and not self.sum_to_one:
            raise ValueError(f"With the {self.likelihood} likelihood, leave sum_to_one true.")
        is_adjusted = self.tail_compression is not None or self.added_constant or self.unsexed_below
        if is_adjusted and not (self.law.is_counted and self.sum_to_one):
            raise ValueError(
                "tail_compression, added_constant and unsexed_below need a likelihood with a "
                "sample size n, and sum_to_one = true."
            )
        return self


class CatchError(CatchKeys):
    """A fishery's catches as observations. The error is `cv` or `sd`, or that column of the table.

    With `offset`, a catch C is compared with (predicted + offset C) / (1 + offset).
    """

    cv: Annotated[float, Field(gt=0, le=MAX_CV)] | None = None
    sd: Positive | None = None
    offset: Share = 0.0

    @classmethod
    def expand(cls, raw: Any) -> Any:
        return raw if isinstance(raw, dict | CatchError) else {"cv": raw}

    @property
    def spread(self) -> float | None:
        """The error of every year, unless the table gives it."""
        return self.cv or self.sd

    @model_validator(mode="after")
    def _its_own_error(self) -> Self:
        if other := self.model_fields_set & {"cv", "sd"} - {self.law.column}:
            raise ValueError(
                f"The {self.likelihood} likelihood takes {self.law.column}, not {other.pop()}."
            )
        return self


class NormalAgeing(Section):
    """Age a is read as N(a, (cv x a)^2). Ages below `exact_below` are read without error."""

    type: Literal["normal"]
    cv: PositiveParameter
    approximate: bool = False
    lose_tails: bool = False
    exact_below: int = 0


class ByAgeAgeing(Section):
    """Age a is read as N(a + bias, sd^2), with a bias and an s.d. for each age."""

    type: Literal["by_age"]
    sd: PositiveParameter
    bias: Parameter = fixed(0.0)
    approximate: bool = False

    def axis(self, key: str, ages: range, years: range) -> Axis | None:
        return Axis("age", tuple(ages))


class CurvedAgeing(Section):
    """As `by_age`, where the bias and the s.d. each run from `from_age` to the oldest age."""

    type: Literal["curved"]
    from_age: Annotated[float, Field(ge=0)] = 0.0
    first_bias: Parameter = fixed(0.0)
    last_bias: Parameter = fixed(0.0)
    bias_bend: Parameter = fixed(0.0)
    first_sd: PositiveParameter
    last_sd: PositiveParameter
    sd_bend: Parameter = fixed(0.0)
    approximate: bool = False


class OffByOneAgeing(Section):
    type: Literal["off_by_one"]
    under: Annotated[float, Field(ge=0, le=0.5)]
    over: Annotated[float, Field(ge=0, le=0.5)]
    exact_below: int = 0


class MatrixAgeing(Section):
    """Without `rescale`, rows are used as given, whatever they sum to."""

    type: Literal["matrix"]
    data: TableReference
    rescale: bool = True


AgeingError = Annotated[
    NormalAgeing | ByAgeAgeing | CurvedAgeing | OffByOneAgeing | MatrixAgeing,
    Field(discriminator="type"),
]
