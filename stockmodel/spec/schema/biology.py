"""Growth, weight and natural mortality."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stockmodel.formulas.growth import AnyGrowthCurve
from stockmodel.formulas.growth.base import LengthBase
from stockmodel.formulas.parameter import NonNegativeParameter
from stockmodel.formulas.section import Axis, Label, Section, Span, TableReference, Years
from stockmodel.formulas.variation import Varying, VaryingNonNegative, VaryingPositive
from stockmodel.spec.schema.ogives import BOTH, BY_SEX, SEXES, BySex, Ogive


class GrowthTable(Section):
    """A table by year and age, which describes the fish in `step`."""

    data: TableReference
    step: Label | None = None
    missing_years: Literal["refuse", "mean"] = "refuse"


class LengthTable(LengthBase, GrowthTable):
    type: Literal["length_table"]


class WeightTable(GrowthTable):
    type: Literal["weight_table"]


class Weights(Section):
    type: Literal["weights"]
    values: VaryingNonNegative

    def axis(self, key: str, ages: range, years: range) -> Axis | None:
        return Axis("age", tuple(ages))


GrowthForm = Annotated[
    AnyGrowthCurve | LengthTable | WeightTable | Weights, Field(discriminator="type")
]


class GrowthBySex(BySex):
    male: GrowthForm
    female: GrowthForm


Growth = Annotated[Annotated[GrowthForm, BOTH] | Annotated[GrowthBySex, BY_SEX], SEXES]


class Allometry(Section):
    """Weight = a x length^b."""

    a: VaryingPositive
    b: VaryingNonNegative


class AllometryBySex(BySex):
    male: Allometry
    female: Allometry


LengthWeight = Annotated[Annotated[Allometry, BOTH] | Annotated[AllometryBySex, BY_SEX], SEXES]


class Lorenzen(Section):
    """M falls with size, and its mean over the reference `ages` is the M that is given."""

    ages: Span
    by: Literal["length", "weight", "integral"] = "length"
    exponent: Annotated[float, Field(ge=-5, le=0)] | None = None
    step: Label | None = None

    @model_validator(mode="after")
    def _keys_that_apply(self) -> Self:
        if self.by == "integral" and self.exponent is not None:
            raise ValueError('by = "integral" has no exponent. Remove it.')
        return self

    @property
    def power(self) -> float:
        """By default, those of Lorenzen (2022) for length and of Lorenzen (1996) for weight."""
        usual = -0.288 if self.by == "weight" else -1.0
        return usual if self.exponent is None else self.exponent


class NaturalMortality(Section):
    """M for the year: an average, one for each sex, or an ogive. Difference is male less female."""

    average: VaryingPositive | None = None
    difference: Varying | None = None
    male: VaryingPositive | None = None
    female: VaryingPositive | None = None
    by_age: Ogive | None = None
    lorenzen: Lorenzen | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.exactly_one("average", "male", "by_age")
        if (self.male is None) != (self.female is None):
            raise ValueError("Give male and female together.")
        if self.lorenzen and self.by_age:
            raise ValueError("lorenzen shapes an average M, or one by sex. Remove by_age.")
        if self.difference and not self.average:
            raise ValueError("difference goes with average. Remove it, or give M by sex.")
        return self


class MortalityEvent(Section):
    """Extra M in some years, times an ogive: "maturity", a selectivity's label, or none."""

    years: Years
    extra: NonNegativeParameter
    ogive: Label | None = None

    def axis(self, key: str, ages: range, years: range) -> Axis | None:
        return Axis("year", tuple(self.years))
