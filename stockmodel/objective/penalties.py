"""Penalties, before their multiplier."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.population.history import History
from stockmodel.population.inputs import Inputs
from stockmodel.population.natural_mortality import over_the_year
from stockmodel.population.removals import Removal
from stockmodel.population.variation import sigma


class Scene(NamedTuple):
    """What a penalty can look at. Its own arrays are in the data under its `label`."""

    label: str
    inputs: Inputs
    history: History
    caught: dict[str, Removal]


def _log_gap(taken: Array, asked: Array, offset: float) -> Array:
    return jnp.log((taken + offset * asked + TINY) / ((1 + offset) * asked + TINY))


def catch(scene: Scene, fishery: str, log_scale: bool, floor: float, offset: float) -> Array:
    """The sum over years of (catch asked - catch taken)^2, on logs or not."""
    fleet = scene.caught[fishery]
    taken = jnp.maximum(fleet.taken, floor * fleet.asked) if floor else fleet.taken
    gap = _log_gap(taken, fleet.asked, offset) if log_scale else taken - fleet.asked
    is_missed = fleet.asked > 0 if scene.inputs.stock.passes else fleet.capped
    return (jnp.where(is_missed, gap, 0.0) ** 2).sum()


def initial_catch(scene: Scene, fishery: str, catch: float, offset: float) -> Array:
    """The same on logs, for one year of the initial equilibrium."""
    return _log_gap(scene.history.start.catches[fishery], catch, offset) ** 2


def initial_regime(scene: Scene) -> Array:
    """(regime (1 / M - 1/2) / sigma)^2, with the females' M at the middle age."""
    inputs, stock = scene.inputs, scene.inputs.stock
    assert stock.recruitment.deviations is not None
    rates = over_the_year(inputs)[0, -1]
    rate = rates[max(0, stock.ages[-1] // 2 - stock.ages[0]) % len(rates)]
    spread = sigma(inputs, stock.recruitment.deviations)
    return (inputs.values["initial.regime"] * (1 / rate - 0.5) / spread) ** 2


def ballpark(scene: Scene, year: int, ages: tuple[int, int], target: float) -> Array:
    """ln(F / target)^2, where F is ln(the survivors had there been no fishing / the survivors)."""
    stock, history = scene.inputs.stock, scene.history
    left = spared = history.years.after[-1]
    steps = zip(history.years.before, history.years.after, history.schedule.natural, strict=True)
    for before, after, natural in steps:
        spared = spared * (before * natural**2 + TINY) / (after + TINY)
    is_counted = (stock.partition.age_of_cell >= ages[0]) & (stock.partition.age_of_cell <= ages[1])
    rates = jnp.log(((spared * is_counted).sum(-1) + TINY) / ((left * is_counted).sum(-1) + TINY))
    is_year = scene.inputs.data["year"][1 : stock.years + 1] == year
    is_fitted = year <= scene.inputs.data["fitted_years"][1]
    return is_fitted * jnp.log(((rates * is_year).sum() + 1e-6) / (target + 1e-6)) ** 2


def soft_bounds(scene: Scene, parameters: tuple[str, ...]) -> Array:
    """Minus the log of a parabola that is 1 midway and nearly 0 at each parameter's bounds."""
    if not parameters:
        return jnp.zeros(())
    values = jnp.concatenate([jnp.ravel(scene.inputs.values[path]) for path in parameters])
    lower, upper = scene.inputs.data[f"limits/{scene.label}"]
    is_free, width = lower < upper, jnp.where(lower < upper, upper - lower, 1.0)
    above = jnp.where(is_free, values - lower, 0.5)
    each = jnp.log(width / 4) - jnp.log(above + 1e-4) - jnp.log(1 - (above - 1e-4) / width)
    return (each * is_free).sum()


def mean(scene: Scene, parameter: str, span: range, target: float) -> Array:
    """(mean of the vector's elements in `span` - target)^2."""
    values, active = _part(scene.inputs, parameter, span)
    return ((values * active).sum() / (active.sum() + TINY) - target) ** 2


def smoothing(scene: Scene, parameter: str, span: range, order: int, log_scale: bool) -> Array:
    """The sum of squared differences of the given order."""
    values, active = _part(scene.inputs, parameter, span)
    differences = jnp.diff(jnp.log(values + TINY) if log_scale else values, n=order)
    return (active[order:] * differences**2).sum()


def _part(inputs: Inputs, path: str, span: range) -> tuple[Array, Array]:
    part = slice(span.start, span.stop)
    return inputs.values[path][part], inputs.data[f"active/{path}"][part]


PENALTIES: dict[str, Callable[..., Array]] = {
    each.__name__: each
    for each in (catch, initial_catch, initial_regime, ballpark, soft_bounds, mean, smoothing)
}
