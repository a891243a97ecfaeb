"""The future that advice rests on, in words."""

from collections.abc import Iterator

import numpy as np

from stockmodel.formulas.ogives.base import CurveDeviations, Shift
from stockmodel.formulas.ogives.table import Table
from stockmodel.formulas.section import inclusive
from stockmodel.spec.future import GEAR, Future, for_draws, for_yields
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema import sections
from stockmodel.spec.schema.advice import Scenario
from stockmodel.spec.schema.biology import GrowthTable

NOTABLE = 0.05
"""A long-run unfished level that is further than this from the fitted one is explained."""


def _span(years: range) -> str:
    return str(years[0]) if len(years) == 1 else f"{years[0]}-{years[-1]}"


def _carried(years: range | None) -> str:
    if years is None:
        return "as in the unfished state"
    return f"as in {_span(years)}" if len(years) == 1 else f"the mean of {_span(years)}"


def assumptions(spec: Spec) -> str:
    """A sentence for each thing that varies in this model."""
    config, future = spec.config, Future.of(spec)
    settings, pool = config.projection, _span(future.pool)
    drawn = {
        "resample": f"resampled from each draw's {pool} year classes",
        "process": "drawn from the fitted process",
        "lognormal": f"lognormal, with sigma {settings.recruitment.sigma}",
        "lognormal_empirical": f"lognormal, with the spread of each draw's {pool} year classes",
        "mean": "on the stock-recruit curve, without variation",
        "given": "as the model file gives it",
    }[future.recruitment]
    found = [f"Future recruitment is {drawn}, from year class {future.first_new_class} on."]
    if config.recruitment.covariate:
        found.append("Past the end of its table, a covariate has its mean over the fitted years.")
    if getattr(config.recruitment.regime, "varies", False):
        found.append(f"The recruitment regime is {_carried(future.biology)}.")
    parts = [(keys, section) for keys, _, section in sections(config)]
    if any(isinstance(section, GrowthTable) for _, section in parts):
        how = "grow by the increments of" if settings.growth == "increments" else "are"
        found.append(f"Past the end of their table, sizes {how} {_carried(future.sizes)}.")
    shifted = {
        ".".join(keys).startswith(GEAR)
        for keys, section in parts
        if isinstance(section, Shift | CurveDeviations | Table) or getattr(section, "varies", False)
        if keys[0] != "index"
    }
    found += [f"Biology that varies is {_carried(future.biology)}."] * (False in shifted)
    found += [f"Selectivity is {_carried(future.selectivity)}."] * (True in shifted)
    if len(config.fishery) - len(future.bycatch) > 1:
        given = [f"by {key}" for key in ("catch_split", "rate_split") if getattr(settings, key)]
        shared = given[0] if given else f"as in {_span(future.fleets)}"
        found.append(f"Fishing is shared among the fisheries {shared}.")
    return " ".join([*found, *_discarding(spec, future)])


def _discarding(spec: Spec, future: Future) -> Iterator[str]:
    config, settings = spec.config, spec.config.projection
    if any(fishery.discards for fishery in config.fishery.values()):
        yield "Catches and yields are landings. Dead catch adds the discards that die."
    for label, years in future.bycatch.items():
        rate = settings.bycatch[label].rate if label in settings.bycatch else None
        kept = f"its rate of {_span(years)}" if rate is None else f"a rate of {rate:g}"
        yield f"Unless a scenario names it, bycatch {label} keeps {kept}, even with no catch."
    if future.bycatch:
        yield (
            "An F or U that is asked for, and each f of yields, leaves that bycatch out. "
            "Fbar, and the F or U by year and its thresholds, include it."
        )
    for label in settings.scaled:
        yield f"Bycatch {label} rises and falls with the other fisheries' rates."


def scenario_assumptions(scenarios: dict[str, Scenario]) -> str:
    """To follow `assumptions`."""
    return "".join(
        f" In scenario {label}, recruits average those of {_span(inclusive(each.recruit_years))}, "
        "whatever the SSB."
        for label, each in scenarios.items()
        if each.recruit_years
    )


def yields_assumptions(spec: Spec, rows: np.ndarray) -> str:
    found = [assumptions(for_yields(spec))]
    if for_draws(spec, rows) is not spec:
        found.append("Equilibria have recruits on the stock-recruit curve.")
    if spec.config.yields.curve_basis == "future":
        found.append("In equilibria, steepness refers to the unfished SSB with this biology.")
    if any(fishery.discards for fishery in spec.config.fishery.values()):
        most = spec.config.yields.maximise.replace("_", " ")
        found.append(f"MSY maximises {most}, and msy is the landings at that point.")
    return " ".join(found)


def long_run_note(spec: Spec, unfished: dict[str, np.ndarray]) -> list[str]:
    """Why the stock would not return to its fitted unfished level, if it would not."""
    level, ratio, strength, environment, per_recruit = (
        float(np.median(unfished[key]))
        for key in ("ssb", "over_ssb0", "strength", "environment", "biology")
    )
    if abs(ratio - 1) <= NOTABLE:
        return []
    causes = {
        "future year classes average {:.3g} times the stock-recruit curve": strength,
        "covariates at their mean multiply recruitment by {:.3g}": environment,
        "with the future's biology a recruit gives {:.3g} times the SSB": per_recruit,
    }
    why = "; ".join(text.format(x) for text, x in causes.items() if abs(x - 1) > 0.005)
    name = "B0" if spec.config.population.b0_basis == "unfished_ssb" else "unfished_ssb"
    return [
        f"With no fishing, SSB settles at about {level:,.6g} {spec.config.spawning_unit}, "
        f"{ratio:.0%} of {name}: {why}. Reference points allow for this; levels in %B0 do not."
    ]
