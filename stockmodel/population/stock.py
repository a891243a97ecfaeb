"""The structure of a stock: all that shapes the compiled program, and none of its numbers.

Traced code sees only this structure and the arrays in `Inputs`. Two models with equal structures
can therefore share one program without one's numbers leaking into the other's results.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from stockmodel.formulas.arrays import Array, library

Period = Literal["years", "equilibrium"]
"""Arrays for "years" have a row for each year, or one row if constant; "equilibrium" has one."""


@dataclass(frozen=True)
class Form:
    """A named formula. Its parameters `keys` are at `path`; `settings` are its other arguments."""

    kind: str
    path: str
    keys: tuple[str, ...] = ()
    settings: tuple[tuple[str, Any], ...] = ()

    def setting(self, name: str) -> Any:
        return dict(self.settings)[name]


@dataclass(frozen=True)
class Curve:
    form: Form
    by_length: bool
    shift: str | None  # the key of the shift's parameter


Ogive = tuple[Curve, ...]
"""One curve for all fish, or one for each sex."""


@dataclass(frozen=True)
class Migration:
    step: int
    source: int
    target: int
    rate: Ogive


@dataclass(frozen=True)
class Fleet:
    label: str
    step: int
    area: int
    selectivity: Ogive


@dataclass(frozen=True)
class Event:
    path: str
    ogive: Ogive


@dataclass(frozen=True)
class Stock:
    areas: int
    sexes: int
    ages: range
    plus_group: bool
    years: int  # that are fitted
    horizon: int  # years that the arrays cover: more than `years` in a projection
    mortality_shares: tuple[float, ...]
    growth_shares: tuple[float, ...]
    partway: str
    baranov: bool
    b0_basis: str
    ageing_step: int
    recruitment_step: int
    recruitment_shares: tuple[float, ...]
    recruitment_curve: str
    lag: int
    bias_correction: bool
    covariates: tuple[str, ...]
    events: tuple[Event, ...]
    offsets: tuple[tuple[str, int], ...]  # model years before each recruitment vector's first
    spawning_step: int
    spawning_proportion: float
    spawning_areas: tuple[int, ...]
    spawning_mature_only: bool
    initial: str
    approximate_equilibrium: bool
    growth: tuple[Form, ...]
    length_weight: tuple[Form, ...]
    maturity: Ogive
    mortality_by_age: Ogive
    migrations: tuple[Migration, ...]
    fleets: tuple[Fleet, ...]

    @property
    def steps(self) -> range:
        return range(len(self.mortality_shares))

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.areas, self.sexes, len(self.ages)

    def unroll(self, array: Array) -> Array:
        """An array that ends in area x sex x age, with its sexes laid end to end along the ages.

        XLA's loops are much quicker over one long axis than over two short ones. With many ages
        it only costs copies, so the array is left as it is. The dynamics take either form.
        """
        if len(self.ages) > 16:
            return array
        leading = array.shape[:-2]
        full = library(array).broadcast_to(array, (*leading, *self.shape[1:]))
        return full.reshape(*leading, 1, -1)

    def fleets_in(self, step: int) -> list[Fleet]:
        return [fleet for fleet in self.fleets if fleet.step == step]

    def area_mask(self, areas: tuple[int, ...]) -> np.ndarray:
        return np.array([area in areas for area in range(self.areas)], float)[:, None, None]


@dataclass
class Inputs:
    """A stock with its numbers: parameter `values` by path, and `data` by key."""

    stock: Stock
    values: dict[str, Array]
    data: dict[str, Array]
    estimated: tuple[str, ...] = ()
    _varying: dict[str, Array] = field(default_factory=dict)

    def arguments(self, form: Form) -> dict[str, Any]:
        return {key: self.values[f"{form.path}.{key}"] for key in form.keys} | dict(form.settings)

    def once(self, key: str, uses: tuple[str, ...], compute: Callable[[], Array]) -> Array:
        """An array that depends only on parameters whose paths begin as in `uses`.

        If none of them is estimated it is computed when the model is built, in NumPy, and kept in
        `data`, where the compiled program finds it.
        """
        varies = any(path.startswith(uses) for path in self.estimated)
        store = self._varying if varies else self.data
        if key not in store:
            store[key] = compute()
        return store[key]
