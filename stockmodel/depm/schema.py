"""The schema of a survey file. `docs/depm.md` describes every key."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from stockmodel.formulas.section import Label, Positive, Section, Share, TableReference, Whole

ALL_YEARS = "all_years"
Curve = Literal["log_linear", "nb1", "negative_binomial", "quasi", "quasi_poisson", "nls"]
Replicates = Annotated[int, Field(ge=100, le=100_000)]
Cv = Annotated[float, Field(ge=0, le=3)]
Names = list[str | int]


class Survey(Section):
    year: Whole
    parameters: Literal["annual", "all_years"] = "annual"
    interval: Literal["cv", "bootstrap"] = "cv"
    replicates: Replicates = 10_000
    area_cv: Cv = 0.0


class Data(Section):
    data: TableReference


class Eggs(Data):
    key: Data | None = None
    peak_hour: Annotated[float, Field(ge=0, lt=24)] | None = None
    drop_stages: Names | None = None

    @model_validator(mode="after")
    def _staging(self) -> Self:
        if (self.key is None) != (self.peak_hour is None):
            raise ValueError("Staged eggs need both key and peak_hour; aged eggs take neither.")
        if self.key is None and self.drop_stages is not None:
            raise ValueError("drop_stages goes with a key. Remove it.")
        return self


class Boundary(Section):
    file: str


class Area(Section):
    boundary: Boundary | None = None
    max_distance: Annotated[float, Field(gt=0, le=2000)] | None = None
    leave_out: Names = []

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.boundary is None and self.max_distance is None:
            raise ValueError("The outer cells need an edge. Give boundary, max_distance or both.")
        return self


class Production(Section):
    model: Curve = "log_linear"
    compare: list[Curve] = []
    compare_replicates: Replicates = 200


class Adults(Data):
    sex_ratio: Literal["by_fish", "pooled"] = "by_fish"
    max_atresia: Share | None = None
    min_females: Whole = 0
    min_females_for_weight: Whole | None = None
    leave_out: Names = []


class Fecundity(Section):
    data: TableReference | None = None
    intercept: float | None = None
    slope: Positive | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.exactly_one("data", "slope")
        self.exactly_one("data", "intercept")
        return self


class Value(Section):
    """A published estimate, with its c.v., its 95% interval or both."""

    value: Positive
    cv: Cv | None = None
    lower: Positive | None = None
    upper: Positive | None = None

    @classmethod
    def expand(cls, raw: Any) -> Any:
        return raw if isinstance(raw, dict) else {"value": raw}

    @model_validator(mode="after")
    def _interval(self) -> Self:
        lower, upper = self.lower, self.upper
        if (lower or upper) and not (lower and upper and lower <= self.value <= upper):
            raise ValueError("Give both lower and upper, on either side of the value.")
        return self


class Published(Section):
    spawning_area: Value | None = None
    p0: Value | None = None
    z: Value | None = None
    w: Value | None = None
    r: Value | None = None
    s: Value | None = None
    f: Value | None = None
    relative_fecundity: Value | None = None

    @model_validator(mode="after")
    def _fractions(self) -> Self:
        if any(given and given.value > 1 for given in (self.r, self.s)):
            raise ValueError("r and s are fractions. Write 0.25 for 25%.")
        return self


def _period(text: str) -> str:
    if text != ALL_YEARS and not (text.isascii() and text.isdigit() and len(text) <= 4):
        raise ValueError("Say what the values are for: [published.all_years] or [published.YEAR].")
    return text


class SurveyFile(Section):
    format: Literal[1]
    title: str = ""
    description: str = ""
    assumed: str = ""
    simulated: str = ""
    survey: Survey
    stations: Data | None = None
    eggs: Eggs | None = None
    area: Area | None = None
    production: Production = Production()
    adults: Adults | None = None
    fecundity: Fecundity | None = None
    history: Data | None = None
    published: dict[Annotated[str, AfterValidator(_period)], Published] = {}
    reference_points: dict[Label, Positive] = {}

    @model_validator(mode="after")
    def _sections_that_go_together(self) -> Self:
        needs = {"eggs": "stations", "stations": "eggs", "area": "eggs", "production": "eggs"}
        for section, other in (needs | {"fecundity": "adults"}).items():
            if section in self.model_fields_set and getattr(self, other) is None:
                raise ValueError(f"[{section}] needs [{other}]. Add that, or drop this.")
        if ALL_YEARS in self.published and self.published[ALL_YEARS].spawning_area:
            raise ValueError("A spawning area belongs to one year. Put it in [published.YEAR].")
        return self
