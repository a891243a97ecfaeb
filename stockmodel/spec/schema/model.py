"""The whole model file, and its sections on time, space and fishing."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from stockmodel import limits
from stockmodel.formulas.parameter import NonNegativeParameter, Parameter
from stockmodel.formulas.section import (
    Axis,
    Label,
    Labels,
    Section,
    Share,
    Span,
    TableReference,
    Whole,
    inclusive,
)
from stockmodel.spec.schema.advice import (
    CatchCap,
    HarvestRule,
    Metropolis,
    Profile,
    Projection,
    RateLevel,
    ReferencePoint,
    Scenario,
    Threshold,
    Yields,
)
from stockmodel.spec.schema.biology import (
    Growth,
    LengthWeight,
    MortalityEvent,
    NaturalMortality,
)
from stockmodel.spec.schema.lengths import LengthBins, LengthUnit
from stockmodel.spec.schema.observations import AgeingError, CatchError, Composition, Index
from stockmodel.spec.schema.ogives import Ogive, Selectivity
from stockmodel.spec.schema.penalties import Penalty
from stockmodel.spec.schema.recruitment import Initial, Recruitment

FORMAT = 1
USUAL_CATCH_CV = 0.05
FEW = Field(max_length=limits.MAX_SECTIONS)


class Population(Section):
    first_year: Whole
    last_year: Whole
    min_age: Annotated[int, Field(ge=0, le=limits.MAX_AGE)]
    max_age: Annotated[int, Field(ge=1, le=limits.MAX_AGE)]
    plus_group: bool = True
    sexes: Annotated[int, Field(ge=1, le=2)] = 1
    areas: Annotated[Labels, Field(max_length=limits.MAX_AREAS)] = ["all"]
    mass_unit: Label = "t"
    number_unit: Label = "fish"
    b0_basis: Literal["unfished_ssb", "first_total_biomass"] = "unfished_ssb"
    unfished_years: Span | None = None
    fbar_ages: Span | None = None
    last_catch_year: Whole | None = None
    lengths: LengthBins | None = None
    length_unit: LengthUnit = "cm"

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not 0 <= self.last_year - self.first_year < limits.MAX_YEARS:
            raise ValueError(
                f"last_year must be first_year or later, and the limit is {limits.MAX_YEARS} years."
            )
        if self.max_age <= self.min_age:
            raise ValueError("max_age must be above min_age.")
        return self

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @property
    def years_without_catch(self) -> int:
        return 0 if self.last_catch_year is None else self.last_year - self.last_catch_year

    @property
    def ages(self) -> range:
        return range(self.min_age, self.max_age + 1)


class Cycle(Section):
    """The steps of a year, with each one's share of M and of the year's growth."""

    steps: Annotated[Labels, Field(max_length=limits.MAX_STEPS)] = ["year"]
    natural_mortality: list[Share] = [1.0]
    growth: list[Share] | None = None
    ageing: Label | None = None
    fishing: Literal["exploitation", "baranov"] = "exploitation"
    partway: Literal["weighted_sum", "weighted_product"] = "weighted_sum"
    passes: Annotated[int, Field(ge=1, le=50)] | None = None

    @model_validator(mode="after")
    def _one_for_each_step(self) -> Self:
        for key in ("natural_mortality", "growth"):
            shares = getattr(self, key)
            if shares is not None and len(shares) != len(self.steps):
                raise ValueError(f"Give {key} one share for each of the {len(self.steps)} steps.")
        if abs(sum(self.natural_mortality) - 1) > 1e-6:
            raise ValueError("The shares in natural_mortality must sum to 1.")
        if self.passes and self.fishing != "baranov":
            raise ValueError('passes goes with fishing = "baranov". Set that, or remove it.')
        return self


class Spawning(Section):
    """When and where spawning biomass is counted."""

    step: Label | None = None
    proportion: Share = 0.5
    mature_only: bool = True
    areas: Labels | None = None
    females_only: bool = False
    share: Annotated[float, Field(gt=0, le=1)] = 1.0
    weight_at_age: Label | None = None
    growth: Share | None = None
    unit: Label | None = None


class Migration(Section):
    step: Label | None = None
    source: Label
    target: Label
    rate: Ogive


def _label_or_share(raw: Any) -> float | str:
    if isinstance(raw, str):
        return raw
    if isinstance(raw, bool) or not isinstance(raw, int | float) or not 0 <= raw <= 1:
        raise ValueError(f"{raw!r:.60} is not allowed. Write a share from 0 to 1, or a label.")
    return float(raw)


class Fishery(Section):
    """Its catch is taken exactly; or, with `f`, its rates are parameters and it has an error."""

    catch: TableReference
    step: Label | None = None
    area: Label | None = None
    selectivity: Label
    u_max: Annotated[float, Field(gt=0, le=1)] | None = None
    f_max: Annotated[float, Field(gt=0, le=20)] | None = None
    measure: Literal["biomass", "numbers"] = "biomass"
    weight_at_age: Label | None = None
    initial_f: NonNegativeParameter | None = None
    f: NonNegativeParameter | None = None
    catch_error: CatchError | None = None
    duration: Annotated[float, Field(gt=0, le=1)] = 1.0
    retention: Label | None = None
    discard_mortality: Annotated[float | str, PlainValidator(_label_or_share)] = 1.0
    bycatch: bool = False

    @property
    def discards(self) -> bool:
        return self.bycatch or self.retention is not None

    @classmethod
    def expand(cls, raw: Any) -> Any:
        if not isinstance(raw, dict) or "f" not in raw:
            return raw
        raw = {"catch_error": USUAL_CATCH_CV} | raw
        if raw["catch_error"] is False:  # The catches then say only which years were fished.
            del raw["catch_error"]
        most = raw.get("f_max", 4.0)
        most = most if isinstance(most, int | float) and most > 0 else 4.0
        usual = {"start": min(0.3, most / 2), "bounds": [1e-6, most]}
        return raw | {"f": usual} if raw["f"] == "estimated" else raw

    @model_validator(mode="after")
    def _error_with_rates(self) -> Self:
        if self.catch_error and not self.f:
            raise ValueError(
                'A catch with an error needs its rates estimated. Add f = "estimated".'
            )
        if self.bycatch and self.retention:
            raise ValueError("A bycatch fishery lands nothing. Remove retention.")
        if "discard_mortality" in self.model_fields_set and not self.discards:
            raise ValueError("Nothing is discarded. Add retention, or remove discard_mortality.")
        if self.bycatch and self.discard_mortality == 0:
            raise ValueError("This bycatch kills no fish. Remove it, or raise discard_mortality.")
        return self

    def axis(self, key: str, ages: range, years: range) -> Axis | None:
        span = inclusive(self.catch.years) if self.catch.years else years
        return Axis("year", tuple(span)) if key == "f" else None


class ModelFile(Section):
    format: Literal[1]
    title: str = ""
    description: str = ""
    assumed: str = ""
    simulated: str = ""
    population: Population
    cycle: Cycle = Field(default_factory=Cycle)
    spawning: Spawning = Field(default_factory=Spawning)
    initial: Initial = Field(default_factory=Initial)
    recruitment: Recruitment
    natural_mortality: NaturalMortality
    mortality_event: Annotated[dict[Label, MortalityEvent], FEW] = {}
    growth: Growth
    length_weight: LengthWeight | None = None
    weight_at_age: Annotated[dict[Label, Ogive], FEW] = {}
    maturity: Ogive
    fecundity: Ogive | None = None
    migration: Annotated[dict[Label, Migration], FEW] = {}
    selectivity: Annotated[dict[Label, Selectivity], FEW] = {}
    retention: Annotated[dict[Label, Ogive], FEW] = {}
    discard_mortality: Annotated[dict[Label, Ogive], FEW] = {}
    fishery: Annotated[dict[Label, Fishery], FEW] = {}
    index: Annotated[dict[Label, Index], FEW] = {}
    composition: Annotated[dict[Label, Composition], FEW] = {}
    ageing_error: Annotated[dict[Label, AgeingError], FEW] = {}
    penalty: Annotated[dict[Label, Penalty], FEW] = {}
    parameter: Annotated[dict[Label, Parameter], Field(max_length=limits.MAX_PARAMETERS)] = {}
    parameter_order: list[str] = []
    metropolis: Metropolis = Field(default_factory=Metropolis)
    profile: Annotated[dict[Label, Profile], FEW] = {}
    projection: Projection = Field(default_factory=Projection)
    scenario: Annotated[dict[Label, Scenario], FEW] = {}
    harvest_rule: Annotated[dict[Label, HarvestRule], FEW] = {}
    catch_cap: Annotated[dict[Label, CatchCap], FEW] = {}
    reference_points: Annotated[dict[Label, ReferencePoint], FEW] = {}
    yields: Yields = Field(default_factory=Yields)

    @property
    def levels(self) -> dict[str, Threshold]:
        """The reference points in biomass, or else 20% of B0."""
        given = {k: x for k, x in self.reference_points.items() if isinstance(x, Threshold)}
        return given or {"limit": Threshold(20.0, True)}

    @property
    def rate_levels(self) -> dict[str, RateLevel]:
        return {k: x for k, x in self.reference_points.items() if isinstance(x, RateLevel)}

    @property
    def spawning_unit(self) -> str:
        if self.fecundity is None:
            return self.population.mass_unit
        return self.spawning.unit or "units of fecundity"

    @property
    def f_name(self) -> str:
        """The series that levels of fishing refer to."""
        return "fbar" if self.population.fbar_ages else self.rate_name

    @property
    def risk_level(self) -> Threshold:
        """For MCY and CAY: as given, or else the first reference point."""
        return self.yields.risk_level or next(iter(self.levels.values()))

    @property
    def rate_name(self) -> str:
        """The series, and the scenario's key, that measures how hard this model fishes."""
        return "fishing_mortality" if self.cycle.fishing == "baranov" else "exploitation"

    @property
    def lag(self) -> int:
        """Years from spawning to recruitment."""
        lag = self.recruitment.lag
        return self.population.min_age if lag is None else lag

    @property
    def class_lag(self) -> int:
        """Years from spawning to the year under which a class is counted."""
        return 0 if self.recruitment.count_at_spawning else self.lag

    def step_number(self, label: str | None) -> int:
        return self.cycle.steps.index(label) if label else 0

    def area_number(self, label: str | None) -> int:
        return self.population.areas.index(label) if label else 0

    def rate_limit(self, fishery: str) -> float:
        """U_max or F_max."""
        section = self.fishery[fishery]
        return (section.f_max or 4.0) if self.cycle.fishing == "baranov" else section.u_max or 0.9
