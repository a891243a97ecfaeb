"""The forecast file, as settings for projections and yields.

Nothing in it stops a fit. A forecast that we cannot follow is left out, with a warning.
"""

from collections.abc import Iterator
from typing import Any

from stockmodel.formats.interface import Output, reported
from stockmodel.formats.ss3.files.fishing import POPE
from stockmodel.formats.ss3.files.forecast import LAST_YEARS_F, NO_FORECAST, FixedCatch, Forecast
from stockmodel.formats.ss3.files.report import Report
from stockmodel.formats.ss3.files.stream import Place
from stockmodel.formats.ss3.fisheries import labels
from stockmodel.formats.ss3.seasons import duration
from stockmodel.formats.ss3.translation import Translation, unless

SCENARIO = "forecast"
TOLERANCE = 1e-3
SPR, SEARCH, BIOMASS, MEAN_F = 1, 2, 3, 4
"""The codes that MSY and the forecast share."""
F_01, BY_F = 2, 99


def translate(work: Translation) -> None:
    forecast, last = work.inputs.forecast, work.data.years[-1]
    place, means = forecast.places["the forecast's method"], forecast.mean_years
    projection = {
        "years": max(forecast.years, 1),
        "biology_years": list(means.get("mortality", (last, last))),
        "selectivity_years": list(means.get("selectivity", (last, last))),
        "fleet_years": list(means.get("relative_f", (last, last))),
        "recruitment": {"at_estimate": "mean"},
    }
    work.put(("projection",), projection, place)
    _yields(work)
    if forecast.method == NO_FORECAST or not work.document.content.get("fishery"):
        return
    if lacking := dict(_lacking(work)):
        for what, where in lacking.items():
            work.warn(where, f"Not supported: {what}. So `project` does not run SS3's forecast.")
    else:
        work.put(("scenario", SCENARIO), _scenario(work), place)


def _percent(share: float) -> list[float]:
    return [round(100 * share, 8)] if 0.01 <= share < 1 else []


def _yields(work: Translation) -> None:
    forecast = work.inputs.forecast
    spans, place = forecast.benchmark_years, forecast.places["the benchmarks"]
    settings = {
        "percent_spr": _percent(forecast.spr_target),
        "percent_biomass": _percent(forecast.biomass_target) * (forecast.benchmarks != F_01),
        "biology_years": list(spans["biology"]),
        "selectivity_years": list(spans["selectivity"]),
        "fleet_years": None if forecast.benchmarks_use_forecast_f else list(spans["relative_f"]),
        "curve_basis": None if work.inputs.starter.keeps_unfished_ssb else "future",
    }
    work.put(("yields",), settings, place)
    if forecast.benchmarks == F_01:
        work.warn(place, "Not supported: F0.1. `yields` leaves it out.")
    if forecast.benchmarks_use_forecast_f and _has_given_shares(work):
        message = "Not supported: a given relative F. `yields` uses the fleets' own past rates."
        work.warn(forecast.places["the benchmarks' relative F"], message)


def _has_given_shares(work: Translation) -> bool:
    fisheries = work.document.content.get("fishery", ())
    return bool(work.inputs.forecast.relative_f) and len(fisheries) > 1


def _tags(forecast: Forecast) -> dict[int, str]:
    """What our results call each point that SS3 finds, by its code."""
    targets = {SPR: ("spr", forecast.spr_target)}
    if forecast.benchmarks != F_01:
        targets[BIOMASS] = ("b", forecast.biomass_target)
    tags = {code: f"{name}{x:g}" for code, (name, at) in targets.items() for x in _percent(at)}
    if msy := "msy" if forecast.msy == SEARCH else tags.get(forecast.msy):
        tags[SEARCH] = msy
    return tags


def _point(work: Translation) -> str | None:
    forecast = work.inputs.forecast
    if forecast.method in (LAST_YEARS_F, MEAN_F):
        return "recent"
    tag, curve = _tags(forecast).get(forecast.method), work.document.content.get("recruitment", {})
    if tag == "msy" and curve.get("curve", "constant") == "constant":
        return None
    return tag and f"f_{tag}"


def _fishery(work: Translation, catch: FixedCatch) -> str | None:
    return labels(work, work.data.fleets[catch.fleet - 1]).get(catch.season)


def _fixed_catches(work: Translation) -> list[FixedCatch]:
    """In the forecast's years. Of two for one fleet and season, the later counts."""
    forecast, last = work.inputs.forecast, work.data.years[-1]
    found = {(each.year, each.season, each.fleet): each for each in forecast.catches}
    return [each for each in found.values() if last < each.year <= last + forecast.years]


def _lacking(work: Translation) -> Iterator[tuple[str, Place]]:
    forecast = work.inputs.forecast
    if forecast.method == LAST_YEARS_F:
        return
    caps = [*forecast.fleet_caps.values(), *forecast.area_caps.values()]
    is_on_curve = forecast.recruitment == 0 or (
        forecast.recruitment == 1 and forecast.recruitment_multiplier == 1
    )
    has_ramp = 0 <= forecast.rule_bottom < forecast.rule_top < 10
    options = {
        "a forecast at this F": (_point(work) is None, "the forecast's method"),
        "selectivity that goes on varying in the forecast": (
            "selectivity" not in forecast.mean_years,
            "the years that the forecast averages",
        ),
        "a control rule with these levels": (forecast.rule and not has_ramp, "the control rule"),
        "a buffer outside 0 to 1": (
            forecast.rule and not all(0 <= x <= 1 for x in forecast.buffers.values()),
            "the buffer",
        ),
        "a forecast of one loop": (forecast.loops < 2, "the number of forecast loops"),
        "forecast recruitment off the curve": (not is_on_curve, "the forecast's recruitment"),
        "implementation error": (forecast.implementation_sd > 0, "the implementation error"),
        "a given relative F": (_has_given_shares(work), "the forecast's relative F"),
        "caps on catch": (any(cap > 0 for cap in caps), "the basis of caps"),
        "allocations of catch": (bool(forecast.groups), "the basis of caps"),
    }
    yield from ((what, forecast.places[key]) for what, (is_set, key) in options.items() if is_set)
    for catch in _fixed_catches(work):
        if catch.value < 0 or (catch.value and not _fishery(work, catch)):
            yield "a fixed catch below 0, or in a season that its fleet never fished", catch.place
        is_counted = work.data.fleets[catch.fleet - 1].catch_in_numbers
        if catch.value and catch.basis != BY_F and is_counted:
            yield "a fixed catch in numbers", catch.place


def _scenario(work: Translation) -> dict[str, Any]:
    forecast, data, fishing = work.inputs.forecast, work.data, work.control.fishing
    # SS3's F is yearly, and ours is over a step. Pope's harvest rates are over a step in both.
    lengths = {x: 1.0 if fishing.method == POPE else duration(data, x) for x in data.seasons}
    fixed = [
        {"year": catch.year, "fishery": label}
        | (
            {"rate": catch.value * lengths[catch.season]}
            if catch.basis == BY_F
            else {"catch": catch.value}
        )
        for catch in _fixed_catches(work)
        if (label := _fishery(work, catch))
    ]
    scenario: dict[str, Any] = {"rate_of": _point(work), "fixed": fixed or None}
    scenario["max_rate"] = fishing.maximum * sum(lengths.values()) / len(lengths)
    if len(set(lengths.values())) > 1:
        message = "The seasons differ in length, so the forecast's F may differ from SS3's."
        work.warn(forecast.places["the forecast's method"], message)
    if not forecast.rule:
        return scenario
    scenario["ramp"] = {
        "lower": f"{100 * forecast.rule_bottom:.10f}".rstrip("0").rstrip(".") + "%B0",
        "upper": f"{100 * forecast.rule_top:.10f}".rstrip("0").rstrip(".") + "%B0",
        "linear_in": "catch" if forecast.rule in (1, 3) else None,
        "percent_of": None if forecast.rule_anchor == 1 else "long_run_unfished_ssb",
    }
    buffers = []
    for year in range(data.years[-1] + 1, data.years[-1] + 1 + max(forecast.years, 1)):
        begun = [start for start in forecast.buffers if start <= year]
        buffers.append(forecast.buffers[max(begun)] if begun else 1.0)
    buffer = buffers if len(set(buffers)) > 1 else unless(buffers[0], 1)
    return scenario | {"multiplier" if forecast.rule < 3 else "buffer": buffer}


def add_results(output: Output, report: Report, work: Translation) -> None:
    """SS3's benchmarks, and its forecast if we follow it."""
    forecast = work.inputs.forecast
    names = {"SSB_unfished": "long_run_unfished_ssb"}
    for code, tag in _tags(forecast).items():
        theirs = {SPR: "SPR", SEARCH: "MSY", BIOMASS: "Btgt"}[code]
        if code != SEARCH or tag == "msy":
            names[f"SSB_{theirs}"] = f"b_{tag}"
            names[f"Dead_Catch_{theirs}"] = "msy" if code == SEARCH else f"yield_{tag}"
    for theirs, ours in names.items() if forecast.benchmarks else ():
        if word := report.quantities.get(theirs):
            output.benchmarks[ours] = reported(word, relative=TOLERANCE)
    if SCENARIO not in work.document.content.get("scenario", ()):
        return
    for ours, prefix in (("ssb", "SSB"), ("recruitment", "Recr"), ("catch", "ForeCatch")):
        later = {y: word for y, word in report.series(prefix).items() if y > work.data.years[-1]}
        if later:
            output.forecast[ours] = {y: reported(x, relative=TOLERANCE) for y, x in later.items()}
