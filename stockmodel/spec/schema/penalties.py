"""Penalties: the terms of the objective other than data sets and priors."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from stockmodel.formulas.section import Label, NonNegative, Positive, Section, Span, Whole


class PenaltyBase(Section):
    """multiplier x a sum of squares. `sd` is another way to write multiplier = 1 / (2 sd^2)."""

    multiplier: NonNegative | None = None
    sd: Positive | None = None
    component: Label | None = None

    @model_validator(mode="after")
    def _one_strength(self) -> Self:
        self.exactly_one("multiplier", "sd")
        return self

    @property
    def strength(self) -> float:
        return 0.5 / self.sd**2 if self.sd else self.multiplier or 0.0

    def settings(self) -> dict[str, Any]:
        """The penalty function's keyword arguments."""
        others = ("type", "multiplier", "sd", "component")
        given = {key: value for key, value in self if key not in others}
        return {key: tuple(x) if isinstance(x, list) else x for key, x in given.items()}


class CatchPenalty(PenaltyBase):
    """A catch taken counts as at least `floor` times the catch asked."""

    type: Literal["catch"]
    fishery: Label
    log_scale: bool = True
    floor: Annotated[float, Field(ge=0, lt=1)] = 0.0
    offset: NonNegative = 0.0


class InitialCatchPenalty(PenaltyBase):
    """Ties a fishery's initial_f to the catch that it took each year before the first."""

    type: Literal["initial_catch"]
    fishery: Label
    catch: Positive
    offset: NonNegative = 0.0


class InitialRegimePenalty(PenaltyBase):
    """Treats initial.regime as the mean of the deviations of the classes in the initial state."""

    type: Literal["initial_regime"]


class BallparkPenalty(PenaltyBase):
    """Draws one year's F, over all the fish of `ages`, towards a target."""

    type: Literal["ballpark"]
    year: Whole
    ages: Span
    target: NonNegative


class SoftBoundsPenalty(PenaltyBase):
    """Rises gently towards the bounds of each of `parameters`, or its wider `limits`."""

    type: Literal["soft_bounds"]
    parameters: Annotated[list[str], Field(min_length=1)]
    limits: dict[str, Annotated[list[float], Field(min_length=2, max_length=2)]] = {}


class VectorPenalty(PenaltyBase):
    """On a vector parameter, or on its years or ages in `span`."""

    parameter: str
    span: Span | None = None


class MeanPenalty(VectorPenalty):
    type: Literal["mean"]
    target: float = 1.0


class SmoothingPenalty(VectorPenalty):
    type: Literal["smoothing"]
    order: Annotated[int, Field(ge=1, le=10)] = 1
    log_scale: bool = False


Penalty = Annotated[
    CatchPenalty
    | InitialCatchPenalty
    | InitialRegimePenalty
    | BallparkPenalty
    | SoftBoundsPenalty
    | MeanPenalty
    | SmoothingPenalty,
    Field(discriminator="type"),
]
