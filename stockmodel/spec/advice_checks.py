"""Checks of the settings for projections, harvest rules and yields against the rest of a model."""

from collections.abc import Iterator

from stockmodel.spec.checks import outside, unknown
from stockmodel.spec.parameters import Entry, Finding, source
from stockmodel.spec.schema import Keys, ModelFile
from stockmodel.spec.schema.advice import CARRIED, Scenario
from stockmodel.spec.schema.observations import Index


def check_advice(config: ModelFile, entries: dict[str, Entry]) -> Iterator[Finding]:
    projection = config.projection
    by_fishery: dict[Keys, object] = {
        ("projection", "catch_split"): projection.catch_split,
        ("projection", "rate_split"): projection.rate_split,
        ("projection", "first_catch"): projection.first_catch,
    }
    wrong = "exploitation" if config.cycle.fishing == "baranov" else "fishing_mortality"
    for label, scenario in config.scenario.items():
        keys = ("scenario", label)
        by_fishery |= {(*keys, key): value for key, value in scenario}
        yield from _scenario(config, keys, scenario)
        if scenario.rule:
            yield from unknown((*keys, "rule"), [scenario.rule], config.harvest_rule)
        if getattr(scenario, wrong) is not None:
            remedy = "Give fishing_mortality under Baranov fishing, and exploitation otherwise."
            yield (*keys, wrong), "The model does not fish in this way.", remedy
    for place, amounts in by_fishery.items():
        if isinstance(amounts, dict):
            yield from unknown(place, amounts, config.fishery)
            needed = [label for label, each in config.fishery.items() if not each.bycatch]
            needed += projection.scaled if place[-1] == "rate_split" else []
            if missing := [label for label in needed if label not in amounts]:
                yield place, f"Fishery {missing[0]} is missing.", "Give every fishery, even if 0."
    yield from unknown(("projection", "events"), projection.events, config.mortality_event)
    for name in ("projection", "yields"):
        for key in CARRIED:
            if isinstance(span := getattr(getattr(config, name), key), list):
                yield from outside((name, key), span, config.population.years, "the model's years")
    sharing = [k for k in ("fleet_years", "catch_split", "rate_split") if getattr(projection, k)]
    if len(sharing) > 1:
        remedy = "Keep one of them."
        yield ("projection", sharing[0]), f"{sharing[1]} shares the fishing out too.", remedy
    yield from _bycatch(config)
    yield from _recruitment(config)
    yield from _rules(config, entries)


def _bycatch(config: ModelFile) -> Iterator[Finding]:
    projection, years = config.projection, config.population.years
    yield from unknown(("projection", "bycatch"), projection.bycatch, config.fishery)
    for label, fishery in config.fishery.items():
        keys, own = ("projection", "bycatch", label), projection.bycatch.get(label)
        if own and not fishery.bycatch:
            yield keys, f"{label} is not a bycatch fishery.", "Remove this section."
        if own and own.years:
            yield from outside((*keys, "years"), own.years, years, "the model's years")
        if own and (own.rate or 0) > config.rate_limit(label):
            yield (*keys, "rate"), "It is over the fishery's limit.", "Lower it."
        if fishery.bycatch and (projection.catch_split or {}).get(label):
            message = f"{label} is a bycatch fishery, which lands nothing."
            yield ("projection", "catch_split"), message, "Leave it out."
        is_held = fishery.bycatch and label not in projection.scaled
        if is_held and (projection.rate_split or {}).get(label):
            remedy = f"Leave it out, or set projection.bycatch.{label}.scaled = true."
            yield ("projection", "rate_split"), f"{label} keeps its own rate.", remedy
    if (split := projection.rate_split) and not any(
        split.get(label) for label, each in config.fishery.items() if not each.bycatch
    ):
        remedy = "Give a share to a fishery that lands fish."
        yield ("projection", "rate_split"), "Nothing would be landed.", remedy


def _scenario(config: ModelFile, keys: Keys, scenario: Scenario) -> Iterator[Finding]:
    population = config.population
    if scenario.fbar is not None and not population.fbar_ages:
        yield (*keys, "fbar"), "The model has no Fbar.", "Set population.fbar_ages."
    if scenario.rate_of is not None:
        points = ["recent", "f_msy", *(f"f_{tag}" for tag in config.yields.targets)]
        if scenario.rate_of not in points:
            remedy = f"Give one of {', '.join(points)}, or add its percentage to [yields]."
            yield (*keys, "rate_of"), f"There is no point {scenario.rate_of!r}.", remedy
        if scenario.rate_of == "f_msy" and config.recruitment.curve == "constant":
            yield (*keys, "rate_of"), "MSY needs a stock-recruit curve.", "Choose another point."
    ramp = scenario.ramp
    is_of_b0 = ramp and ramp.upper.is_relative and ramp.percent_of == "b0"
    if is_of_b0 and population.b0_basis != "unfished_ssb":
        yield (*keys, "ramp"), "A ramp is in SSB, but this B0 is not one.", "Give biomasses."
    yield from unknown((*keys, "fixed"), [each.fishery for each in scenario.fixed], config.fishery)
    for each in scenario.fixed:
        fishery = config.fishery.get(each.fishery)
        if fishery and each.measure == "numbers" != fishery.measure:
            message = f"The catch of {each.fishery} is not in numbers."
            yield (*keys, "fixed"), message, "Give its mass."
    span = scenario.recruit_years or ()
    yield from outside((*keys, "recruit_years"), span, population.years, "the model's years")
    if early := [each.year for each in scenario.fixed if each.year <= population.last_year]:
        remedy = f"Give years after {population.last_year}."
        yield (*keys, "fixed"), f"{early[0]} is not a projected year.", remedy


def _recruitment(config: ModelFile) -> Iterator[Finding]:
    settings, years, keys = (
        config.projection.recruitment,
        config.population.years,
        ("projection", "recruitment"),
    )
    spawned = range(years[0] - config.class_lag, years[-1] - config.class_lag + 1)
    yield from outside((*keys, "years"), settings.years or (), spawned, "the fitted year classes")
    if settings.first_random_year is not None:
        allowed = range(spawned.start + 1, spawned.stop + 1)
        place = (*keys, "first_random_year")
        yield from outside(
            place, [settings.first_random_year], allowed, "the year classes that can be first"
        )
    if settings.method == "process" and not config.recruitment.deviations:
        yield (*keys, "method"), "The model has no recruitment deviations.", "Choose another."
    if settings.method == "lognormal_empirical" and len(set(settings.years or spawned)) < 2:
        yield (*keys, "years"), "One year class has no spread.", "Give a range of years."


def _rules(config: ModelFile, entries: dict[str, Entry]) -> Iterator[Finding]:
    for label, rule in config.harvest_rule.items():
        keys = ("harvest_rule", label)
        if rule.lag > len(config.population.years):
            yield (*keys, "lag"), "It is longer than the model's history.", "Shorten it."
        is_relative = any(point.biomass.is_relative for point in rule.bands or rule.ramp or ())
        if is_relative and config.population.b0_basis != "unfished_ssb":
            yield keys, "A rule sees spawning biomass, but this B0 is not one.", "Give biomasses."
        if rule.index:
            yield from unknown((*keys, "index"), [rule.index], config.index)
        if index := config.index.get(rule.index or ""):
            q = source(entries, entries[f"index.{rule.index}.q"]) if index.q else None
            is_plain = _sees_ssb(config, index) and not (index.power or index.pools)
            if not is_plain or q is None or q.parameter.nuisance:
                remedy = (
                    'Name an index with measure = "ssb", or of biomass as [spawning] counts it, '
                    "whose q is fixed or free, with no log_q, power or pools; or name none."
                )
                yield (*keys, "index"), "A rule cannot follow this index.", remedy


def _sees_ssb(config: ModelFile, index: Index) -> bool:
    if index.measure == "ssb":
        return True
    if config.fecundity or config.spawning.females_only or config.spawning.share != 1:
        return False
    seen, spawning = (
        (
            config.step_number(view.step),
            view.proportion,
            set(view.areas or config.population.areas),
            view.mature_only,
            view.weight_at_age,
            view.growth,
        )
        for view in (index, config.spawning)
    )
    return seen == spawning and index.measure == "biomass" and index.sees_all
