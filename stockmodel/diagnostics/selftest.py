"""Simulate from a fit, refit, and see how well the truth is recovered."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from stockmodel.diagnostics.batch import Batch, Outcome, Task
from stockmodel.diagnostics.refit import Findings
from stockmodel.diagnostics.simulation import simulate_tables, table_text
from stockmodel.inference.mode import Mode, find_mode
from stockmodel.objective.deviations import draw_deviations
from stockmodel.objective.nuisance import with_own_errors
from stockmodel.objective.problem import Problem, group
from stockmodel.objective.replicates import predicted
from stockmodel.objective.terms import bind
from stockmodel.spec.resolved import Spec

_ATTEMPTS = 100


def _truth(problem: Problem, fitted: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The fit; with random effects drawn anew, until the stock can supply the real catches."""
    places = np.flatnonzero(problem.parameters.random & problem.parameters.free)
    if len(places) == 0:
        return fitted
    parameters, x = problem.parameters, fitted.copy()
    inputs = bind(problem.structure, fitted, problem.data)
    for _ in range(_ATTEMPTS):
        for process in problem.structure.processes:
            if (own := parameters.slices.get(process.values)) and parameters.random[own].any():
                drawn = draw_deviations(inputs, process, random)
                x[own] = np.where(parameters.free[own], drawn, x[own])
        if not any(gap.any() for gap in problem.outputs(x[None], ("shortfall/",)).values()):
            return x
    raise ValueError(f"None of {_ATTEMPTS} simulated stocks could supply the catches.")


def _named(problem: Problem, x: np.ndarray, outputs: dict[str, np.ndarray]) -> dict[str, float]:
    parameters = problem.parameters
    found = group(outputs, "quantity")
    found |= {f"current_{key}": outputs[f"series/{key}"][-1] for key in ("ssb", "percent_b0")}
    for place in np.flatnonzero(parameters.free & ~parameters.random):
        found.setdefault(parameters.names[place], x[place])
    found |= {
        f"ssb[{y}]": value for y, value in zip(problem.years, outputs["series/ssb"], strict=True)
    }
    return {name: float(value) for name, value in found.items()}


def one_replicate(spec: Spec, fitted: list[float], seed: list[int], save: bool) -> Outcome:
    problem, random = Problem.build(spec), np.random.default_rng(seed)
    truth = _truth(problem, np.array(fitted), random)
    tables = simulate_tables(problem, problem.outputs(truth[None]), random)
    simulated = Problem.build(replace(spec, tables=spec.tables | tables))
    mode = find_mode(simulated, np.array(fitted))
    estimates = simulated.outputs_at(mode.x)
    errors = with_own_errors(simulated, estimates, mode.output_errors(("quantity/", "series/")))
    return {
        "converged": mode.converged,
        "truth": _named(problem, truth, problem.outputs_at(truth)),
        "estimate": _named(problem, mode.x, estimates),
        "se": _named(problem, mode.errors, errors),
        "tables": {path: table_text(table) for path, table in tables.items() if save},
    }


def _recovery(
    truth: np.ndarray, estimate: np.ndarray, error: np.ndarray, is_positive: bool
) -> dict[str, Any]:
    """Intervals are on the log scale for what must be positive. Bias is the median error."""
    with np.errstate(all="ignore"):
        distance = np.log(estimate / truth) * estimate if is_positive else estimate - truth
        relative = 100 * (estimate - truth) / np.abs(truth)
    has_interval = np.isfinite(error)
    covered = np.abs(distance) <= 1.959964 * error
    lower, middle, upper = (
        np.quantile(relative, [0.025, 0.5, 0.975]) if np.isfinite(relative).all() else [None] * 3
    )
    return {
        "truth": float(np.median(truth)),
        "bias": float(np.median(estimate - truth)),
        "percent_bias": middle,
        "percent_error_lower": lower,
        "percent_error_upper": upper,
        "coverage": float(covered[has_interval].mean()) if has_interval.any() else None,
        "intervals": int(has_interval.sum()),
    }


def _shifted_levels(mode: Mode) -> Iterator[str]:
    """A likelihood may correct for the mean of the logs by the stated cv, whatever the weight."""
    problem = mode.problem
    outputs = problem.outputs(mode.x[None])
    for index in (*problem.structure.indices, *problem.structure.catches):
        found = predicted(problem, index, outputs)
        shift = index.law.level_shift(found.errors, found.weight)
        if abs(shift) > 0.01:
            yield (
                f"{index.label} is simulated with the variance that its weight implies, which a "
                f"weighted {index.likelihood.kind} likelihood reads as a change of {shift:+.0%} in "
                "its level. That appears as bias. To avoid it, set its cv or process_cv in place "
                "of weight."
            )


def selftest(mode: Mode, replicates: int, save: bool, seed: int, batch: Batch) -> Findings:
    problem, parameters = mode.problem, mode.problem.parameters
    options = (
        {"fitted": mode.x.tolist(), "seed": [seed, n], "save": save} for n in range(replicates)
    )
    outcomes = batch.run("Refitting", [Task(one_replicate, problem.spec, each) for each in options])
    good = {number: each for number, each in enumerate(outcomes, 1) if each.get("converged")}
    linear = {
        name
        for name, is_logged in zip(parameters.names, parameters.is_logged, strict=True)
        if not is_logged
    }
    recovery = {}
    for name in next(iter(good.values()))["truth"] if good else ():
        truth, estimate, error = (
            np.array([each[key][name] for each in good.values()])
            for key in ("truth", "estimate", "se")
        )
        if (error != 0).any():
            is_positive = name not in linear and not name.startswith("log_")
            recovery[name] = _recovery(truth, estimate, error, is_positive)
    warnings = [
        f"Replicate {n} failed: {o['error']}" for n, o in enumerate(outcomes, 1) if "error" in o
    ][:10]
    warnings += _shifted_levels(mode)
    if len(good) < replicates:
        warnings.append(
            f"{replicates - len(good)} of {replicates} refits did not converge and are left out."
        )
    rows = [
        {"replicate": number, "quantity": name}
        | {key: each[key][name] for key in ("truth", "estimate", "se")}
        for number, each in good.items()
        for name in recovery
    ]
    summary = {
        "converged": bool(good),
        "replicates": replicates,
        "used": len(good),
        "recovery": recovery,
    }
    tables = {
        "recovery": [{"quantity": name, **found} for name, found in recovery.items()],
        "replicates": rows,
    }
    files = {
        f"simulated_{number:04d}_{path}.csv": text.encode()
        for number, each in enumerate(outcomes, 1)
        for path, text in each.get("tables", {}).items()
    }
    return Findings(summary, tables, warnings, files)
