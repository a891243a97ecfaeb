"""The unbounded space in which chains move, and its map to the parameters, with the Jacobian."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import Array, library, sigmoid
from stockmodel.inference.mode import Mode
from stockmodel.objective.structure import Structure
from stockmodel.objective.terms import Data, objective

Frame = dict[str, Array]
"""The numbers of a space: `base`, `lower`, `upper`, `pull`, `centre` and `axes`."""


@dataclass(frozen=True)
class Space:
    """Each sampled element is the logit of its place between its bounds, with two exceptions.

    A pair of merged initial ages is sampled as its total, and the younger age's place in the room
    that the total leaves it. Random effects are scaled by sigma to the power `pull`: 0 for one that
    the data pin down, and 1 for one that only its own distribution informs.
    """

    sampled: tuple[int, ...]  # places in the parameter vector
    pairs: tuple[tuple[int, int], ...]  # places among the sampled, here and below
    sigmas: tuple[tuple[int, bool], ...]  # each with whether it is a logarithm


def _log_slope(y: Array) -> Array:
    """log of the sigmoid's derivative."""
    xp = library(y)
    return -xp.abs(y) - 2 * xp.log1p(xp.exp(-xp.abs(y)))


def _room(total: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    xp = library(total)
    return xp.maximum(lower[0], total - upper[1]), xp.minimum(upper[0], total - lower[1])


def to_parameters(space: Space, y: Array, frame: Frame) -> tuple[Array, Array]:
    """The parameter vector, and the log of the map's Jacobian up to a constant."""
    lower, upper = frame["lower"], frame["upper"]
    log_jacobian = jnp.zeros(())
    for (sigma, is_log), pull in zip(space.sigmas, frame["pull"], strict=True):
        now = lower[sigma] + (upper[sigma] - lower[sigma]) * sigmoid(y[sigma])
        fitted = frame["base"][space.sampled[sigma]]
        stretch = pull * (now - fitted if is_log else jnp.log(now / fitted))
        y, log_jacobian = y * jnp.exp(stretch), log_jacobian + stretch.sum()
    shares = sigmoid(y)
    values = lower + (upper - lower) * shares
    log_jacobian += _log_slope(y).sum()
    place = np.arange(len(space.sampled))
    for younger, older in space.pairs:
        pair = slice(younger, older + 1)
        total = lower[pair].sum() + (upper[pair] - lower[pair]).sum() * shares[older]
        low, high = _room(total, lower[pair], upper[pair])
        part = low + (high - low) * shares[younger]
        values = jnp.where(place == younger, part, jnp.where(place == older, total - part, values))
        log_jacobian += jnp.log(high - low)
    if len(values) < len(frame["base"]):
        source = np.arange(len(frame["base"])) + len(values)
        source[list(space.sampled)] = place
        values = jnp.concatenate([values, frame["base"]])[source]
    return values, log_jacobian


def from_parameters(space: Space, x: np.ndarray, frame: Frame) -> np.ndarray:
    """The point for a vector whose sigma is the fitted one. Values on a bound move just inside."""
    lower, upper, values = frame["lower"], frame["upper"], x[list(space.sampled)]
    shares = (values - lower) / (upper - lower)
    for younger, older in space.pairs:
        pair = slice(younger, older + 1)
        shares[older] = (values[pair] - lower[pair]).sum() / (upper[pair] - lower[pair]).sum()
        low, high = _room(values[pair].sum(), lower[pair], upper[pair])
        shares[younger] = np.clip((values[younger] - low) / max(high - low, 1e-300), 0.05, 0.95)
    step_in = np.minimum(0.01, np.where(lower > 0, 0.5 * lower / (upper - lower), 1e-6))
    shares = np.where(shares <= 0, step_in, np.where(shares >= 1, 0.99, shares))
    return np.log(shares) - np.log1p(-shares)


def potential(static: tuple[Structure, Space], y: Array, frame: Frame, data: Data) -> Array:
    """The negative log density of the posterior at `y`."""
    x, log_jacobian = to_parameters(static[1], y, frame)
    return objective(static[0], x, data) - log_jacobian


def pull_back(space: Space, rows: Array, gradients: Array, frame: Frame) -> tuple[Any, ...]:
    """A row's parameters and log Jacobian, and the potential's gradient from the objective's."""

    def one(row: tuple[Array, Array]) -> tuple[Array, ...]:
        (x, log_jacobian), back = jax.vjp(lambda y: to_parameters(space, y, frame), row[0])
        return x, log_jacobian, back((row[1], -jnp.ones(())))[0]

    return jax.lax.map(one, (rows, gradients))


def space_of(mode: Mode) -> tuple[Space, Frame]:
    problem, parameters = mode.problem, mode.problem.parameters
    sampled = np.flatnonzero(parameters.free & ~parameters.fixed_in_sampling).tolist()
    pairs = tuple(
        (sampled.index(younger), sampled.index(older))
        for younger, older in problem.merged_ages
        if younger in sampled and older in sampled
    )
    pulls = []
    is_centred = parameters.random & (parameters.lower == -parameters.upper)
    scales = []
    for entry in (e for e in parameters.entries if e.process and e.process.form == "natural"):
        for key in ("sigma", "log_sigma"):
            place = parameters.slices.get(entry.path.removesuffix("values") + key)
            if place and place.start in sampled:
                own, row = parameters.slices[entry.path], np.zeros(len(mode.x))
                fitted = np.exp(mode.x[place]) if key == "log_sigma" else mode.x[place]
                variance = (mode.spread.axes[own] ** 2).sum(axis=1)
                row[own] = np.minimum(1.0, variance / fitted**2) * is_centred[own]
                scales.append((sampled.index(place.start), key == "log_sigma"))
                pulls.append(row[sampled])
    frame = {"lower": parameters.lower[sampled], "upper": parameters.upper[sampled], "base": mode.x}
    frame["pull"] = np.reshape(pulls, (len(pulls), len(sampled)))
    return Space(tuple(sampled), pairs, tuple(scales)), frame
