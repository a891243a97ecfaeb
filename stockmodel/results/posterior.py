"""The record of a posterior sample: its intervals, verdict, warnings and draws."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from stockmodel.inference.sampling import convergence
from stockmodel.inference.sampling.sampler import Draws
from stockmodel.inference.sampling.settings import Settings
from stockmodel.inference.sampling.warnings import (
    Reported,
    mode_warnings,
    nuisance_warnings,
    run_warnings,
)
from stockmodel.inference.warnings import listing
from stockmodel.objective.nuisance import with_drawn_q
from stockmodel.objective.problem import Problem, group
from stockmodel.results.draws import data_groups, posterior_group, saved_draws, statistics_group
from stockmodel.results.estimates import (
    HEADLINE,
    LEVELS,
    intervals,
    parameter_file,
    problem_heading,
    quantity_names,
    series_years,
    summarise,
    summary_tables,
)
from stockmodel.results.record import Record

__all__ = ["posterior_record", "saved_draws"]

Outputs = dict[str, np.ndarray]


def posterior_record(problem: Problem, draws: Draws, settings: Settings, seed: int) -> Record:
    rows = draws.rows
    scaled = [f"expected/{index.label}" for index in problem.structure.indices if index.nuisance]
    kinds = (*HEADLINE, "pointwise/", "value/", "shortfall/", "nuisance/", *scaled)
    outputs, log_weights = with_drawn_q(
        problem, problem.outputs(rows, kinds), np.random.default_rng([seed, 2])
    )
    spread = {key: intervals(values) for key, values in outputs.items() if key.startswith(HEADLINE)}
    statistics = {level: {key: each[level] for key, each in spread.items()} for level in LEVELS}
    posterior, parameter_variables = posterior_group(problem, draws, outputs)
    by_data_set, data_variables = data_groups(problem, draws, outputs, seed)

    names = [problem.parameters.names[place] for place in draws.sampled]
    sampled = draws.x[..., draws.sampled]
    checks = convergence.mixing(sampled) | convergence.single_chain_tests(sampled)
    divergences = int(draws.statistics["diverging"].sum())
    converged = convergence.is_mixed(checks) and divergences <= convergence.MAX_DIVERGENT * len(
        rows
    )
    summary = problem_heading(problem, seed) | {
        "converged": converged,
        "verdict": _verdict(names, checks, divergences / len(rows), settings),
        "warnings": [
            *mode_warnings(problem, draws, list(_reported(problem, draws, outputs))),
            *run_warnings(problem, draws, outputs),
            *nuisance_warnings(problem, outputs, log_weights),
        ],
        "settings": asdict(settings),
        "diagnostics": {
            "draws": len(rows),
            "chains": settings.chains,
            "min_ess_bulk": checks["ess_bulk"].min(),
            "min_ess_tail": checks["ess_tail"].min(),
            "max_rhat": checks["rhat"].max(),
            "divergences": divergences,
            "acceptance_rate": draws.statistics["acceptance_rate"].mean(),
            "seconds": draws.seconds,
        }
        | {key: checks[key].mean() / settings.chains for key in checks if key.endswith("failures")},
        **summarise(problem, intervals(rows), statistics),
        "nuisance_q_drawn": bool(scaled),
        "renamed": {
            "parameters": {k: name for k, name in parameter_variables.items() if name != k},
            "data_sets": {k: name for k, name in data_variables.items() if name != k},
        },
    }
    record = Record("sample", summary, files={"samples.dat": parameter_file(problem, rows)})
    record.tables = summary_tables(record.summary)
    record.tables["diagnostics"] = [
        {"parameter": name} | {key: values[row].item() for key, values in checks.items()}
        for row, name in enumerate(names)
    ]
    sample_stats = statistics_group(draws, settings.method)
    record.groups = {"posterior": posterior, "sample_stats": sample_stats, **by_data_set}
    return record


def _verdict(names: list[str], checks: Outputs, divergent: float, settings: Settings) -> str:
    rhat, ess = checks["rhat"], convergence.least_ess(checks)
    figures = f"largest R-hat {rhat.max():.3f}, smallest bulk ESS {checks['ess_bulk'].min():,.0f}"
    figures += f", smallest tail ESS {checks['ess_tail'].min():,.0f}"
    figures += f", {divergent:.1%} of transitions divergent" * (settings.method == "nuts")
    advice = []
    if not convergence.is_mixed(checks):
        is_poor = (rhat > convergence.MAX_RHAT) | (ess < convergence.MIN_ESS)
        poor = listing([names[place] for place in np.argsort(ess) if is_poor[place]], 5)
        longer = "--max-draws" if settings.method == "nuts" else "--max-draws, or use --method nuts"
        advice.append(
            f"R-hat over {convergence.MAX_RHAT} or ESS under {convergence.MIN_ESS}: {poor}. Raise "
            f"{longer}; if that does not help, give these priors or fix them."
        )
    if divergent > convergence.MAX_DIVERGENT:
        advice.append(
            "Over 1% of transitions diverged, so part of the posterior may be missed. Try "
            "--target-acceptance 0.99, and look for a stock pressed against its limit on fishing."
        )
    if advice:
        return f"NOT CONVERGED, do not use these results: {figures}. {' '.join(advice)}"
    return f"Converged: {figures}."


def _reported(problem: Problem, draws: Draws, outputs: Outputs) -> Iterator[Reported]:
    at_mode = problem.outputs_at(draws.mode)

    def one(name: str, year: int | None, mode: np.ndarray, values: np.ndarray) -> Reported:
        ends = intervals(values)
        return Reported(name, year, float(mode), float(ends["lower"]), float(ends["upper"]), values)

    for key, name in quantity_names(problem, outputs).items():
        yield one(name, None, at_mode[f"quantity/{key}"], outputs[f"quantity/{key}"])
    for key, values in group(outputs, "series").items():
        for row, year in enumerate(series_years(problem, key)):
            yield one(key, year, at_mode[f"series/{key}"][row], values[:, row])
    # Standardising leaves the scale of these values arbitrary, so their series stands for them.
    classes = problem.parameters.slices.get("recruitment.year_classes.values", slice(0, 0))
    for place in (place for place in draws.sampled if not classes.start <= place < classes.stop):
        yield one(problem.parameters.names[place], None, draws.mode[place], draws.rows[:, place])
