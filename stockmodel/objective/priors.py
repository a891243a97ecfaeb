"""Negative log priors, element by element, without their constants (as in CASAL)."""

from collections.abc import Callable

import jax.numpy as jnp

from stockmodel.formulas.arrays import Array


def uniform(x: Array) -> Array:
    return jnp.zeros_like(x)


def uniform_log(x: Array) -> Array:
    return jnp.log(x)


def normal(x: Array, mean: Array, sd: Array) -> Array:
    return 0.5 * ((x - mean) / sd) ** 2


def lognormal(x: Array, mean: Array, cv: Array) -> Array:
    """log x + (log(x / mean) / sigma + sigma / 2)^2 / 2, where sigma^2 = log(1 + cv^2)."""
    variance, log_x = jnp.log1p(cv**2), jnp.log(x)
    return log_x + 0.5 * (log_x - jnp.log(mean) + variance / 2) ** 2 / variance


def beta(x: Array, mean: Array, sd: Array, lower: Array, upper: Array) -> Array:
    share = (mean - lower) / (upper - lower)
    size = (mean - lower) * (upper - mean) / sd**2 - 1
    return (1 - size * share) * jnp.log(x - lower) + (1 - size * (1 - share)) * jnp.log(upper - x)


PRIORS: dict[str, Callable[..., Array]] = {
    "uniform": uniform,
    "uniform_log": uniform_log,
    "normal": normal,
    "lognormal": lognormal,
    "beta": beta,
}
