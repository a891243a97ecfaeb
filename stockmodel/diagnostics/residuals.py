"""Residuals of a fit, and the summaries of them that review panels ask for."""

import math
from typing import Any, NamedTuple

import numpy as np

from stockmodel.diagnostics.conditionals import normalised
from stockmodel.diagnostics.refit import Findings
from stockmodel.inference.mode import Mode
from stockmodel.objective.problem import Problem
from stockmodel.objective.replicates import (
    kept_rows,
    observed_values,
    predictions,
    theta_of,
    unweighted,
    weight_of,
)
from stockmodel.objective.structure import Composition, Index


class Fitted(NamedTuple):
    """One data set by observed year, with each observation's variance as the likelihood has it."""

    years: list[int]
    observed: np.ndarray
    expected: np.ndarray
    spread: np.ndarray  # the cv, or the effective sample size
    variance: np.ndarray
    classes: tuple[tuple[Any, Any], ...]
    is_counted: bool


def fitted(
    problem: Problem, data_set: Index | Composition, outputs: dict[str, np.ndarray]
) -> Fitted:
    table = problem.spec.tables[data_set.likelihood.path]
    expected, spread = (x[0] for x in predictions(problem, data_set, outputs))
    if (theta := theta_of(data_set, outputs)) is not None:
        spread = (1 + theta[0] * spread) / (1 + theta[0])
    is_counted = data_set.likelihood.kind.endswith("multinomial")
    variance = (
        expected * (1 - expected) / spread[:, None] if is_counted else (spread * expected) ** 2
    )
    years = table.year[kept_rows(problem, data_set)[0]].tolist()
    classes = getattr(table, "classes", ((None, None),))
    return Fitted(
        years, observed_values(problem, data_set), expected, spread, variance, classes, is_counted
    )


def mean_ages(fit: Fitted) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Observed and expected mean age by year, over both sexes, and the mean's standard error."""
    ages = np.array([age for _, age in fit.classes])
    observed, expected = (x / x.sum(axis=1, keepdims=True) for x in (fit.observed, fit.expected))
    squares = (ages - (expected @ ages)[:, None]) ** 2
    if fit.is_counted:
        variance = (expected * squares).sum(axis=1) / fit.spread
    else:
        variance = ((fit.spread * expected) ** 2 * squares).sum(axis=1)
    return observed @ ages, expected @ ages, np.sqrt(variance)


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
    ages: list[dict[str, Any]] = []
    statistics = {}
    for data_set in problem.structure.data_sets:
        label, fit = data_set.label, fitted(problem, data_set, outputs)
        pearson = standard = (fit.observed - fit.expected) / np.sqrt(fit.variance)
        if not fit.is_counted:
            cv, weight = unweighted(problem, data_set, outputs)[1][0], weight_of(problem, data_set)
            standard = normalised(data_set.likelihood.kind, fit.observed, fit.expected, cv, weight)
        columns = {"observed": fit.observed, "expected": fit.expected, "pearson": pearson}
        columns |= {"normalised": standard, "one_step_ahead": ahead[label]}
        cells = (
            {"data_set": label, "year": y, "sex": s, "age": a}
            for y in fit.years
            for s, a in fit.classes
        )
        flat = zip(*(values.ravel().tolist() for values in columns.values()), strict=True)
        rows += [
            cell | dict(zip(columns, row, strict=True))
            for cell, row in zip(cells, flat, strict=True)
        ]
        by_year = standard
        if isinstance(data_set, Composition):
            observed, expected, error = mean_ages(fit)
            by_year = (observed - expected) / error
            keys = ("year", "observed", "expected", "se", "residual")
            found = zip(
                fit.years, *(x.tolist() for x in (observed, expected, error, by_year)), strict=True
            )
            ages += [{"data_set": label} | dict(zip(keys, row, strict=True)) for row in found]
        statistics[label] = {
            "observations": standard.size,
            "sdnr": _sd(standard),
            "sd_one_step_ahead": _sd(ahead[label]),
            "sd_mean_age": _sd(by_year) if isinstance(data_set, Composition) else None,
            "runs_test_p": runs_test(by_year),
        }
    listed = [{"data_set": label, **found} for label, found in statistics.items()]
    return Findings(
        {"data_sets": statistics},
        {"statistics": listed, "residuals": rows, "mean_age": ages},
        warnings,
    )
