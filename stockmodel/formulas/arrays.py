"""Lets one formula run in NumPy, when its inputs are fixed, or in JAX, when they are traced."""

import math
from typing import Any

import numpy as np

Array = Any
"""A NumPy or a JAX array."""

TINY = 1e-50
"""Added to divisors and to arguments of logarithms that can be zero. Its square is a float."""


def library(*arrays: Array) -> Any:
    """NumPy, unless one of the arrays is JAX's."""
    for array in arrays:
        if not isinstance(array, np.ndarray | np.generic) and hasattr(array, "__array_namespace__"):
            return array.__array_namespace__()
    return np


def sigmoid(z: Array) -> Array:
    """1 / (1 + e^-z), with a finite gradient however steep."""
    xp = library(z)
    return 1 / (1 + xp.exp(-xp.maximum(z, -300.0)))


def log_gamma(x: Array) -> Array:
    return _each(math.lgamma, x) if library(x) is np else _special().gammaln(x)


def normal_cdf(z: Array) -> Array:
    return _each(math.erfc, -z / math.sqrt(2)) / 2 if library(z) is np else _special().ndtr(z)


def _special() -> Any:
    from jax.scipy import special

    return special


def _each(function: Any, x: Array) -> Array:
    return np.reshape(list(map(function, np.ravel(x).tolist())), np.shape(x))
