"""Weights for the data sets, from the size of their residuals, iterated with refits."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize

from stockmodel.diagnostics.refit import Findings
from stockmodel.diagnostics.residuals import fitted, mean_sizes
from stockmodel.errors import refuse, suggest
from stockmodel.inference.mode import Mode, find_mode
from stockmodel.objective.data_sets import section_of
from stockmodel.objective.problem import Problem
from stockmodel.objective.replicates import Outputs
from stockmodel.objective.structure import DataSet, Index
from stockmodel.spec import toml
from stockmodel.spec.overrides import with_settings
from stockmodel.spec.resolved import resolve
from stockmodel.spec.tables.fields import MAX_CV

NO_PROCESS_ERROR = 1e9
"""The n_process of a composition whose residuals need none."""

MAX_ITERATIONS, SETTLED = 50, 1e-3

LIMITS = {"process_cv": MAX_CV, "weight": 1e6}
"""Where each search ends. A setting that reaches its limit is not an estimate."""


def _limit(problem: Problem, data_set: DataSet, key: str) -> float:
    """An s.d. may be in the units of the observations, so its search ends beyond them."""
    largest = max(1.0, problem.data[f"observed/{data_set.path}"].max())
    return LIMITS.get(key, MAX_CV * largest if isinstance(data_set, Index) else np.inf)


def francis(problem: Problem, data_set: DataSet, outputs: Outputs) -> float:
    """TA1.8 of Francis (2011): the weight at which residuals of the mean have a variance of 1."""
    means = mean_sizes(fitted(problem, data_set, outputs))
    return _weight_for(problem, data_set, np.var(means.residual[means.is_scored], ddof=1))


def mcallister_ianelli(problem: Problem, data_set: DataSet, outputs: Outputs) -> float:
    """The harmonic mean of the samples' effective sizes over their stated ones.

    A sample's effective size is the sum of E (1 - E) over that of (O - E)^2.
    """
    fit = fitted(problem, data_set, outputs)
    squares, variance = (
        (values * fit.is_kept).sum(axis=1)[fit.is_scored]
        for values in ((fit.observed - fit.expected) ** 2, fit.variance)
    )
    return _weight_for(problem, data_set, np.mean(squares[variance > 0] / variance[variance > 0]))


def _weight_for(problem: Problem, data_set: DataSet, variance: Any) -> float:
    """The weight that brings a variance of residuals, at the present weight, to 1."""
    return 1 / max(variance / section_of(problem.spec, data_set).weight, 1 / LIMITS["weight"])


def n_process(problem: Problem, data_set: DataSet, outputs: Outputs) -> float:
    """N at which the squared Pearson residuals, before any weight, sum to the number of cells."""
    fit, size = fitted(problem, data_set, outputs), problem.data[f"spread/{data_set.path}"]
    cells = fit.is_kept & fit.is_scored[:, None] & (fit.expected < 1)
    observed, expected, size = (
        values[cells] for values in np.broadcast_arrays(fit.observed, fit.expected, size)
    )
    squares = (observed - expected) ** 2 / (expected * (1 - expected))

    def excess(inverse: float) -> float:
        return (squares / (1 / size + inverse)).sum() - len(squares)

    if excess(1 / NO_PROCESS_ERROR) <= 0:
        return NO_PROCESS_ERROR
    return 1 / optimize.brentq(excess, 0, 1 + squares.sum(), xtol=1e-14)


def process_cv(problem: Problem, data_set: DataSet, outputs: Outputs) -> float:
    """The process error that maximises the index's likelihood: a cv, or an s.d. to add."""
    fit, law, key = fitted(problem, data_set, outputs), data_set.law, _key(data_set, "process_cv")
    spread, weight = (problem.data[f"{kind}/{data_set.path}"] for kind in ("spread", "weight"))
    if law.has_model_spread:
        spread = outputs[f"spread/{data_set.label}"].reshape(spread.shape)

    def objective(extra: float) -> float:
        errors = law.errors(spread, dict(data_set.likelihood.settings) | {key: extra})
        return float(weight @ law.score(law.prepare(errors, fit.observed), fit.expected))

    limit = _limit(problem, data_set, key)
    best = optimize.minimize_scalar(objective, bounds=(0, limit), options={"xatol": 1e-7})
    if objective(limit) <= best.fun:
        return limit
    return float(best.x) if best.fun < objective(0.0) - 1e-9 * weight.max() else 0.0


METHODS: dict[str, Callable[[Problem, DataSet, Outputs], float]] = {
    "francis": francis,
    "mcallister_ianelli": mcallister_ianelli,
    "n_process": n_process,
    "process_cv": process_cv,
}


def _key(data_set: DataSet, method: str) -> str:
    """The key that a method sets."""
    return (
        "weight" if method in ("francis", "mcallister_ianelli") else data_set.law.process_key or ""
    )


def _targets(problem: Problem, methods: list[str]) -> tuple[list[tuple[DataSet, str]], list[str]]:
    """Each data set with the method that applies to it, and why any other is left alone."""
    for method in methods:
        if method not in METHODS:
            raise refuse("method", f"There is no method '{method}'.", suggest(method, METHODS))
    if len(rivals := [each for each in METHODS if each in methods and each != "process_cv"]) > 1:
        message = f"{rivals[0]} and {rivals[1]} both weight compositions."
        raise refuse("method", message, "Choose one.")
    targets, skipped, spec = [], [], problem.spec
    structure = problem.structure
    for data_set in (*structure.indices, *structure.compositions):
        for method in (m for m in methods if (m == "process_cv") == isinstance(data_set, Index)):
            path, law = data_set.path, data_set.law
            entry = spec.entries.get(f"{path}.{_key(data_set, method)}")
            suits = law.process_key and (method == "process_cv" or law.is_counted)
            has_constant = dict(data_set.likelihood.settings).get("constant", True)
            scored = np.count_nonzero(problem.data[f"weight/{path}"])
            is_pooled = method == "francis" and spec.tables[path].min_length is not None
            years = np.unique(np.array(data_set.rows)[problem.data[f"weight/{path}"] > 0])
            reasons = {
                f"its likelihood is {data_set.likelihood.kind}": not suits,
                "its process error is estimated or tied": entry and entry.parameter.value is None,
                "with constant = false, more error always fits better": not has_constant,
                "it has under three years": len(data_set.rows) < 3,
                "its weight is 0": not scored,
                "it has under three samples with any weight": scored < 3,
                "it has under three years with any weight": is_pooled and len(years) < 3,
            }
            if why := [reason for reason, applies in reasons.items() if applies]:
                skipped.append(f"{data_set.label} is left as it is: {why[0]}.")
            else:
                targets.append((data_set, method))
    if "process_cv" in methods:
        skipped += [f"{each.label} is left as it is: it is a catch." for each in structure.catches]
    if not targets:
        uses = "process_cv needs an index, and the other methods a multinomial composition."
        raise refuse("method", "It applies to none of the data sets.", " ".join([*skipped, uses]))
    return targets, skipped


def reweight(mode: Mode, methods: list[str]) -> Findings:
    base = mode.problem.spec
    targets, warnings = _targets(mode.problem, methods)
    settings: dict[tuple[str, ...], float] = {}
    limits: dict[tuple[str, ...], float] = {}
    rows: list[dict[str, Any]] = []
    is_settled = False
    for iteration in range(1, MAX_ITERATIONS + 1):
        problem, previous = mode.problem, dict(settings)
        outputs = problem.outputs(mode.x[None])
        for data_set, method in targets:
            key, path = _key(data_set, method), data_set.path
            current = next(d for d in problem.structure.data_sets if d.label == data_set.label)
            value = METHODS[method](problem, current, outputs)
            settings[(*data_set.keys, key)] = float(f"{value:.5g}")
            limits[(*data_set.keys, key)] = float(f"{_limit(problem, current, key):.5g}")
            rows.append({"iteration": iteration, "setting": f"{path}.{key}", "value": float(value)})
        changed = with_settings(
            base.document, {".".join(k): v for k, v in settings.items()}, "reweight"
        )
        mode = find_mode(Problem.build(resolve(changed)), mode.x)
        is_settled = all(
            abs(v - previous.get(k, np.inf)) <= SETTLED * max(v, 0.01 * (k[0] == "index"))
            for k, v in settings.items()
        )
        if is_settled or not mode.converged:
            break
    if not (is_settled and mode.converged):
        warnings.append(
            f"NOT CONVERGED: after {iteration} refits, the weights or the fit had not settled."
        )
    at_limit = {keys: v for keys, v in settings.items() if v >= limits[keys]}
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
