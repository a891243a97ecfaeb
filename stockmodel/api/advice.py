"""Projections, yields and harvest rules for a model."""

from collections.abc import Iterator, Sequence
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np

from stockmodel import limits
from stockmodel.advice.assumptions import (
    assumptions,
    long_run_note,
    scenario_assumptions,
    yields_assumptions,
)
from stockmodel.advice.plans import lists_years, scenario_plan
from stockmodel.advice.projection import Projector, Series
from stockmodel.advice.reference_points import BATCH, Equilibria
from stockmodel.advice.rules import allowed_catch, cap_at_size, rule_arrays
from stockmodel.api.fitting import fitted, mode
from stockmodel.api.parameter_values import parameter_rows
from stockmodel.api.sampling import sampled
from stockmodel.api.state import State, as_sampled, float64
from stockmodel.errors import refuse
from stockmodel.objective.problem import Problem
from stockmodel.results import advice
from stockmodel.results.estimates import problem_heading
from stockmodel.results.record import Record, other_engine, posterior_identity
from stockmodel.spec.document import Document
from stockmodel.spec.future import for_draws, past_landings
from stockmodel.spec.overrides import with_settings
from stockmodel.spec.plausibility import doubts
from stockmodel.spec.resolved import NOT_FITTED, Spec, digest, resolve
from stockmodel.spec.schema.advice import Scenario

DRAWS = 4000
"""How many simulations there are when the posterior does not say."""


def _listed(items: Any) -> list[Any]:
    if items is None:
        return []
    given = [items] if isinstance(items, str | Real) else list(items)
    return [item.item() if isinstance(item, np.generic) else item for item in given]


def parameter_draws(
    state: State,
    approximate: bool = False,
    parameters: str | PathLike[str] | None = None,
    draws: int | None = None,
) -> tuple[Problem, np.ndarray, dict[str, Any]]:
    """A problem, its parameter vectors to run forward, and what a summary should say of them."""
    if draws is not None and not (isinstance(draws, int) and 1 <= draws <= limits.MAX_DRAWS):
        raise refuse("draws", f"{draws!r} cannot be used.", f"Give 1 to {limits.MAX_DRAWS:,}.")
    if approximate and parameters is not None:
        raise refuse("approximate", "It cannot be used with parameters.", "Give one of them.")
    problem, converged, origin = state.problem, True, None
    warnings: list[str] = []
    if parameters is not None:
        (rows, warnings), source = parameter_rows(problem, parameters), "given parameters"
    elif not problem.parameters.free.any():
        rows, source = problem.parameters.start[None], "fixed parameters"
    elif approximate:
        rows = mode(state).normal_draws(draws or DRAWS, np.random.default_rng([state.seed, 0]))
        source, converged = "normal approximation", fitted(state).converged
        warnings.append(
            "Drawn from the fit's normal approximation, not the posterior: a quick look only."
        )
    else:
        from stockmodel.results.posterior import saved_draws

        posterior = sampled(state)
        rows, source = saved_draws(problem, posterior), "posterior"
        converged, origin = posterior.converged, posterior_identity(posterior)
        if engine := other_engine(posterior.summary):
            warnings.append(
                f"The posterior draws came from {engine}. Sample again for this engine's."
            )
    if not converged:
        warnings.append(
            f"NOT CONVERGED: the {source} that these results rest on is not to be trusted."
        )
    warnings += doubts(state.spec)
    if len(rows) == 1:
        warnings.append("There is one set of parameters, so intervals leave out their uncertainty.")
    count = draws or (len(rows) if source == "posterior" else -(-DRAWS // len(rows)) * len(rows))
    context = {"seed": state.seed, "converged": converged, "warnings": warnings, "source": source}
    context |= {"draws": count, "posterior": origin, "assumptions": assumptions(state.spec)}
    if source == "posterior" or (parameters is not None and len(rows) > 1):
        problem, context["notes"] = state.sampled_problem, state.spec.notes + state.sampling_notes
    return problem, rows[np.arange(count) * len(rows) // count], context


def _with_flags(spec: Spec, options: dict[str, Any]) -> Spec:
    """Arguments are checked as the model file's own settings are."""
    config, changes = spec.config, {}
    rate = config.rate_name

    def text(number: Any) -> str:
        return f"{number:.12g}" if isinstance(number, int | float) else str(number)

    scenarios = {text(catch): {"catch": catch} for catch in _listed(options.get("catch"))}
    symbol = "F" if rate == "fishing_mortality" else "U"
    scenarios |= {
        f"{symbol}={text(value)}": {rate: value} for value in _listed(options.get("rate"))
    }
    scenarios |= {str(rule): {"rule": rule} for rule in _listed(options.get("rule"))}
    levels = {text(level): level for level in _listed(options.get("thresholds"))}
    document = spec.document.copy()
    for key, section in (("scenario", scenarios), ("reference_points", levels)):
        if section:
            document.content.pop(key, None)
            changes[key] = section
    for key in ("years", "first_catch"):
        if options.get(key) is not None:
            changes[f"projection.{key}"] = options[key]  # type: ignore[assignment]
    return resolve(with_settings(document, changes, "argument")) if changes else spec


def _departures(
    spec: Spec, scenarios: dict[str, Scenario], runs: dict[str, Series]
) -> Iterator[str]:
    """Warnings of scenarios that did not run as their settings suggest."""
    config = spec.config
    key = config.rate_name
    for label, scenario in scenarios.items():
        if config.projection.first_catch is not None and lists_years(scenario):
            yield f"Scenario {label} lists its own years, so first_catch does not apply to it."
        plan, run = scenario_plan(spec, label, scenario, config.projection.years), runs[label]
        if scenario.ramp or scenario.buffer is not None:
            continue
        own = [run.get(f"{key}.{fishery}", run[key]) for fishery in config.fishery]
        whole = plan["multiplier"] * plan["is_free"].all(axis=1)
        pairs = [(run[key], plan["rate"] * whole), (run.get("fbar", 0.0), plan["fbar"] * whole)]
        pairs += zip(own, (plan["rates"] * plan["is_free"]).T * plan["multiplier"], strict=True)
        if any((found < asked * (1 - 1e-6)).any() for found, asked in pairs):
            yield f"In scenario {label}, the limit on fishing holds the rate below what was asked."
        is_held = scenario.fbar is not None and plan["is_held"].any()
        if is_held and (run["fbar"] > pairs[1][1] + 1e-6)[:, whole > 0].any():
            yield f"In scenario {label}, bycatch alone holds Fbar above what was asked."


def _usual_scenarios(problem: Problem, rows: np.ndarray) -> dict[str, Scenario]:
    """No catch, and the last recorded catch. If some is in numbers, that is its median mass."""
    config = problem.spec.config
    place = -1 - config.population.years_without_catch
    last = float(past_landings(problem.spec)[place].sum())
    if any(fishery.measure == "numbers" for fishery in config.fishery.values()):
        mass = problem.outputs(np.unique(rows, axis=0), ("series/catch",))["series/catch"]
        last = float(f"{np.median(mass[:, place]):.6g}")
    return {f"{catch:.12g}": Scenario(catch=catch) for catch in (0.0, last)}


def _require_fishery(spec: Spec) -> None:
    if all(each.bycatch for each in spec.config.fishery.values()):
        message = f"The model has no fishery{' but bycatch' * bool(spec.config.fishery)}."
        raise refuse(spec.name, message, "Add one, with zero catches.")


@float64()
def project(
    state: State, *, max_risk: float | None = None, **options: Any
) -> tuple[Record, Document]:
    """The record, and the model with the settings that `options` gave it."""
    spec = _with_flags(state.spec, options)
    config, years = spec.config, spec.config.projection.years
    _require_fishery(spec)
    if max_risk is not None and not (isinstance(max_risk, int | float) and 0 <= max_risk < 1):
        raise refuse("max_risk", f"{max_risk} is not a probability.", "Give a share, such as 0.1.")
    for label, scenario in (config.scenario or {"usual": Scenario(catch=0.0)}).items():
        scenario_plan(spec, label, scenario, years)  # Any refusal comes before the sampling.

    choice = {key: options[key] for key in ("approximate", "parameters", "draws") if key in options}
    problem, rows, context = parameter_draws(state, **choice)
    if problem is not state.problem:
        spec = as_sampled(spec)
    spec, scenarios = for_draws(spec, rows), config.scenario or _usual_scenarios(problem, rows)
    context["assumptions"] = assumptions(spec) + scenario_assumptions(scenarios)
    if len(rows) * len(scenarios) * years > limits.MAX_PROJECTION_VALUES:
        message = (
            f"Draws x scenarios x years is over the limit of {limits.MAX_PROJECTION_VALUES:,}."
        )
        raise refuse("draws", message, "Ask for fewer.")
    settings = [getattr(config, key) for key in sorted(NOT_FITTED)]
    context["basis_hash"] = digest(
        [rows, settings, max_risk, state.seed, context["source"], context["posterior"]]
    )
    if saved := state.saved("project", basis_hash=context["basis_hash"]):
        return saved, spec.document
    projector = Projector(spec, rows, years, state.seed)
    runs = {label: projector.scenario(label, scenario) for label, scenario in scenarios.items()}
    context["warnings"] += [*projector.warnings, *_departures(spec, scenarios, runs)]
    some = rows[:: -(-len(rows) // (10 * BATCH))]
    context["warnings"] += long_run_note(spec, Equilibria(spec, some, as_projected=True).unfished())
    context["first_catch"] = config.projection.first_catch
    context["rules"] = [label for label, scenario in scenarios.items() if scenario.rule]
    if max_risk is not None:
        threshold = next(iter(config.levels.values()))
        catch = projector.largest_catch(threshold, max_risk)
        reason = {
            None: "The risk is over that even with no catch.",
            np.inf: "No catch reaches that risk.",
        }
        context["largest_catch"] = {
            "threshold": str(threshold),
            "max_risk": max_risk,
            "catch": catch,
            "undefined": reason.get(catch),
        }
    return advice.projection_record(problem, runs, config, context, rows), spec.document


def yields(state: State, **options: Any) -> Record:
    spec = state.spec
    _require_fishery(spec)
    problem, rows, context = parameter_draws(state, **options)
    if options.get("draws") is None and len(rows) > 2000:
        rows, context["draws"] = rows[np.arange(2000) * len(rows) // 2000], 2000
    if any(spec.config.projection.events.values()):
        context["warnings"].append("Yields leave out recurring mortality events.")
    context["assumptions"] = yields_assumptions(spec, rows)
    return advice.yields_record(problem, rows, context)


def apply_rules(state: State, biomass: Sequence[float] | float, mean_size: float | None) -> Record:
    config, estimates = state.spec.config, _listed(biomass)
    if not config.harvest_rule:
        raise refuse(
            state.spec.name, "The model has no harvest rule.", "Add a [harvest_rule.LABEL]."
        )
    if not estimates or not all(isinstance(x, int | float) and 0 <= x < 1e300 for x in estimates):
        raise refuse("biomass", "An estimate of spawning biomass is needed.", "Give 0 or more.")
    if mean_size is not None and not (config.catch_cap and 0 < mean_size < 1e300):
        raise refuse(
            "mean_size", "It needs a [catch_cap.LABEL], and a size above 0.", "Check both."
        )
    rules = {label: rule_arrays(rule) for label, rule in config.harvest_rule.items()}
    needs_b0 = any(rule["is_relative"].any() for rule in rules.values())
    b0 = fitted(state).summary["quantities"]["b0"]["estimate"] if needs_b0 else 1.0
    catches = {
        label: {f"{x:.12g}": float(allowed_catch(rule, x, b0, 0.0)) for x in estimates}
        for label, rule in rules.items()
    }
    sized = config.catch_cap.items() if mean_size else ()
    caps = {label: cap_at_size(table, mean_size or 0.0) for label, table in sized}
    warnings = [f"Levels in %B0 use the fitted B0, {b0:,.6g}."] * needs_b0
    if any(rule.max_change is not None for rule in config.harvest_rule.values()):
        warnings.append("These catches are before any limit on annual change.")
    if any(fishery.discards for fishery in config.fishery.values()):
        warnings.append("These catches are landings. Discards and bycatch come on top.")
    converged = not needs_b0 or fitted(state).converged
    warnings += ["NOT CONVERGED: the fit that B0 comes from."] * (not converged)
    summary = problem_heading(state.problem, None) | {
        "converged": converged,
        "warnings": warnings,
        "rules": catches,
        "caps": caps,
    }
    rows = [
        {"rule": k, "biomass": float(x), "catch": c}
        for k, each in catches.items()
        for x, c in each.items()
    ]
    return Record(
        "rules",
        summary,
        {"catches": rows, "caps": [{"cap": k, "catch": c} for k, c in caps.items()]},
    )
