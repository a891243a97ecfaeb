"""Negative log-likelihoods, with CASAL's constants.

Each is a pair of functions. `prepare` does the work that needs no prediction, once if the process
error is fixed; `score` finishes it for each observation.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp

from stockmodel.formulas.arrays import Array, library, log_gamma

Prepared = dict[str, Array]


class Likelihood(NamedTuple):
    prepare: Callable[..., Prepared]
    score: Callable[[Prepared, Array], Array]


def _prepare_normal_log(observed: Array, cv: Array, process_cv: Array) -> Prepared:
    xp = library(observed, cv, process_cv)
    variance = xp.log1p(cv**2 + process_cv**2)
    return {"centre": xp.log(observed), "precision": 1 / variance, "constant": xp.log(variance) / 2}


def _prepare_lognormal(observed: Array, cv: Array, process_cv: Array) -> Prepared:
    prepared = _prepare_normal_log(observed, cv, process_cv)
    return prepared | {"centre": prepared["centre"] + 0.5 / prepared["precision"]}


def _score_on_logs(prepared: Prepared, expected: Array) -> Array:
    """log sigma + (log(O / E) / sigma + sigma / 2)^2 / 2; normal_log lacks the sigma / 2."""
    residual = prepared["centre"] - library(expected).log(expected)
    return prepared["constant"] + 0.5 * prepared["precision"] * residual**2


def _prepare_normal(observed: Array, cv: Array, process_cv: Array) -> Prepared:
    return {"observed": observed, "precision": 1 / (cv**2 + process_cv**2)}


def _score_normal(prepared: Prepared, expected: Array) -> Array:
    """log(cv E) + ((O - E) / (cv E))^2 / 2."""
    precision = prepared["precision"]
    residual = prepared["observed"] / expected - 1
    xp = library(expected, precision)
    return xp.log(expected) - xp.log(precision) / 2 + 0.5 * precision * residual**2


def _prepare_multinomial(observed: Array, n: Array, n_process: Array = None) -> Prepared:
    size = n if n_process is None else 1 / (1 / n + 1 / n_process)
    counts = size[:, None] * observed
    constant = log_gamma(counts + 1).sum(axis=1) - log_gamma(size + 1)
    return {"size": size, "counts": counts, "constant": constant}


def _score_multinomial(prepared: Prepared, expected: Array) -> Array:
    """-log N! + sum of log (N O)! - N O log E, for each year."""
    return prepared["constant"] - (prepared["counts"] * jnp.log(expected)).sum(axis=1)


def _prepare_dirichlet(observed: Array, n: Array, theta: Array) -> Prepared:
    prepared, total = _prepare_multinomial(observed, n), theta * n
    constant = prepared["constant"] + log_gamma(n + total) - log_gamma(total)
    return prepared | {"total": total, "constant": constant}


def _score_dirichlet(prepared: Prepared, expected: Array) -> Array:
    """The Dirichlet-multinomial with concentrations theta N E (Thorson et al. 2017)."""
    shares = prepared["total"][:, None] * expected
    gain = log_gamma(prepared["counts"] + shares) - log_gamma(shares)
    return prepared["constant"] - gain.sum(axis=1)


LIKELIHOODS = {
    "lognormal": Likelihood(_prepare_lognormal, _score_on_logs),
    "normal_log": Likelihood(_prepare_normal_log, _score_on_logs),
    "normal": Likelihood(_prepare_normal, _score_normal),
    "dirichlet_multinomial": Likelihood(_prepare_dirichlet, _score_dirichlet),
    "multinomial": Likelihood(_prepare_multinomial, _score_multinomial),
}
