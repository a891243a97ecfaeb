"""MCY and CAY: the largest long-run yields that keep the risk to the stock within a limit.

The definitions are those of Francis (1992), which CASAL follows.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from stockmodel.advice.plans import base_plan, bycatch_steps
from stockmodel.advice.projection import Projector, is_below
from stockmodel.objective.data_sets import view_of
from stockmodel.objective.structure import View
from stockmodel.population.build import moment_of, weight_of
from stockmodel.spec.future import Future, for_yields
from stockmodel.spec.resolved import Spec


class Outcome(NamedTuple):
    """Means over draws and kept years, at one level of a policy."""

    level: float
    catch: float
    ssb: float
    risk: float


def biomass_view(spec: Spec) -> View:
    """By default, the mature biomass in all areas just before the year's first fishing."""
    config = spec.config
    if config.yields.biomass:
        return view_of(config, config.yields.biomass)
    step = min(config.step_number(fishery.step) for fishery in config.fishery.values())
    return View(
        moment_of(config, config.cycle.steps[step], None),
        0.0,
        tuple(range(len(config.population.areas))),
        (),
        mature_only=True,
        weight=weight_of(config, config.spawning.weight_at_age),
    )


def _best(simulate: Callable[[float], Outcome], highest: float, risk: float) -> Outcome | str:
    """The level with the largest mean catch among those within the risk, or why there is none."""
    from scipy import optimize

    if simulate(0.0).risk > risk:
        return "The risk is over its limit even without fishing."
    is_limited = simulate(highest).risk > risk
    if is_limited:
        highest = optimize.brentq(
            lambda level: simulate(level).risk - risk - 1e-12, 0, highest, rtol=5e-4
        )
    if simulate(0.98 * highest).catch > simulate(highest).catch:
        options = {"xatol": 2e-3 * highest}
        peak = optimize.minimize_scalar(
            lambda x: -simulate(x).catch, bounds=(0, highest), options=options
        )
        return simulate(float(peak.x))
    if is_limited:
        return simulate(highest)
    return "Yield keeps rising with fishing, and the risk never reaches its limit."


def stochastic_yields(
    spec: Spec, rows: np.ndarray, seed: int
) -> tuple[dict[str, float], dict[str, str]]:
    """The values that are defined, and the reason for each that is not."""
    spec = for_yields(spec)
    settings, view = spec.config.yields, biomass_view(spec)
    years = settings.discard + settings.keep
    projector = Projector(spec, rows, max(years, Future.of(spec).settled_after), seed)
    plan, steps = base_plan(spec, projector.years), bycatch_steps(spec)

    def policy(key: str, cv: float) -> Callable[[float], Outcome]:
        @cache
        def simulate(level: float) -> Outcome:
            given = {key: level, "cv": cv, "has_one_error": key == "constant"}
            changes = {name: np.array(value, float) for name, value in given.items()}
            series = projector.run(plan | changes, share_of=view, long_run=True, steps=steps)
            kept = {name: values[:, settings.discard : years] for name, values in series.items()}
            risk = is_below(kept, spec.config.risk_level).mean()
            return Outcome(level, kept["catch"].mean(), kept["ssb"].mean(), risk)

        return simulate

    by_share = policy("share", settings.cay_cv)
    cay = _best(by_share, 1.0, settings.risk)
    most = 2 * (by_share(1.0) if isinstance(cay, str) else cay).catch
    mcy = _best(policy("constant", settings.mcy_cv), most, settings.risk)
    if isinstance(mcy, Outcome) and mcy.catch < 0.9 * mcy.level:
        mcy = "Before the risk reaches its limit, a constant catch can no longer be taken."
    found: dict[str, float] = {}
    if isinstance(cay, Outcome):
        next_year = Projector(spec, rows, 1, seed).run(base_plan(spec, 1), share_of=view)
        current = cay.level * next_year["biomass_before_fishing"].mean()
        found |= {
            "f_cay": cay.level,
            "may": cay.catch,
            "b_may": cay.ssb,
            "cay": current,
            "risk_at_f_cay": cay.risk,
        }
    if isinstance(mcy, Outcome):
        found |= {"mcy": mcy.level, "b_mcy": mcy.ssb, "risk_at_mcy": mcy.risk}
    return found, {key: why for key, why in (("cay", cay), ("mcy", mcy)) if isinstance(why, str)}
