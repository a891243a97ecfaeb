"""What every ogive has: what it runs over, and how it may move from year to year."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from stockmodel.formulas.arrays import Array
from stockmodel.formulas.parameter import Parameter
from stockmodel.formulas.section import Axis, Section, Span, Whole, Years, inclusive
from stockmodel.formulas.variation import After, Correlation, Process


def _rising(pair: list[float]) -> list[float]:
    if pair[0] >= pair[1]:
        raise ValueError("Give limits = [smallest, largest].")
    return pair


Limits = Annotated[list[float], Field(min_length=2, max_length=2), AfterValidator(_rising)]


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

    def axis(self, key: str, ages: range, years: range) -> Axis | None:
        return Axis("year", tuple(self.years)) if key == "values" else None


class CurveDeviations(Process):
    """Log deviations by year and age, which multiply the finished curve."""

    ages: Span | None = None
    rho_age: Correlation | None = None
    after: After | None = None

    def axis(self, key: str, ages: range, years: range) -> Axis | None:
        if key != "values":
            return None
        cells = [
            (year, age)
            for year in (inclusive(self.years) if self.years else years)
            for age in (inclusive(self.ages) if self.ages else ages)
        ]
        labels = tuple(f"{year}:{age}" for year, age in cells)
        return Axis("year_and_age", labels, tuple(year for year, _ in cells))


class CurveBase(Section):
    """`height` takes x, then the parameters and `settings` by name.

    A parameter that varies comes as a column of years, and x as a row of ages.
    """

    height: ClassVar[Callable[..., Array]]

    by: Literal["age", "length", "weight"] = "age"
    zero_below: Whole = 0  # an age, whatever the curve is by
    shift: Shift | None = None
    deviations: CurveDeviations | None = None

    def settings(self, ages: range) -> dict[str, Any]:
        """The arguments of `height` that are not parameters. They must be hashable."""
        return {}
