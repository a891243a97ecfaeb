"""Year-class strengths, recruitment deviations and stock-recruit curves."""

from collections.abc import Callable

import numpy as np

from stockmodel.formulas.arrays import TINY, Array, library
from stockmodel.population.stock import Inputs

DEVIATIONS = "recruitment.deviations.values"


def beverton_holt(x: Array, steepness: Array) -> Array:
    """Recruitment as a share of R0 when spawning biomass is a share x of its unfished level."""
    slope = (5 * steepness - 1) / (4 * steepness)
    return x / (1 - slope + slope * x + TINY)


def ricker(x: Array, steepness: Array) -> Array:
    xp = library(x, steepness)
    return x * xp.exp(1.25 * xp.log(5 * steepness) * (1 - x))


def constant(x: Array, steepness: Array) -> Array:
    return 1.0


CURVES: dict[str, Callable[[Array, Array], Array]] = {
    "beverton_holt": beverton_holt,
    "ricker": ricker,
    "constant": constant,
}

# The steady x at which x = ratio * curve(x), when SSB per recruit is `ratio` of its unfished level.
STEADY_LEVELS: dict[str, Callable[[Array, Array], Array]] = {
    "beverton_holt": lambda ratio, h: (4 * h * ratio - (1 - h)) / (5 * h - 1),
    "ricker": lambda ratio, h: (
        1 + library(ratio).log(ratio + TINY) / (1.25 * library(h).log(5 * h))
    ),
    "constant": lambda ratio, h: ratio,
}


def strengths(inputs: Inputs) -> Array:
    """What multiplies the stock-recruit curve, by year of recruitment."""
    strength = np.ones(inputs.stock.horizon)
    path = "recruitment.year_classes.values"
    if path in inputs.values:
        values, share = inputs.values[path], inputs.data["standardise"]
        xp = library(values)
        values = values / xp.where(share > 0, (share * values).sum() + TINY, 1.0)
        strength = _on_years(inputs, path, values, 1.0)
    if DEVIATIONS in inputs.values:
        logs = _on_years(inputs, DEVIATIONS, inputs.values[DEVIATIONS] - bias(inputs), 0.0)
        strength = library(logs).exp(logs)
    return strength * environment(inputs)


def environment(inputs: Inputs) -> Array:
    """The covariates' effect on recruitment, by year."""
    effects = [
        inputs.values[f"{path}.effect"] * inputs.data[path] for path in inputs.stock.covariates
    ]
    return library(*effects).exp(sum(effects)) if effects else 1.0


def sigma(inputs: Inputs) -> Array:
    """The marginal standard deviation of the deviations."""
    if (log_sigma := inputs.values.get("recruitment.deviations.log_sigma")) is None:
        return inputs.values["recruitment.deviations.sigma"]
    return library(log_sigma).exp(log_sigma)


def bias(inputs: Inputs) -> Array:
    return sigma(inputs) ** 2 / 2 if inputs.stock.bias_correction else 0.0


def deviation_density(inputs: Inputs) -> Array:
    """The negative log density of the deviations: normal, independent or stationary AR(1)."""
    deviations, spread = inputs.values[DEVIATIONS], sigma(inputs)
    rho = inputs.values.get("recruitment.deviations.rho")
    xp = library(deviations, spread, rho)
    if rho is not None:
        deviations = deviations - rho * xp.concatenate([np.zeros(1), deviations[:-1]])
        spread = spread * xp.where(np.arange(len(deviations)) > 0, xp.sqrt(1 - rho**2), 1.0)
    each = xp.log(spread * np.sqrt(2 * np.pi)) + 0.5 * (deviations / spread) ** 2
    return (each * inputs.data[f"active/{DEVIATIONS}"]).sum()


def _on_years(inputs: Inputs, path: str, vector: Array, otherwise: float) -> Array:
    """A vector laid out by year of recruitment, with `otherwise` in the years that it lacks."""
    xp = library(vector)
    before = dict(inputs.stock.offsets)[path]
    vector = xp.where(inputs.data[f"active/{path}"] > 0, vector, otherwise)
    after = inputs.stock.horizon - before - len(vector)
    return xp.concatenate([np.full(before, otherwise), vector, np.full(after, otherwise)])
