"""Turns a model's settings and one scenario into the arrays that a forecast reads."""

from typing import Any

import numpy as np

from stockmodel.advice.rules import rule_arrays
from stockmodel.errors import InputError
from stockmodel.formulas.section import as_tuple
from stockmodel.spec.future import Future, past_catches
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema.advice import Amounts, Scenario

Plan = dict[str, Any]


def catch_split(spec: Spec) -> np.ndarray:
    """Each fishery's share of a total catch: as given, or as in the future's fleet years."""
    config = spec.config
    if given := config.projection.catch_split:
        shares = np.array([given[label] for label in config.fishery])
    else:
        shares = past_catches(spec)[np.isin(config.population.years, Future.of(spec).fleets)].sum(0)
    shares = shares if shares.any() else np.ones(len(shares))
    return shares / shares.sum()


def fleet_plan(spec: Spec) -> Plan:
    """What `relative_rates` needs."""
    chosen = np.isin(spec.config.population.years, Future.of(spec).fleets)
    is_by_split = spec.config.projection.catch_split or not past_catches(spec)[chosen].any()
    return {
        "split": catch_split(spec),
        "fleet_years": chosen / chosen.sum(),
        "is_by_split": np.array(bool(is_by_split), float),
    }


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
    """Future recruitment and events, with no fishing."""
    config, fleets = spec.config, len(spec.config.fishery)
    plan = {
        "events": [config.projection.events.get(label, 0.0) for label in config.mortality_event],
        "last_catch": past_catches(spec)[-1 - config.population.years_without_catch].sum(),
        **dict.fromkeys(("catch", "rates"), np.zeros((years, fleets))),
        **dict.fromkeys(("rate", "is_free", "has_survey"), np.zeros(years)),
        **dict.fromkeys(("cv", "share", "constant", "has_one_error"), 0.0),
        "known": [],
    }
    return (
        {key: np.array(values, float) for key, values in plan.items()}
        | recruitment_plan(spec, Future.of(spec), len(config.population.years) + years)
        | fleet_plan(spec)
    )


def _by_year(spec: Spec, amounts: Amounts, years: int) -> np.ndarray:
    """Years x fisheries, from one number or a list for each fishery, or for all together."""

    def column(numbers: Any) -> np.ndarray:
        return np.array(numbers[:years]) if isinstance(numbers, tuple) else np.full(years, numbers)

    if isinstance(amounts, dict):
        return np.stack([column(amounts[label]) for label in spec.config.fishery], axis=1)
    return column(amounts)[:, None] * catch_split(spec)


def _lengths(amounts: Amounts | None) -> list[int]:
    parts = amounts.values() if isinstance(amounts, dict) else [amounts]
    return [len(part) for part in parts if isinstance(part, tuple)]


def lists_years(scenario: Scenario) -> bool:
    """Such a scenario gives its own first year, so `first_catch` does not apply to it."""
    return any(map(_lengths, (scenario.catch, scenario.exploitation, scenario.fishing_mortality)))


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
    listed = _lengths(scenario.catch) + _lengths(rate)
    if min(listed, default=years) < years:
        message = f"It lists {min(listed)} years, and {years} are projected."
        raise InputError(
            spec.document.fault(("scenario", label), message, "List more, or project fewer.")
        )
    first = config.projection.first_catch
    if len(set(_lengths(first))) > 1:
        keys, message = ("projection", "first_catch"), "The lists differ in length."
        raise InputError(spec.document.fault(keys, message, "Give each fishery the same years."))
    fixed = 0 if listed or first is None else min(years, *_lengths(first) or [1])
    is_free = (np.arange(years) >= fixed).astype(float)
    if scenario.catch is not None:
        plan["catch"] = _by_year(spec, scenario.catch, years)
    elif isinstance(rate, dict):
        plan["rates"] = _by_year(spec, rate, years) * is_free[:, None]
    elif rate is not None:
        plan["rate"] = np.resize(as_tuple(rate)[:years], years) * is_free
    elif scenario.rule:
        plan |= _rule_plan(spec, scenario.rule, years) | {"is_free": is_free}
    if first is not None and fixed:
        plan["catch"] = np.vstack([_by_year(spec, first, fixed), plan["catch"][fixed:]])
    return plan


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
