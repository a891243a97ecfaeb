"""How a parameter varies by year: by blocks, a trend, a covariate or deviations."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from stockmodel import limits
from stockmodel.formulas.parameter import Parameter, PositiveParameter, within
from stockmodel.formulas.section import (
    Axis,
    Label,
    NonNegative,
    Section,
    Span,
    TableReference,
    inclusive,
)

Link = Literal["add", "multiply"]
"""An effect is added to the parameter, or the parameter is multiplied by its exponential."""
After = Literal["last", "zero"]
"""The effect of deviations in later years than theirs. By default, only a walk's lasts."""
Correlation = Annotated[Parameter, within(-0.999, 0.999)]
VARIATIONS = ("offset", "blocks", "trend", "covariate", "deviations")
"""In the order in which they apply."""


class Process(Section):
    """Normal deviations with a marginal s.d. of sigma, as parameters or as random effects.

    Under the `form` "natural" they are the effects themselves. Under the others the effects are
    sigma times them, and their own s.d. is 1 ("standardised") or sigma again ("rescaled").
    """

    years: Span | None = None
    method: Literal["random", "penalised"] | None = None
    sigma: PositiveParameter | None = None
    log_sigma: Annotated[Parameter, within(-20, 5)] | None = None
    rho: Correlation | None = None
    values: Parameter = Field(default={"start": 0, "bounds": [-50, 50]}, validate_default=True)  # type: ignore[assignment]
    form: Literal["natural", "standardised", "rescaled"] = "natural"
    constant: Literal["whole", "bias", "none"] = "whole"
    weight: NonNegative = 1.0
    component: Label | None = None

    def component_at(self, path: str) -> str:
        return self.component or path

    @property
    def is_spread_estimated(self) -> bool:
        keys = ("sigma", "log_sigma", "rho", "rho_age")
        return any(p and p.value is None for p in (getattr(self, key, None) for key in keys))

    @property
    def is_random(self) -> bool:
        return self.method == "random" if self.method else self.is_spread_estimated

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.exactly_one("sigma", "log_sigma")
        is_proper = self.constant == "whole" and self.form == "natural"
        if not self.is_random and self.is_spread_estimated and is_proper:
            raise ValueError(
                'Penalised deviations need sigma and rho fixed. Use method = "random".'
            )
        if self.is_random and (self.constant != "whole" or self.weight != 1):
            raise ValueError(
                'Random effects need their whole density. Use method = "penalised", or remove '
                "constant and weight."
            )
        if self.constant == "bias" and not hasattr(self, "bias_correction"):
            raise ValueError('constant = "bias" is for recruitment. Use "whole" or "none".')
        if self.values.prior.type != "uniform":
            raise ValueError("The deviations have their own normal density. Remove their prior.")
        return self

    def axis(self, key: str, ages: range, years: range) -> Axis | None:
        span = inclusive(self.years) if self.years else years
        return Axis("year", tuple(span)) if key == "values" else None


class Deviations(Process):
    """For a random walk, the values are its steps."""

    type: Literal["independent", "ar1", "random_walk"] = "independent"
    link: Link | None = None
    after: After | None = None

    @model_validator(mode="after")
    def _correlated(self) -> Self:
        if (self.type == "ar1") != (self.rho is not None):
            raise ValueError('rho goes with type = "ar1": give both.')
        return self


class Trend(Section):
    """A `slope` a year; or an S-shaped change to `end`, half done in the year `middle`.

    On the `scale` "share", end and middle are shares of `limits` and of the model's years. On
    "logit" they are half the logits of those shares, from the base value and from two thirds.
    """

    slope: Parameter | None = None
    link: Link | None = None
    end: Parameter | None = None
    middle: Parameter | None = None
    width: PositiveParameter | None = None
    scale: Literal["natural", "share", "logit"] = "natural"
    limits: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given, curve = self.model_fields_set, {"end", "middle", "width"}
        if given - {"link"} != {"slope"} and given - {"scale", "limits"} != curve:
            raise ValueError("Give a slope, and perhaps a link; or else end, middle and width.")
        if (self.scale == "natural") != (self.limits is None):
            raise ValueError('limits goes with scale = "share" or "logit": give both.')
        return self


class Covariate(Section):
    """The effect in a year is `effect` x that year's value.

    `centre` is first taken from each value: a number, or if true the mean over the model's years.
    """

    data: TableReference
    effect: Parameter
    centre: bool | float = False


class LinkedCovariate(Covariate):
    link: Link | None = None


def block_years(labels: list[str]) -> list[range]:
    """Each block's years. One that is labelled by its first year alone runs until the next."""
    ends = [list(map(int, label.split("-"))) for label in labels]
    starts = sorted(each[0] for each in ends)
    return [
        range(first, rest[0] + 1 if rest else next((s for s in starts if s > first), 100_000))
        for first, *rest in ends
    ]


class Varying(Parameter):
    """A parameter that may vary by year. Its own value is the base, and the unfished state's."""

    offset: "Varying | None" = None
    offset_link: Link | None = None
    blocks: (
        Annotated[dict[str, Parameter], Field(min_length=1, max_length=limits.MAX_YEARS)] | None
    ) = None
    block_link: Literal["replace", "add", "multiply", "accumulate"] = "replace"
    trend: Trend | None = None
    covariate: LinkedCovariate | None = None
    deviations: Deviations | None = None

    @classmethod
    def expand(cls, raw: Any) -> Any:
        raw = super().expand(raw)
        if not isinstance(raw, dict) or not isinstance(years := raw.get("blocks"), list):
            return raw
        if "start" not in raw or raw.get("block_link", "replace") != "replace":
            raise ValueError(
                "A list of blocks takes this parameter's start and bounds. Give each block its "
                'own instead: blocks = { "1988" = { start = ..., bounds = [..., ...] } }.'
            )
        if not all(type(year) is int for year in years) or len(set(years)) < len(years):
            raise ValueError("List each block's first year once, as in blocks = [1988, 2006].")
        own = {key: raw[key] for key in ("start", "bounds", "prior", "phase") if key in raw}
        return raw | {"blocks": {str(year): dict(own) for year in years}}

    @model_validator(mode="after")
    def _can_vary(self) -> Self:
        if self.nuisance and self.varies:
            raise ValueError("A nuisance q cannot vary. Give it a start in place of nuisance.")
        for key, link in (("offset", "offset_link"), ("blocks", "block_link")):
            if link in self.model_fields_set and getattr(self, key) is None:
                raise ValueError(f"{link} goes with {key}. Give that, or remove it.")
        labels = list(self.blocks or ())
        if not all(re.fullmatch(r"[0-9]{1,4}(-[0-9]{1,4})?", label) for label in labels):
            raise ValueError('Label each block by its years, as "1988-2005", or its first, "2006".')
        spans = sorted(block_years(labels), key=lambda span: span.start)
        if not all(spans) or any(a.stop > b.start for a, b in zip(spans, spans[1:], strict=False)):
            raise ValueError("The blocks overlap, or run backwards. Put each year in one at most.")
        return self

    @property
    def varies(self) -> bool:
        return any(getattr(self, key) is not None for key in VARIATIONS)

    @property
    def usual_link(self) -> str:
        """The one that keeps it within the range that its place in the model allows."""
        lower, upper = self.allowed
        return "add" if lower < 0 else "multiply" if upper == math.inf else "logit"

    def confine(self, lower: float, upper: float, strict: bool = False) -> Self:
        values = list((self.blocks or {}).values()) if self.block_link == "replace" else []
        if self.trend and self.trend.end and self.trend.scale == "natural":
            values.append(self.trend.end)
        for each in values:
            each.confine(lower, upper, strict)
        return super().confine(lower, upper, strict)


VaryingPositive = Annotated[Varying, within(0, strict=True)]
VaryingNonNegative = Annotated[Varying, within(0)]
VaryingShare = Annotated[Varying, within(0, 1)]
