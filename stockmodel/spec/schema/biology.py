"""Growth, weight, natural mortality, recruitment and the initial state."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stockmodel import limits
from stockmodel.formulas.parameter import (
    NonNegativeParameter,
    Parameter,
    PositiveParameter,
    ShareParameter,
    fixed,
    within,
)
from stockmodel.formulas.section import (
    Axis,
    Label,
    Section,
    Share,
    Span,
    TableReference,
    Whole,
    Years,
    inclusive,
)
from stockmodel.spec.schema.ogives import BOTH, BY_SEX, SEXES, BySex, Ogive


class LengthBase(Section):
    """The spread of length at age. With `cv_last`, the cv runs from `cv` at the first age to it."""

    cv: NonNegativeParameter = fixed(0.0)
    cv_last: NonNegativeParameter | None = None
    cv_by: Literal["age", "length"] = "age"
    distribution: Literal["normal", "lognormal", "none"] = "normal"
    quantiles: Annotated[int, Field(ge=1, le=100)] = 5
    approximate: bool = False


class VonBertalanffy(LengthBase):
    type: Literal["von_bertalanffy"]
    linf: PositiveParameter
    k: PositiveParameter
    t0: Parameter | None = None
    l0: NonNegativeParameter | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        self.exactly_one("t0", "l0")
        return self


class Schnute(LengthBase):
    type: Literal["schnute"]
    y1: PositiveParameter
    y2: PositiveParameter
    tau1: Parameter
    tau2: Parameter
    a: Parameter
    b: Parameter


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
    values: PositiveParameter

    def axis(self, key: str, ages: range) -> Axis | None:
        return Axis("age", tuple(ages))


GrowthForm = Annotated[
    VonBertalanffy | Schnute | LengthTable | WeightTable | Weights, Field(discriminator="type")
]


class GrowthBySex(BySex):
    male: GrowthForm
    female: GrowthForm


Growth = Annotated[Annotated[GrowthForm, BOTH] | Annotated[GrowthBySex, BY_SEX], SEXES]


class Allometry(Section):
    """Weight = a x length^b."""

    a: PositiveParameter
    b: NonNegativeParameter


class AllometryBySex(BySex):
    male: Allometry
    female: Allometry


LengthWeight = Annotated[Annotated[Allometry, BOTH] | Annotated[AllometryBySex, BY_SEX], SEXES]


class NaturalMortality(Section):
    """M for the year: an average, one for each sex, or an ogive. Difference is male less female."""

    average: PositiveParameter | None = None
    difference: Parameter | None = None
    male: PositiveParameter | None = None
    female: PositiveParameter | None = None
    by_age: Ogive | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.exactly_one("average", "male", "by_age")
        if (self.male is None) != (self.female is None):
            raise ValueError("Give male and female together.")
        if self.difference and not self.average:
            raise ValueError("difference goes with average. Remove it, or give M by sex.")
        return self


class MortalityEvent(Section):
    """Extra M in some years, times an ogive: "maturity", a selectivity's label, or none."""

    years: Years
    extra: NonNegativeParameter
    ogive: Label | None = None

    def axis(self, key: str, ages: range) -> Axis | None:
        return Axis("year", tuple(self.years))


class YearClasses(Section):
    """By spawning year. Those in `standardise`, less `exclude`, are divided by their mean."""

    years: Span
    values: NonNegativeParameter
    standardise: Span | None = None
    exclude: list[Whole] = []

    def axis(self, key: str, ages: range) -> Axis | None:
        return Axis("year", tuple(inclusive(self.years)))


class Deviations(Section):
    """Log deviations of recruitment, by the year in which the recruits arrive."""

    years: Span
    method: Literal["random", "penalised"] = "random"
    sigma: PositiveParameter | None = None
    log_sigma: Annotated[Parameter, within(-20, 5)] | None = None
    rho: Annotated[Parameter, within(-0.999, 0.999)] | None = None
    bias_correction: bool = False
    values: Parameter = Field(default={"start": 0, "bounds": [-50, 50]}, validate_default=True)  # type: ignore[assignment]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.exactly_one("sigma", "log_sigma")
        spread = (self.sigma, self.log_sigma, self.rho)
        if self.method == "penalised" and any(p and p.value is None for p in spread):
            raise ValueError(
                'Penalised deviations need sigma and rho fixed. Use method = "random".'
            )
        if self.values.prior.type != "uniform":
            raise ValueError("The deviations have their own normal density. Remove their prior.")
        return self

    def axis(self, key: str, ages: range) -> Axis | None:
        return Axis("year", tuple(inclusive(self.years))) if key == "values" else None


class Covariate(Section):
    """Recruitment in a year is multiplied by exp(effect x that year's value).

    `centre` is first taken from each value: a number, or if true the mean over the model's years.
    """

    data: TableReference
    effect: Parameter
    centre: bool | float = False


class Recruitment(Section):
    b0: PositiveParameter | None = None
    r0: PositiveParameter | None = None
    log_r0: Annotated[Parameter, within(-100, 100)] | None = None
    curve: Literal["constant", "beverton_holt", "ricker"] = "constant"
    steepness: Annotated[Parameter, within(0.2)] | None = None
    lag: Annotated[int, Field(ge=0, le=300)] | None = None
    step: Label | None = None
    areas: dict[Label, Share] | None = None
    male_share: ShareParameter = fixed(0.5)
    year_classes: YearClasses | None = None
    deviations: Deviations | None = None
    covariate: Annotated[dict[Label, Covariate], Field(max_length=limits.MAX_SECTIONS)] = {}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.exactly_one("b0", "r0", "log_r0")
        if self.year_classes and self.deviations:
            raise ValueError("year_classes and deviations do the same job. Drop one.")
        if (self.curve == "constant") != (self.steepness is None):
            raise ValueError('steepness goes with curve = "beverton_holt" or "ricker": give both.')
        if self.steepness and self.curve == "beverton_holt":
            self.steepness.confine(0.2, 1)
        return self


class Initial(Section):
    """The state at the end of the year before the first."""

    type: Literal["equilibrium", "numbers", "first_recruitment"] = "equilibrium"
    numbers: NonNegativeParameter | None = None
    male: NonNegativeParameter | None = None
    female: NonNegativeParameter | None = None
    approximate: bool = False

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = {key for key in ("numbers", "male", "female") if getattr(self, key)}
        if self.type != "numbers" and given:
            raise ValueError(f'{min(given)} goes with type = "numbers". Set that, or remove it.')
        if self.type == "numbers" and given not in ({"numbers"}, {"male", "female"}):
            raise ValueError("Give numbers (one sex), or male and female (two).")
        return self

    def axis(self, key: str, ages: range) -> Axis | None:
        return Axis("age", tuple(ages))
