"""Data sets, and the errors in reading ages."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stockmodel.formulas.parameter import NonNegativeParameter, PositiveParameter, fixed
from stockmodel.formulas.section import (
    Label,
    Labels,
    NonNegative,
    Section,
    Share,
    Span,
    TableReference,
)


class View(Section):
    """Where, when and through which ogive the stock is seen."""

    step: Label | None = None
    proportion: Share = 0.5
    areas: Labels | None = None
    selectivity: Label | None = None
    mature_only: bool = False


class Observation(View):
    data: TableReference
    process_cv: NonNegativeParameter = fixed(0.0)
    weight: NonNegative = 1.0


class Index(Observation):
    measure: Literal["biomass", "numbers"] = "biomass"
    ages: Span | None = None
    q: PositiveParameter
    likelihood: Literal["lognormal", "normal", "normal_log"] = "lognormal"


class Composition(Observation):
    """Proportions at age, in the catch of `fishery` or else in a survey."""

    fishery: Labels | None = None
    likelihood: Literal["multinomial", "dirichlet_multinomial", "lognormal"] = "multinomial"
    n_process: PositiveParameter | None = None
    theta: PositiveParameter | None = None
    plus_group: bool = True
    minus_group: bool = False
    sum_to_one: bool = True
    ageing_error: Label | None = None
    floor: Annotated[float, Field(gt=0, le=0.1)] = 1e-11

    @model_validator(mode="after")
    def _keys_that_apply(self) -> Self:
        given = self.model_fields_set
        survey = given & {"step", "proportion", "areas", "selectivity", "mature_only"}
        if self.fishery and survey:
            raise ValueError(f"The fishery settles {', '.join(sorted(survey))}. Remove it here.")
        if self.likelihood == "lognormal" and self.n_process:
            raise ValueError("The lognormal likelihood takes process_cv, not n_process.")
        if (self.likelihood == "dirichlet_multinomial") != (self.theta is not None):
            raise ValueError('theta goes with likelihood = "dirichlet_multinomial": give both.')
        if self.theta and (self.n_process or not self.sum_to_one):
            raise ValueError("With theta, drop n_process and leave sum_to_one true.")
        if self.likelihood != "lognormal" and "process_cv" in given:
            remedy = "Remove it: theta does that job." if self.theta else "Use n_process."
            raise ValueError(f"process_cv goes with the lognormal likelihood. {remedy}")
        return self


class NormalAgeing(Section):
    """Age a is read as N(a, (cv x a)^2). Ages below `exact_below` are read without error."""

    type: Literal["normal"]
    cv: PositiveParameter
    approximate: bool = False
    lose_tails: bool = False
    exact_below: int = 0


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


AgeingError = Annotated[NormalAgeing | OffByOneAgeing | MatrixAgeing, Field(discriminator="type")]
