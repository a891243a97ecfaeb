"""Parameters. A number is fixed; a table is estimated."""

import math
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from stockmodel.formulas.priors import AnyPrior
from stockmodel.formulas.priors.uniform import Uniform
from stockmodel.formulas.section import Label, Numbers, Section, as_tuple

Prior = Annotated[AnyPrior, Field(discriminator="type")]


class Parameter(Section):
    """A scalar or vector that is fixed (`value`), estimated, or the `same` as another."""

    value: Numbers | None = None
    start: Numbers | None = None
    same: str | None = None
    nuisance: bool = False
    bounds: Annotated[list[Numbers], Field(min_length=2, max_length=2)] | None = None
    prior: Prior = Field(default_factory=Uniform)
    name: Label | None = None
    names: list[Label] | Label | None = None  # of a vector's elements, or a pattern with {}
    phase: Annotated[int, Field(ge=1, le=100)] = 1
    fixed_in_sampling: bool = False
    _range: tuple[float, float, bool] = (-math.inf, math.inf, False)

    @classmethod
    def expand(cls, raw: Any) -> Any:
        if isinstance(raw, dict | Parameter):
            kind = raw.get("prior") if isinstance(raw, dict) else None
            return {**raw, "prior": {"type": kind}} if isinstance(kind, str) else raw  # type: ignore[dict-item]
        return {"value": raw}

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [self.value is not None, self.start is not None, bool(self.same), self.nuisance]
        if sum(kinds) != 1:
            raise ValueError(
                "Write a number to fix it, { start = ..., bounds = [..., ...] } to estimate it, "
                'or { same = "..." } to tie it to another parameter.'
            )
        if self.start is None and not self.nuisance:
            if extra := self.model_fields_set & {"bounds", "prior", "phase", "fixed_in_sampling"}:
                raise ValueError(f"Only an estimated parameter takes {', '.join(sorted(extra))}.")
        elif self.bounds is None:
            raise ValueError("An estimated parameter needs bounds = [lower, upper].")
        return self

    def numbers(self) -> list[Numbers]:
        """The values that it can take: the fixed value, or the start and both bounds."""
        return [x for x in (self.value, self.start, *(self.bounds or ())) if x is not None]

    def confine(self, lower: float, upper: float, strict: bool = False) -> Self:
        """Raise ValueError if it can leave a range, which is kept for checking a tie's source."""
        allowed = f"{'above' if strict else 'at least'} {lower:g}"
        allowed += f" and at most {upper:g}" if upper < math.inf else ""
        for place, numbers in enumerate(self.numbers()):
            for number in as_tuple(numbers):
                is_bound = place > 0 or self.nuisance
                if not lower <= number <= upper or (strict and number == lower and not is_bound):
                    raise ValueError(f"{number:g} is not allowed. Keep it {allowed}.")
        self._range = (lower, upper, strict)
        return self

    @property
    def allowed(self) -> tuple[float, float]:
        """The range that its place in the model allows."""
        return self._range[:2]

    def check_source(self, source: "Parameter") -> None:
        source.model_copy().confine(*self._range)


def fixed(value: float) -> Any:
    """The default of a parameter."""
    return Field(default=value, validate_default=True)


def within(
    lower: float = -math.inf, upper: float = math.inf, *, strict: bool = False
) -> AfterValidator:
    """Refuse values and bounds that make no sense. With `strict`, only a bound may be `lower`."""
    return AfterValidator(lambda parameter: parameter.confine(lower, upper, strict))


PositiveParameter = Annotated[Parameter, within(0, strict=True)]
NonNegativeParameter = Annotated[Parameter, within(0)]
ShareParameter = Annotated[Parameter, within(0, 1)]
