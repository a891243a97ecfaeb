"""Turns a model's settings and one scenario into the arrays that a forecast reads."""

from typing import Any

import numpy as np

from stockmodel.advice.rules import ramp_arrays, rule_arrays
from stockmodel.errors import InputError
from stockmodel.formulas.section import inclusive
from stockmodel.spec.future import Future, past_landings
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema.advice import Amounts, Scenario

Plan = dict[str, Any]


def fleet_plan(spec: Spec) -> Plan:
    """What `fleet_pattern` needs. If nothing was caught in the fleet years, shares are equal."""
    config, recorded, future = spec.config, past_landings(spec), Future.of(spec)
    settings, years = config.projection, np.array(config.population.years)
    chosen, given = np.isin(years, future.fleets), settings.catch_split or settings.rate_split
    rates = {label: x.rate for label, x in settings.bycatch.items() if x.rate is not None}
    spans = {label: span for label, span in future.bycatch.items() if label not in rates}
    held = np.array([np.isin(years, spans.get(label, ())) for label in config.fishery])
    plan = {
        "recorded": recorded,
        "split": [given.get(label, 0.0) if given else 1.0 for label in config.fishery],
        "is_by_split": bool(given) or not recorded[chosen].any(),
        "is_by_rates": bool(settings.rate_split),
        "is_held": [label in future.bycatch for label in config.fishery],
        "held_rates": [rates.get(label, 0.0) for label in config.fishery],
        "held_years": held / np.maximum(held.sum(axis=-1, keepdims=True), 1),
        "fleet_years": chosen / chosen.sum(),
        "last_catch_year": years == years[-1] - config.population.years_without_catch,
    }
    return {key: np.array(values, float) for key, values in plan.items()}


def recruitment_plan(spec: Spec, future: Future, horizon: int) -> Plan:
    """For `horizon` years from the model's first. Given strengths repeat when they run out."""
    config, settings = spec.config, spec.config.projection.recruitment
    spawned = config.population.first_year + np.arange(horizon) - config.class_lag
    is_new = spawned >= future.first_new_class
    given = np.ones(horizon)
    given[is_new] = np.resize(settings.values or 1.0, is_new.sum())
    plan = {
        "is_new": is_new,
        "pool": np.isin(spawned, future.pool),
        "sigma": settings.sigma or 0.0,
        "given": given,
        "mean_given": np.mean(settings.values or 1.0),
    }
    return {key: np.array(values, float) for key, values in plan.items()}


def base_plan(spec: Spec, years: int) -> Plan:
    """Future recruitment and events, with no fishing but bycatch."""
    config, fleets = spec.config, len(spec.config.fishery)
    plan = {
        "events": [config.projection.events.get(label, 0.0) for label in config.mortality_event],
        **dict.fromkeys(("catch", "rates", "fixed_rates"), np.zeros((years, fleets))),
        **dict.fromkeys(("is_dead", "is_counted"), np.zeros((years, fleets))),
        "is_unset": np.tile(_unnamed_bycatch(spec, None), (years, 1)),
        **dict.fromkeys(("total", "rate", "fbar", "has_survey"), np.zeros(years)),
        **dict.fromkeys(("multiplier", "buffer"), np.ones(years)),
        **dict.fromkeys(("cv", "share", "constant", "has_one_error", "is_recent"), 0.0),
        **dict.fromkeys(("is_free", "takes_total"), np.ones((years, fleets))),
        "max_rate": np.inf,
        "known": [],
    }
    return (
        {key: np.array(values, float) for key, values in plan.items()}
        | recruitment_plan(spec, Future.of(spec), len(config.population.years) + years)
        | fleet_plan(spec)
    )


def _unnamed_bycatch(spec: Spec, amounts: Amounts | None) -> np.ndarray:
    named = amounts if isinstance(amounts, dict) else {}
    return np.array([x.bycatch and k not in named for k, x in spec.config.fishery.items()], float)


def _by_year(spec: Spec, amounts: Amounts, years: int) -> np.ndarray:
    """By year, or years x fisheries if the amounts are by fishery."""
    if isinstance(amounts, dict):
        columns = [_by_year(spec, amounts.get(k, 0.0), years) for k in spec.config.fishery]
        return np.stack(columns, axis=1)
    return np.resize(np.array(amounts, float), years)


def _lengths(amounts: Amounts | None) -> list[int]:
    parts = amounts.values() if isinstance(amounts, dict) else [amounts]
    return [len(part) for part in parts if isinstance(part, tuple)]


def lists_years(scenario: Scenario) -> bool:
    """Such a scenario gives its own first year, so `first_catch` does not apply to it."""
    amounts = scenario.catch, scenario.exploitation, scenario.fishing_mortality, scenario.fbar
    return any(map(_lengths, amounts))


def scenario_shape(spec: Spec, scenario: Scenario) -> dict[str, Any]:
    """The fields of a `Forecast` that the scenario sets."""
    keys = ("fbar", "ramp", "buffer", "recruit_years")
    steps = [key for key in keys if getattr(scenario, key) is not None]
    if any(x.dead_catch is not None or x.measure == "numbers" for x in scenario.fixed):
        steps.append("counting")
    shape: dict[str, Any] = {"steps": (*steps, *bycatch_steps(spec))}
    if scenario.rule:
        rule = spec.config.harvest_rule[scenario.rule]
        shape |= {"survey_lag": rule.lag, "survey_q": rule.index and f"index.{rule.index}.q"}
    return shape


def bycatch_steps(spec: Spec) -> tuple[str, ...]:
    return ("scaled",) if spec.config.projection.scaled else ()


def scenario_plan(spec: Spec, label: str, scenario: Scenario, years: int) -> Plan:
    plan, config = base_plan(spec, years), spec.config
    given, needed = config.projection.recruitment.values, int(plan["is_new"].sum())
    if given and len(given) < needed:
        message = f"There are {len(given)} values for {needed} year classes."
        place = ("projection", "recruitment", "values")
        raise InputError(spec.document.fault(place, message, "Give more, or fewer years."))
    rate = (
        scenario.exploitation if scenario.fishing_mortality is None else scenario.fishing_mortality
    )
    amounts = {
        "catch" if isinstance(scenario.catch, dict) else "total": scenario.catch,
        "rates" if isinstance(rate, dict) else "rate": rate,
        **{key: getattr(scenario, key) for key in ("fbar", "multiplier", "buffer")},
    }
    listed = min((count for each in amounts.values() for count in _lengths(each)), default=years)
    if listed < years:
        message = f"It lists {listed} years, and {years} are projected."
        raise InputError(
            spec.document.fault(("scenario", label), message, "List more, or project fewer.")
        )
    plan |= {key: _by_year(spec, each, years) for key, each in amounts.items() if each is not None}
    plan["is_unset"][:] = _unnamed_bycatch(spec, scenario.catch if rate is None else rate)
    if scenario.catch is None and not scenario.rule and not isinstance(rate, dict):
        plan["is_unset"] *= plan["is_held"]  # A scaled bycatch has its share of the rate.
    if scenario.recruit_years:
        chosen = np.isin(config.population.years, inclusive(scenario.recruit_years))
        plan["recruit_years"] = chosen / chosen.sum()
    plan["is_recent"] = np.array(scenario.rate_of == "recent", float)
    plan["max_rate"] = np.array(scenario.max_rate or np.inf)
    if scenario.rule:
        plan |= _rule_plan(spec, scenario.rule, years)
    if ramp := scenario.ramp:
        plan["ramp"] = ramp_arrays(ramp)
    _fix(spec, scenario, plan)
    return plan


def _fix(spec: Spec, scenario: Scenario, plan: Plan) -> None:
    """Put the first catches, and then the scenario's fixed amounts, in place of its policy."""
    config, years = spec.config, len(plan["total"])
    first = config.projection.first_catch
    if len(set(_lengths(first))) > 1:
        keys, message = ("projection", "first_catch"), "The lists differ in length."
        raise InputError(spec.document.fault(keys, message, "Give each fishery the same years."))
    if first is not None and not lists_years(scenario):
        count = min(years, *_lengths(first) or [1])
        plan["is_free"][:count] = plan["catch"][:count] = plan["total"][:count] = 0
        key = "catch" if isinstance(first, dict) else "total"
        plan[key][:count] = _by_year(spec, first, count)
        plan["is_unset"][:count] = _unnamed_bycatch(spec, first)
    for each in scenario.fixed:
        if (row := each.year - config.population.last_year - 1) < years:
            place = row, list(config.fishery).index(each.fishery)
            plan["is_free"][place] = plan["takes_total"][place] = plan["is_unset"][place] = 0
            plan["catch"][place] = each.catch or each.dead_catch or 0
            plan["fixed_rates"][place] = each.rate or 0
            plan["is_dead"][place] = each.dead_catch is not None
            plan["is_counted"][place] = each.measure == "numbers"


def _rule_plan(spec: Spec, label: str, years: int) -> Plan:
    """Surveys fall every `interval` years from the index's last, or the last fitted year."""
    rule, last_year = spec.config.harvest_rule[label], spec.config.population.last_year
    known, last_survey = np.zeros(rule.lag), last_year
    if rule.index:
        table = spec.tables[f"index.{rule.index}"]
        latest = np.searchsorted(table.year, np.arange(1 - rule.lag, 1) + last_year, "right") - 1
        known, last_survey = np.where(latest >= 0, table.value[latest], 0.0), table.year[-1]
    due = max(last_survey + rule.interval, last_year + 1)
    since = last_year + 1 + np.arange(years) - due
    has_survey = ((since >= 0) & (since % rule.interval == 0)).astype(float)
    return {
        "rule": rule_arrays(rule),
        "cv": np.array(rule.cv),
        "known": known,
        "has_survey": has_survey,
    }
