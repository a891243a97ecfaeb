"""Penalties, before their multiplier."""

from collections.abc import Callable

import jax.numpy as jnp

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.population.removals import Removal
from stockmodel.population.stock import Inputs

Caught = dict[str, Removal]


def catch(inputs: Inputs, caught: Caught, fishery: str, log_scale: bool, floor: float) -> Array:
    """The sum over years of (catch asked - catch taken)^2, on logs or not."""
    fleet = caught[fishery]
    taken = jnp.maximum(fleet.taken, floor * fleet.asked) if floor else fleet.taken
    gap = jnp.log((taken + TINY) / (fleet.asked + TINY)) if log_scale else taken - fleet.asked
    return (jnp.where(fleet.capped, gap, 0.0) ** 2).sum()


def mean(inputs: Inputs, caught: Caught, parameter: str, span: range, target: float) -> Array:
    """(mean of the vector's elements in `span` - target)^2."""
    values, active = _part(inputs, parameter, span)
    return ((values * active).sum() / (active.sum() + TINY) - target) ** 2


def smoothing(
    inputs: Inputs, caught: Caught, parameter: str, span: range, order: int, log_scale: bool
) -> Array:
    """The sum of squared differences of the given order."""
    values, active = _part(inputs, parameter, span)
    differences = jnp.diff(jnp.log(values + TINY) if log_scale else values, n=order)
    return (active[order:] * differences**2).sum()


def _part(inputs: Inputs, path: str, span: range) -> tuple[Array, Array]:
    part = slice(span.start, span.stop)
    return inputs.values[path][part], inputs.data[f"active/{path}"][part]


PENALTIES: dict[str, Callable[..., Array]] = {"catch": catch, "mean": mean, "smoothing": smoothing}
