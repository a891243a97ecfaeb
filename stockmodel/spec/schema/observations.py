"""Data sets, and the errors in reading ages."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, create_model, model_validator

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
)
from stockmodel.formulas.variation import Varying, VaryingPositive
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


class Observation(Scored, View):
    data: TableReference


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


class Index(IndexKeys):
    """Expected to be q (V + offset)^(1 + power), where V is the `measure`."""

    measure: Literal[
        "biomass", "numbers", "ssb", "recruits", "depletion", "year_class_strength"
    ] = "biomass"
    ages: Span | None = None
    q: VaryingPositive | None = None
    log_q: Varying | None = None
    power: Varying | None = None
    offset: NonNegative = 0.0
    mean_unbiased: bool = False

    @property
    def sees_fish(self) -> bool:
        """Whether it samples the fish through its view, or follows one of the stock's series."""
        return self.measure in ("biomass", "numbers")

    @model_validator(mode="after")
    def _keys_that_apply(self) -> Self:
        self.exactly_one("q", "log_q")
        idle = self.model_fields_set & {*View.model_fields, "ages"}
        if idle and not self.sees_fish:
            raise ValueError(f"An index of {self.measure} takes no {', '.join(sorted(idle))}.")
        if self.measure == "numbers" and self.weight_at_age:
            raise ValueError("An index of numbers takes no weight_at_age.")
        return self


class Composition(CompositionKeys):
    """Proportions at age, in the catch of `fishery` or else in a survey."""

    fishery: Labels | None = None
    plus_group: bool = True
    minus_group: bool = False
    sum_to_one: bool = True
    ageing_error: Label | None = None
    floor: Annotated[float, Field(gt=0, le=0.1)] = 1e-11
    tail_compression: Annotated[float, Field(ge=0, lt=0.5)] | None = None
    added_constant: Annotated[float, Field(ge=0, le=0.1)] = 0.0

    @model_validator(mode="after")
    def _keys_that_apply(self) -> Self:
        given = self.model_fields_set
        if self.fishery and (survey := given & set(View.model_fields)):
            raise ValueError(f"The fishery settles {', '.join(sorted(survey))}. Remove it here.")
        if self.weight_at_age:
            raise ValueError("A composition is of numbers, and takes no weight_at_age.")
        if self.law.needs_all_classes and not self.sum_to_one:
            raise ValueError(f"With the {self.likelihood} likelihood, leave sum_to_one true.")
        is_adjusted = self.tail_compression is not None or self.added_constant
        if is_adjusted and not (self.law.is_counted and self.sum_to_one):
            raise ValueError(
                "tail_compression and added_constant need a likelihood with a sample size n, "
                "and sum_to_one = true."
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
    NormalAgeing | ByAgeAgeing | OffByOneAgeing | MatrixAgeing, Field(discriminator="type")
]
