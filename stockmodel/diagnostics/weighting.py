"""Weights for the data sets, from the size of their residuals, iterated with refits."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize

from stockmodel.diagnostics.refit import Findings
from stockmodel.diagnostics.residuals import Fitted, fitted, mean_ages
from stockmodel.errors import refuse, suggest
from stockmodel.inference.mode import Mode, find_mode
from stockmodel.objective.likelihoods import LIKELIHOODS
from stockmodel.objective.problem import Problem
from stockmodel.objective.structure import Composition, Index
from stockmodel.spec import toml
from stockmodel.spec.overrides import with_settings
from stockmodel.spec.resolved import resolve
from stockmodel.spec.tables.fields import MAX_CV

NO_PROCESS_ERROR = 1e9
"""The n_process of a composition whose residuals need none."""

MAX_ITERATIONS, SETTLED = 50, 1e-3

LIMITS = {"process_cv": MAX_CV, "weight": 1e6}
"""Where each search ends. A setting that reaches its limit is not an estimate."""


def francis(fit: Fitted, table: Any, section: Any) -> float:
    """TA1.8 of Francis (2011): the weight at which the mean-age residuals have a variance of 1."""
    observed, expected, error = mean_ages(fit)
    variance = np.var((observed - expected) / error, ddof=1) / section.weight
    return 1 / max(variance, 1 / LIMITS["weight"])


def n_process(fit: Fitted, table: Any, section: Any) -> float:
    """N at which the squared Pearson residuals, before any weight, sum to the number of cells."""
    squares = ((fit.observed - fit.expected) ** 2 / (fit.expected * (1 - fit.expected))).sum(axis=1)

    def excess(inverse: float) -> float:
        return (squares / (1 / table.n + inverse)).sum() - fit.observed.size

    if excess(1 / NO_PROCESS_ERROR) <= 0:
        return NO_PROCESS_ERROR
    return 1 / optimize.brentq(excess, 0, 1 + squares.sum(), xtol=1e-14)


def process_cv(fit: Fitted, table: Any, section: Any) -> float:
    """The process error that maximises the index's likelihood."""
    prepare, score = LIKELIHOODS[section.likelihood]

    def objective(cv: float) -> float:
        return float(score(prepare(fit.observed, table.cv, cv), fit.expected).sum())

    limit = LIMITS["process_cv"]
    best = optimize.minimize_scalar(objective, bounds=(0, limit), options={"xatol": 1e-7})
    if objective(limit) <= best.fun:
        return limit
    return float(best.x) if best.fun < objective(0.0) - 1e-9 else 0.0


METHODS: dict[str, tuple[str, Callable[[Fitted, Any, Any], float]]] = {
    "francis": ("weight", francis),
    "n_process": ("n_process", n_process),
    "process_cv": ("process_cv", process_cv),
}


def _targets(
    problem: Problem, methods: list[str]
) -> tuple[list[tuple[Index | Composition, str]], list[str]]:
    """Each data set with the method that applies to it, and why any other is left alone."""
    for method in methods:
        if method not in METHODS:
            raise refuse("method", f"There is no method '{method}'.", suggest(method, METHODS))
    if {"francis", "n_process"} <= set(methods):
        raise refuse("method", "francis and n_process both weight compositions.", "Choose one.")
    targets, skipped, spec = [], [], problem.spec
    for data_set in problem.structure.data_sets:
        for method in (m for m in methods if (m == "process_cv") == isinstance(data_set, Index)):
            path, kind = data_set.likelihood.path, data_set.likelihood.kind
            entry = spec.entries.get(f"{path}.{METHODS[method][0]}")
            reasons = {
                f"its likelihood is {kind}": method != "process_cv" and kind != "multinomial",
                "its process error is estimated or tied": entry and entry.parameter.value is None,
                "it has under three years": len(spec.tables[path].year) < 3,
                "its weight is 0": not problem.data[f"weight/{path}"].any(),
            }
            if why := [reason for reason, applies in reasons.items() if applies]:
                skipped.append(f"{data_set.label} is left as it is: {why[0]}.")
            else:
                targets.append((data_set, method))
    if not targets:
        uses = "francis and n_process need a multinomial composition, and process_cv an index."
        raise refuse("method", "It applies to none of the data sets.", " ".join([*skipped, uses]))
    return targets, skipped


def reweight(mode: Mode, methods: list[str]) -> Findings:
    base = mode.problem.spec
    targets, warnings = _targets(mode.problem, methods)
    settings: dict[tuple[str, ...], float] = {}
    rows: list[dict[str, Any]] = []
    is_settled = False
    for iteration in range(1, MAX_ITERATIONS + 1):
        problem, previous = mode.problem, dict(settings)
        outputs = problem.outputs(mode.x[None])
        for data_set, method in targets:
            (key, estimate), path = METHODS[method], data_set.likelihood.path
            kind = path.split(".")[0]
            current = next(d for d in problem.structure.data_sets if d.label == data_set.label)
            section = getattr(problem.spec.config, kind)[data_set.label]
            value = estimate(fitted(problem, current, outputs), base.tables[path], section)
            settings[kind, data_set.label, key] = float(f"{value:.5g}")
            rows.append({"iteration": iteration, "setting": f"{path}.{key}", "value": float(value)})
        changed = with_settings(
            base.document, {".".join(k): v for k, v in settings.items()}, "reweight"
        )
        mode = find_mode(Problem.build(resolve(changed)), mode.x)
        is_settled = all(
            abs(v - previous.get(k, np.inf)) <= SETTLED * max(v, 0.01 * (k[-1] == "process_cv"))
            for k, v in settings.items()
        )
        if is_settled or not mode.converged:
            break
    if not (is_settled and mode.converged):
        warnings.append(
            f"NOT CONVERGED: after {iteration} refits, the weights or the fit had not settled."
        )
    at_limit = {keys: v for keys, v in settings.items() if v >= LIMITS.get(keys[-1], np.inf)}
    warnings += [
        f"NOT CONVERGED: {'.'.join(keys)} ended on the limit of its search, {value:g}, so it is "
        "no estimate. Check that data set's values and units, and how the model predicts it."
        for keys, value in at_limit.items()
    ]
    content: dict[str, Any] = {"extends": "model/model.toml"}
    for (kind, label, key), value in settings.items():
        content.setdefault(kind, {}).setdefault(label, {})[key] = value
    text = f"# From `reweight`, by {' and '.join(methods)}.\n"
    text += "# If you move this file, point extends at your own model.\n"
    outputs = mode.problem.outputs_at(mode.x)
    summary = {
        "converged": is_settled and mode.converged and not at_limit,
        "methods": methods,
        "iterations": iteration,
        "settings": {".".join(keys): value for keys, value in settings.items()},
        "objective": mode.objective,
        "b0": outputs["quantity/b0"],
        "current_percent_b0": outputs["series/percent_b0"][-1],
    }
    return Findings(
        summary,
        {"iterations": rows},
        warnings,
        {"reweighted.toml": (text + toml.dumps(content)).encode()},
    )
