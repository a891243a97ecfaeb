"""Residuals of a fit, and the summaries of them that review panels ask for."""

import math
from typing import Any, NamedTuple

import numpy as np

from stockmodel.diagnostics.means import Means, by_year, middles
from stockmodel.diagnostics.refit import Findings
from stockmodel.formulas.arrays import TINY
from stockmodel.inference.mode import Mode
from stockmodel.objective.problem import Problem
from stockmodel.objective.replicates import predicted
from stockmodel.objective.sample_rows import class_rows, sample_rows
from stockmodel.objective.structure import Composition, DataSet


class Fitted(NamedTuple):
    """One data set by sample and class, with each variance as the likelihood has it."""

    observed: np.ndarray
    expected: np.ndarray
    variance: np.ndarray
    standardised: np.ndarray
    is_kept: np.ndarray  # false for a class that is folded into another
    is_scored: np.ndarray  # by sample
    table: Any
    is_counted: bool

    @property
    def is_judged(self) -> np.ndarray:
        """The samples that statistics describe: those fitted, or all if none is."""
        return self.is_scored | ~self.is_scored.any()


def fitted(problem: Problem, data_set: DataSet, outputs: dict[str, np.ndarray]) -> Fitted:
    found, law = predicted(problem, data_set, outputs), data_set.law
    with np.errstate(divide="ignore", invalid="ignore"):
        standardised = law.standardised(found.errors, found.observed, found.expected, found.weight)
    return Fitted(
        found.observed,
        found.expected[0],
        law.variance(found.errors, found.expected, found.weight)[0],
        standardised[0],
        found.is_kept,
        found.is_scored,
        problem.spec.tables[data_set.table],
        law.is_counted,
    )


def mean_sizes(fit: Fitted) -> Means:
    """Mean age or length over both sexes: by sample, or for ages given length by year."""
    table, count = fit.table, len(fit.observed)
    sizes, total = middles(table), fit.expected.sum(axis=1, keepdims=True)
    observed, expected = (
        fit.observed / fit.observed.sum(axis=1, keepdims=True),
        fit.expected / total,
    )
    variance = fit.variance / total**2
    if fit.is_counted:  # Each class has E (1 - E) / N.
        spread = (fit.expected * (1 - fit.expected)).sum(axis=1, keepdims=True)
        variance = expected * fit.variance.sum(axis=1, keepdims=True) / (spread + TINY)
    squares = (sizes - (expected @ sizes)[:, None]) ** 2
    error = np.sqrt((variance * squares).sum(axis=1) + TINY)
    means = Means(observed @ sizes, expected @ sizes, error, fit.is_scored)
    if table.min_length is None:
        return means
    fish = table.n if fit.is_counted else np.ones(len(table.year))
    if table.weight is not None:
        fish = fish * np.where(table.weight > 0, table.weight, 1)
    return by_year(means, table.year[:count], fish[:count])


def _mean_rows(problem: Problem, data_set: DataSet, means: Means) -> list[dict[str, Any]]:
    columns = {key: getattr(means, key) for key in ("observed", "expected", "se", "residual")}
    table = problem.spec.tables[data_set.table]
    if table.min_length is None:
        return sample_rows(problem, data_set, columns)
    if table.weight is not None:
        columns = {"scored": means.is_scored.astype(int)} | columns
    return [
        {"data_set": data_set.label, "year": year} | {k: x[row].item() for k, x in columns.items()}
        for row, year in enumerate(np.unique(table.year)[: len(means.se)].tolist())
    ]


def runs_test(residuals: np.ndarray) -> float | None:
    """The two-sided p of the Wald-Wolfowitz test that the signs are in random order."""
    signs = residuals[residuals != 0] > 0
    count, twice = len(signs), 2.0 * signs.sum() * (~signs).sum()
    if twice <= count:
        return None
    variance = twice * (twice - count) / (count**2 * (count - 1))
    runs = 1 + (signs[1:] != signs[:-1]).sum()
    return math.erfc(abs(runs - 1 - twice / count) / math.sqrt(2 * variance))


def _sd(values: np.ndarray) -> float | None:
    known = values[np.isfinite(values)]
    return float(known.std(ddof=1)) if len(known) > 1 else None


def residuals(mode: Mode, seed: int) -> Findings:
    from stockmodel.diagnostics.one_step import one_step_ahead

    problem = mode.problem
    warnings: list[str] = []
    outputs, ahead = problem.outputs(mode.x[None]), one_step_ahead(mode, seed, warnings)
    rows: list[dict[str, Any]] = []
    mean_tables: dict[str, list[dict[str, Any]]] = {"mean_age": []}
    statistics = {}
    for data_set in problem.structure.data_sets:
        label, fit = data_set.label, fitted(problem, data_set, outputs)
        reported = outputs[f"expected/{label}"][0, : len(fit.observed)].reshape(fit.observed.shape)
        one_step = ahead[label].reshape(fit.observed.shape)
        with np.errstate(divide="ignore", invalid="ignore"):
            pearson = (fit.observed - fit.expected) / np.sqrt(fit.variance)
        columns = {"observed": fit.observed, "expected": reported, "pearson": pearson}
        columns |= {"normalised": fit.standardised, "one_step_ahead": one_step}
        rows += class_rows(problem, data_set, columns)
        series, spreads = fit.standardised[fit.is_judged, 0], {}
        if isinstance(data_set, Composition):
            means, name = mean_sizes(fit), "mean_length" if fit.table.by_length else "mean_age"
            series = means.residual[means.is_scored | ~means.is_scored.any()]
            spreads[f"sd_{name}"] = _sd(series)
            mean_tables.setdefault(name, []).extend(_mean_rows(problem, data_set, means))
        judged = fit.is_kept & fit.is_judged[:, None]
        statistics[label] = {
            "observations": int(judged.sum()),
            "sdnr": _sd(fit.standardised[judged]),
            "sd_one_step_ahead": _sd(one_step[judged]),
            "sd_mean_age": None,
            **spreads,
            "runs_test_p": runs_test(series),
        }
    listed = [{"data_set": label, **found} for label, found in statistics.items()]
    return Findings(
        {"data_sets": statistics},
        {"statistics": listed, "residuals": rows, **mean_tables},
        warnings,
    )
