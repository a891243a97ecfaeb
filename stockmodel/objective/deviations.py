"""The density of deviations, and new ones drawn from it.

They are normal, and independent or stationary AR(1) along the years and along the ages.
"""

import math

import numpy as np

from stockmodel.formulas.arrays import TINY, Array, library
from stockmodel.population.inputs import Inputs
from stockmodel.population.stock import Process
from stockmodel.population.variation import deviations, sigma

_MEAN_SD = 0.01
"""Deviations that sum to zero lose their mean, which the model then never sees. This holds it."""


def _spread(inputs: Inputs, process: Process) -> Array:
    return 1.0 if process.form == "standardised" else sigma(inputs, process)


def _correlations(inputs: Inputs, process: Process) -> list[Array]:
    return [inputs.values.get(f"{process.path}.{key}") for key in ("rho", "rho_age")]


def deviation_terms(inputs: Inputs, process: Process) -> dict[str, Array]:
    """The negative log density, by component."""
    path, data = process.path, inputs.data
    values = deviations(inputs, process).reshape(len(process.years), -1)
    marginal = _spread(inputs, process)
    xp = library(values, marginal, *_correlations(inputs, process))
    spread = marginal * np.ones(values.shape)
    for rho in _correlations(inputs, process):
        if rho is not None:
            values = values - rho * xp.concatenate([0 * values[:1], values[:-1]])
            is_later = np.arange(len(values))[:, None] > 0
            spread = spread * xp.where(is_later, xp.sqrt(1 - rho**2), 1.0)
        values, spread = values.T, spread.T
    active = data[f"active/{process.values}"]
    squares, terms = 0.5 * (values / spread).ravel() ** 2 * active, {}
    if process.late_component:
        late = squares * data[f"late/{path}"]
        alone = 0.5 * (deviations(inputs, process) / marginal) ** 2 * data[f"late/{path}"]
        own = data[f"late_weight/{path}"] * late + data[f"late_independent/{path}"] * alone
        squares, terms = squares - late, {process.late_component: own.sum()}
    total = squares.sum()
    if process.constant == "whole":
        total += (xp.log(spread * math.sqrt(2 * math.pi)).ravel() * active).sum()
    elif process.constant == "bias":
        total += xp.log(marginal) * data[f"bias/{path}"].sum()
    total = data[f"weight/{path}"] * total
    if process.sums_to_zero:
        summed = data[f"summed/{path}"]
        mean = (inputs.values[process.values] * summed).sum() / (summed.sum() + TINY)
        total += 0.5 * summed.sum() * (mean / _MEAN_SD) ** 2
    return {process.component: total + terms.pop(process.component, 0.0)} | terms


def draw_deviations(inputs: Inputs, process: Process, random: np.random.Generator) -> np.ndarray:
    values = random.standard_normal((len(process.years), len(process.ages or [0])))
    for rho in _correlations(inputs, process):
        if rho is not None:
            places = np.arange(len(values))
            values = np.linalg.cholesky(rho ** np.abs(places[:, None] - places)) @ values
        values = values.T
    return _spread(inputs, process) * values.ravel()
