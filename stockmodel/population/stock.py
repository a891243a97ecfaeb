"""The structure of a stock: all that shapes the compiled program, and none of its numbers.

Traced code sees only this structure and the arrays in `Inputs`. Two models with equal structures
can therefore share one program without one's numbers leaking into the other's results.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from stockmodel.population.partition import Partition


@dataclass(frozen=True)
class Form:
    """A named formula. Its parameters `keys` are at `path`; `settings` are its other arguments."""

    kind: str
    path: str
    keys: tuple[str, ...] = ()
    settings: tuple[tuple[str, Any], ...] = ()

    def setting(self, name: str, otherwise: Any = None) -> Any:
        return dict(self.settings).get(name, otherwise)


@dataclass(frozen=True)
class Process:
    """Deviations by year, or by year and age. Their parameters are at `path`."""

    path: str
    component: str
    years: range  # counted from the model's first, which is 0
    ages: range | None  # likewise from its first age
    form: str
    constant: str
    is_walk: bool = False
    after: str | None = None
    sums_to_zero: bool = False
    late_component: str | None = None

    @property
    def values(self) -> str:
        return f"{self.path}.values"


@dataclass(frozen=True)
class Variation:
    """How a parameter varies by year: as the `source` that it is tied to, then by its `effects`.

    Each effect has a `link` among its settings.
    """

    path: str
    source: str | None
    effects: tuple[Form, ...]
    allowed: tuple[float, float]


@dataclass(frozen=True)
class Curve:
    form: Form
    by: str = "age"
    shift: str | None = None  # the key of the shift's parameter
    deviations: Process | None = None
    zero_below: int = 0
    factors: tuple[tuple["Curve", ...], ...] = ()  # if it is a product of other ogives

    @property
    def follows_size(self) -> bool:
        return self.by != "age" or any(c.follows_size for each in self.factors for c in each)


Ogive = tuple[Curve, ...]
"""One curve for all fish, or one for each sex."""


class Moment(NamedTuple):
    """When fish are measured: the step, and the part of a year that is added to their age."""

    step: int
    growth: float


@dataclass(frozen=True)
class Transfer:
    """A share of the fish in each route's source row goes to its target row."""

    step: int
    routes: tuple[tuple[int, int], ...]
    rate: Ogive


@dataclass(frozen=True)
class Fleet:
    label: str
    step: int
    area: int
    selectivity: Ogive
    weight: Ogive
    in_numbers: bool
    rate_years: range | None  # those whose rates are parameters, counted from the model's first
    duration: float
    retention: Ogive  # none if it lands all that it catches, or nothing
    discard_mortality: Ogive | float
    is_bycatch: bool

    @property
    def discards(self) -> bool:
        return self.is_bycatch or bool(self.retention)

    @property
    def path(self) -> str:
        return f"fishery.{self.label}"


@dataclass(frozen=True)
class Event:
    path: str
    ogive: Ogive


@dataclass(frozen=True)
class Spawning:
    moment: Moment
    proportion: float
    areas: tuple[int, ...]
    sexes: tuple[int, ...]
    maturity: Ogive  # none if all fish count
    fecundity: Ogive  # none if it is weight
    weight: Ogive  # none if it follows from growth


@dataclass(frozen=True)
class Recruitment:
    step: int
    proportion: float
    shares: tuple[float, ...]  # by area
    curve: Form
    lag: int
    count_at_spawning: bool
    classes: range | None  # the years of the year classes' recruits, from the model's first
    deviations: Process | None
    bias_correction: bool
    covariates: tuple[str, ...]


@dataclass(frozen=True)
class Stock:
    partition: Partition
    years: int  # that are fitted
    horizon: int  # years that the arrays cover: more than `years` in a projection
    mortality_shares: tuple[float, ...]
    growth_shares: tuple[float, ...]
    partway: str
    baranov: bool
    passes: int | None  # of the search for each fitted year's F; None solves it exactly
    b0_basis: str
    fbar_ages: range | None
    ageing_step: int
    recruitment: Recruitment
    spawning: Spawning
    initial: Form
    growth: tuple[Form, ...]
    lengths: tuple[float, ...]  # the lower edges of the bins of length, if it has any
    length_weight: tuple[Form, ...]
    maturity: Ogive
    mortality_by_age: Ogive
    lorenzen: Form | None
    events: tuple[Event, ...]
    transfers: tuple[Transfer, ...]
    fleets: tuple[Fleet, ...]
    repeats_rates: bool  # whether the last years have no catches, and fish as the one before
    variations: tuple[Variation, ...]
    unfished_is_mean: bool  # whether varying parameters are averaged for it, or at their base

    @property
    def steps(self) -> range:
        return range(len(self.mortality_shares))

    @property
    def ages(self) -> range:
        return self.partition.ages

    @property
    def sexes(self) -> int:
        return self.partition.sexes

    @property
    def spawns_first(self) -> bool:
        """Whether a step's recruits come from the spawning in that same step."""
        recruitment = self.recruitment
        is_at_once = recruitment.lag == 0 and recruitment.curve.kind != "constant"
        return is_at_once and recruitment.step == self.spawning.moment.step

    @cached_property
    def variation_of(self) -> dict[str, Variation]:
        return {variation.path: variation for variation in self.variations}

    def moment(self, step: int) -> Moment:
        return Moment(step, self.growth_shares[step])

    @property
    def discards(self) -> bool:
        return any(fleet.discards for fleet in self.fleets)

    def fleet(self, label: str) -> Fleet:
        return next(fleet for fleet in self.fleets if fleet.label == label)

    def fleets_in(self, step: int) -> list[Fleet]:
        return [fleet for fleet in self.fleets if fleet.step == step]
