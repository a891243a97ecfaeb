"""One-step-ahead residuals: each observation's place in its distribution given all earlier ones.

Classes of a composition are taken in turn, each given those before it (Trijoulet et al. 2023). With
random effects, the distribution is a mixture over them. Earlier years enter by the Laplace
approximation, and the year's own earlier observations by importance sampling.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from stockmodel.diagnostics.conditionals import Cell, Observation, conditionals
from stockmodel.inference.laplace import Inner, Marginal
from stockmodel.inference.mode import Mode
from stockmodel.objective.nuisance import held_q
from stockmodel.objective.problem import Problem
from stockmodel.objective.replicates import PREDICTING, observed_values
from stockmodel.parallel import single_threaded_algebra
from stockmodel.spec.length_units import table_units

STRATA, FEWEST_BATCHES, MOST_BATCHES = 32, 12, 96
AIM, TOLERATED = 0.025, 0.1
"""Monte Carlo standard errors of a residual: where drawing stops, and the most that is shown."""

MOST_LENGTH_CELLS = 2000
"""With random effects, each residual takes over a thousand runs of the model."""

Year = Callable[[np.ndarray], dict[Cell, Observation]]
"""A year's observations in order, by draw of random effects that are standard normal before it."""


class Normal(NamedTuple):
    """A normal density of the random effects, as a precision and the precision times the mean."""

    precision: np.ndarray
    pull: np.ndarray

    def draw(self, along: np.ndarray, batches: int, random: np.random.Generator) -> np.ndarray:
        """By batch, draw and effect. Each batch is stratified in the product with `along`."""
        axes = np.linalg.inv(np.linalg.cholesky(self.precision))
        noise = random.standard_normal((batches, STRATA, len(along)))
        if length := np.linalg.norm(direction := axes @ along):
            direction = direction / length
            strata = special.ndtri((np.arange(STRATA) + random.random((batches, STRATA))) / STRATA)
            noise += (strata - noise @ direction)[..., None] * direction
        return (axes @ self.pull + noise) @ axes

    def log_density(self, effects: np.ndarray) -> np.ndarray:
        root = np.linalg.cholesky(self.precision)
        distance = effects @ root - np.linalg.solve(root, self.pull)
        return np.log(np.diag(root)).sum() - (distance**2).sum(axis=-1) / 2


def _with_fitted_q(mode: Mode) -> Mode:
    """A nuisance q stays at its estimate, as the other fixed effects do."""
    problem, held = mode.problem, held_q(mode.problem, mode.x)
    return replace(mode, problem=replace(problem, data=problem.data | held))


def _given_years_before(mode: Mode, row: int) -> Inner | None:
    """The random effects, given only the data of the years before `row`."""
    problem = mode.problem
    weights = {
        f"weight/{each.path}": problem.data[f"weight/{each.path}"] * (np.array(each.rows) < row)
        for each in problem.structure.data_sets
    }
    surface = Marginal(
        replace(problem, data=problem.data | weights), mode.x, np.zeros(len(mode.x), bool)
    )
    return surface.inner(surface.start)


def _quantile(share: np.ndarray) -> np.ndarray:
    return special.ndtri(np.clip(share, 1e-15, 1 - 1e-15))


def _mixed(
    year: Year,
    cell: Cell,
    proposals: list[Normal],
    along: np.ndarray,
    uniform: float,
    random: np.random.Generator,
) -> float:
    """One residual, from as many batches of draws as it needs; NaN if it stays too noisy."""
    log_weights, shares = [], []
    count = 0
    while count < MOST_BATCHES:
        batches = count or FEWEST_BATCHES
        count += batches
        effects = np.hstack([each.draw(along, batches, random) for each in proposals])
        proposed = special.logsumexp([each.log_density(effects) for each in proposals], axis=0)
        log_weight = (-(effects**2).sum(axis=-1) / 2 - proposed).ravel()
        for other, (law, informs) in year(effects.reshape(len(log_weight), -1)).items():
            if other == cell:
                shares.append(law.share_below(uniform).reshape(batches, -1))
                break
            if informs:
                log_weight = log_weight + law.log_density()
        log_weights.append(log_weight.reshape(batches, -1))
        weights = special.softmax(np.vstack(log_weights))
        below, total = (weights * np.vstack(shares)).sum(axis=1), weights.sum(axis=1)
        with np.errstate(all="ignore"):
            jackknife = _quantile((below.sum() - below) / (1 - total))
        error = np.sqrt((count - 1) * jackknife.var())
        if (weights**2).sum() > 1 / STRATA:  # Too few draws count for the error to be known.
            error = np.inf
        if error < AIM:
            break
    return float(_quantile(below.sum())) if error < TOLERATED else np.nan


def _filtered(
    year: Year, centre: np.ndarray, uniforms: dict[Cell, float], random: np.random.Generator
) -> Iterator[tuple[Cell, float]]:
    """A year's residuals. A Kalman filter, linearised at `centre`, says where to draw.

    Draws come from its state before the observation, from a wider one in case the model is far
    from linear, and from its state after, which holds the tail that an outlier lies in.
    """
    step, identity = 1e-4, np.eye(len(centre))
    before = Normal(identity, np.zeros(len(centre)))
    for cell, (law, informs) in year(np.vstack([centre, centre + step * identity])).items():
        (link, information), density = law.link(), law.log_density()
        along, slope = ((x[1:] - x[0]) / step for x in (link, density))
        gain = information[0] * np.outer(along, along)
        if not np.isfinite(gain + slope).all():
            if cell in uniforms:
                yield cell, np.nan
            continue
        after = Normal(before.precision + gain, before.pull + slope + gain @ centre)
        wider = Normal(identity + (before.precision - identity) / 4, before.pull / 4)
        if cell in uniforms:
            yield cell, _mixed(year, cell, [before, wider, after], along, uniforms[cell], random)
        before = after if informs else before


def _with_random_effects(
    mode: Mode, row: int, uniforms: dict[Cell, float], random: np.random.Generator
) -> dict[Cell, float]:
    problem = mode.problem
    places = np.flatnonzero(problem.parameters.random & problem.parameters.free)
    if (before := _given_years_before(mode, row)) is None:
        return dict.fromkeys(uniforms, np.nan)

    def year(effects: np.ndarray) -> dict[Cell, Observation]:
        rows = np.tile(before.x, (len(effects), 1))
        rows[:, places] += effects @ before.axes.T
        return conditionals(problem, row, problem.outputs(rows, PREDICTING))

    after = _given_years_before(mode, row + 1) or before
    centre = np.linalg.solve(before.axes, (after.x - before.x)[places])
    return dict(_filtered(year, centre, uniforms, random))


def _too_many(problem: Problem) -> list[str]:
    """The data sets with lengths, if their residuals would take hours."""
    paths = table_units(problem.spec)
    own = [each for each in problem.structure.data_sets if each.table in paths]
    cells = sum(observed_values(problem, each).size for each in own)
    return [each.label for each in own] if cells > MOST_LENGTH_CELLS else []


@single_threaded_algebra()
def one_step_ahead(
    mode: Mode, seed: int, warnings: list[str] | None = None
) -> dict[str, np.ndarray]:
    """By data set, shaped like its observations. NaN where there is none.

    Any that cannot be worked out closely enough are NaN too, and are named in `warnings`.
    """
    mode = _with_fitted_q(mode)
    problem, random = mode.problem, np.random.default_rng(seed)
    data_sets, drawing = problem.structure.data_sets, np.random.default_rng([seed, 1])
    residuals = {
        each.label: np.full(observed_values(problem, each).shape, np.nan) for each in data_sets
    }
    outputs = problem.outputs(mode.x[None])
    lost: dict[str, list[int]] = {}
    is_mixed = (problem.parameters.random & problem.parameters.free).any()
    skipped = _too_many(problem) if is_mixed else []
    for row in sorted({row for each in data_sets for row in each.rows if row < len(problem.years)}):
        laws = conditionals(problem, row, outputs)
        uniforms = {cell: random.random() for cell in laws if cell[0] not in skipped}
        if not uniforms:
            continue
        if is_mixed:
            found = _with_random_effects(mode, row, uniforms, drawing)
        else:
            found = {c: _quantile(x.law.share_below(uniforms[c]))[0] for c, x in laws.items()}
        for (label, place, column), value in found.items():
            residuals[label].reshape(len(residuals[label]), -1)[place, column] = value
            if np.isnan(value):
                lost.setdefault(label, []).append(problem.years[row])
    if warnings is not None:
        if skipped:
            warnings.append(
                f"The one-step-ahead residuals of {', '.join(skipped)} are left out: with random "
                f"effects, data with lengths may have at most {MOST_LENGTH_CELLS:,} cells. Read "
                "the Pearson residuals there."
            )
        warnings += [
            f"{len(years)} one-step-ahead residuals of {label} are left out, in "
            f"{', '.join(map(str, sorted(set(years))))}: they could not be worked out to within "
            f"{TOLERATED}. Read the Pearson residuals there."
            for label, years in lost.items()
        ]
    return residuals
