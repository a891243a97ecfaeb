"""The forecast file, as settings for projections and yields.

Nothing in it stops a fit. A forecast that we cannot follow is left out, with a warning.
"""

from collections.abc import Iterator
from typing import Any

from stockmodel.formats.interface import Output, reported
from stockmodel.formats.ss3.files.data import Fleet
from stockmodel.formats.ss3.files.fishing import POPE
from stockmodel.formats.ss3.files.forecast import (
    LAST_YEARS_F,
    NO_FORECAST,
    FixedCatch,
    Forecast,
    span,
)
from stockmodel.formats.ss3.files.report import Report
from stockmodel.formats.ss3.files.stream import Place
from stockmodel.formats.ss3.fisheries import labels
from stockmodel.formats.ss3.seasons import duration
from stockmodel.formats.ss3.translation import Translation, unless
from stockmodel.formulas.variation import block_years

SCENARIO = "forecast"
TOLERANCE = 1e-3
COLLAPSED = 2e-6
"""A stock that dies out has an SSB of half this in SS3's benchmarks."""
SPR, SEARCH, BIOMASS, MEAN_F = 1, 2, 3, 4
"""The codes that MSY and the forecast share."""
F_01, BY_F = 2, 99
DEAD, RETAINED = 2, 3
RECENT_RECRUITS = 4
_BIOLOGY = ("natural_mortality", "growth", "length_weight", "maturity", "fecundity", "recruitment")
SCALED, GIVEN, FROM_YEARS = 1, 2, 3
"""How a bycatch fleet's future F is set."""


def translate(work: Translation) -> None:
    forecast, last = work.inputs.forecast, work.data.years[-1]
    place, means = forecast.places["the forecast's method"], forecast.mean_years
    split = _rate_split(work)
    projection = {
        "years": max(forecast.years, 1),
        "biology_years": list(means.get("mortality", [_year_like_forecast(work) or last] * 2)),
        "selectivity_years": list(means.get("selectivity", (last, last))),
        "fleet_years": None if split else list(means.get("relative_f", (last, last))),
        "rate_split": split,
        "bycatch": _bycatch(work) or None,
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


def _varying_biology(work: Translation) -> Iterator[dict[str, Any]]:
    """Its parameters, and those of the stock-recruit curve, that vary by year."""

    def within(section: dict[str, Any]) -> Iterator[dict[str, Any]]:
        for each in (each for each in section.values() if isinstance(each, dict)):
            is_parameter = bool({"value", "start", "same"} & each.keys())
            if is_parameter and {"blocks", "deviations", "covariate"} & each.keys():
                yield each
            elif not is_parameter:
                yield from within(each)

    return within({key: work.document.content.get(key) for key in _BIOLOGY})


def _year_like_forecast(work: Translation) -> int | None:
    """The last fitted year with the forecast's biology, in which blocks end where they say."""
    varying, last = list(_varying_biology(work)), work.data.years[-1]
    if any({"deviations", "covariate"} & each.keys() for each in varying):
        return None
    blocks = [years for each in varying for years in block_years(list(each["blocks"]))]

    def in_force(year: int) -> tuple[bool, ...]:
        return tuple(year in years for years in blocks)

    ahead = {in_force(last + 1 + year) for year in range(max(work.inputs.forecast.years, 1))}
    return max((year for year in work.data.years if {in_force(year)} == ahead), default=None)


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
        "maximise": _maximised(work),
    }
    work.put(("yields",), settings, place)
    if forecast.benchmarks == F_01:
        work.warn(place, "Not supported: F0.1. `yields` leaves it out.")
    if forecast.benchmarks_use_forecast_f and not _is_split_followed(work):
        message = "Not supported: this relative F. So `yields` differs from SS3's benchmarks."
        work.warn(forecast.places["the benchmarks' relative F"], message)
    for what, where in _lacking_bycatch(work):
        work.warn(where, f"Not supported: {what}. So `yields` differs from SS3's benchmarks.")


def _fisheries(work: Translation) -> dict[str, Any]:
    return work.document.content.get("fishery", {})


def _discards(work: Translation) -> bool:
    return any(x.get("retention") or x.get("bycatch") for x in _fisheries(work).values())


def _bycatch_fisheries(work: Translation) -> Iterator[tuple[Fleet, int, str]]:
    """Each with its fleet and season."""
    for fleet in work.data.fleets:
        for season, label in labels(work, fleet).items() if fleet.bycatch else ():
            if label in _fisheries(work):
                yield fleet, season, label


def _maximised(work: Translation) -> str | None:
    if any(fleet.bycatch[0] != 1 for fleet, _, _ in _bycatch_fisheries(work)):
        return "dead_catch_less_bycatch"
    return "dead_catch" if _discards(work) else None


def _per_step(work: Translation, season: int) -> float:
    """SS3's F is yearly, and ours is over a step. Pope's harvest rates are over a step in both."""
    return 1.0 if work.control.fishing.method == POPE else duration(work.data, season)


def _bycatch(work: Translation) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for fleet, season, label in _bycatch_fisheries(work):
        _, method, first, last, _ = fleet.bycatch
        if not _fisheries(work)[label].get("bycatch"):
            continue
        if method == SCALED:
            found[label] = {"scaled": True}
        elif method == GIVEN and 0 <= first <= work.control.fishing.maximum:
            found[label] = {"rate": first * _per_step(work, season)}
        elif method == FROM_YEARS:
            found[label] = {"years": list(span((first, last), work.data))}
    return found


def _lacking_bycatch(work: Translation) -> Iterator[tuple[str, Place]]:
    fleets = {label: fleet for fleet, _, label in _bycatch_fisheries(work)}
    is_left_out = _maximised(work) == "dead_catch_less_bycatch"
    for label, fleet in fleets.items():
        if label not in _bycatch(work) and fleet.bycatch[:2] != (1, SCALED):
            yield f"these settings for the future of bycatch fleet {fleet.name}", fleet.place
        elif is_left_out and fleet.bycatch[0] == 1:
            yield "counting only some bycatch fleets in MSY", fleet.place


def _rate_split(work: Translation) -> dict[str, float] | None:
    """The given relative F, if it shares the fishing among several fisheries."""
    held = [label for label, each in _bycatch(work).items() if "scaled" not in each]
    split = {
        label: work.inputs.forecast.relative_f.get((fleet.number, season), 0.0)
        * _per_step(work, season)
        for fleet in work.data.fleets
        for season, label in labels(work, fleet).items()
        if label in _fisheries(work) and label not in held
    }
    return split if len(split) > 1 and min(split.values()) >= 0 < sum(split.values()) else None


def _is_split_followed(work: Translation) -> bool:
    given = work.inputs.forecast.relative_f
    return all(
        value == 0 or (value > 0 and season in labels(work, work.data.fleets[number - 1]))
        for (number, season), value in given.items()
    ) and (not given or any(given.values()))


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
    yield from _lacking_bycatch(work)
    if "mortality" not in forecast.mean_years and _year_like_forecast(work) is None:
        what = "a forecast whose biology is not that of a fitted year"
        yield what, forecast.places["the forecast's method"]
    if forecast.method == LAST_YEARS_F:
        return
    caps = [*forecast.fleet_caps.values(), *forecast.area_caps.values()]
    is_followed = forecast.recruitment == 0 or (
        forecast.recruitment_multiplier == 1 and (forecast.recruitment == 1 or _recruit_years(work))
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
        "forecast recruitment off the curve": (not is_followed, "the forecast's recruitment"),
        "implementation error": (forecast.implementation_sd > 0, "the implementation error"),
        "this relative F": (not _is_split_followed(work), "the forecast's relative F"),
        "recent F with a given relative F": (
            forecast.method == MEAN_F and _rate_split(work),
            "the forecast's relative F",
        ),
        "caps on catch": (any(cap > 0 for cap in caps), "the basis of caps"),
        "allocations of catch": (bool(forecast.groups), "the basis of caps"),
    }
    yield from ((what, forecast.places[key]) for what, (is_set, key) in options.items() if is_set)
    for catch in _fixed_catches(work):
        if catch.value < 0 or (catch.value and not _fishery(work, catch)):
            yield "a fixed catch below 0, or in a season that its fleet never fished", catch.place
        is_bycatch = _fisheries(work).get(_fishery(work, catch) or "", {}).get("bycatch")
        if catch.basis not in (DEAD, RETAINED, BY_F) or (is_bycatch and catch.basis == RETAINED):
            yield "a fixed catch on this basis", catch.place


def _recruit_years(work: Translation) -> list[int] | None:
    forecast = work.inputs.forecast
    years = forecast.mean_years.get("recruitment")
    return list(years) if years and forecast.recruitment == RECENT_RECRUITS else None


def _amount(work: Translation, catch: FixedCatch) -> dict[str, Any]:
    if catch.basis == BY_F:
        return {"rate": catch.value * _per_step(work, catch.season)}
    key = "dead_catch" if catch.basis == DEAD and _discards(work) else "catch"
    is_counted = work.data.fleets[catch.fleet - 1].catch_in_numbers
    return {key: catch.value} | ({"measure": "numbers"} if is_counted else {})


def _scenario(work: Translation) -> dict[str, Any]:
    forecast, data, fishing = work.inputs.forecast, work.data, work.control.fishing
    lengths = {season: _per_step(work, season) for season in data.seasons}
    fixed = [
        {"year": catch.year, "fishery": label} | _amount(work, catch)
        for catch in _fixed_catches(work)
        if (label := _fishery(work, catch))
    ]
    scenario: dict[str, Any] = {"rate_of": _point(work), "fixed": fixed or None}
    scenario["recruit_years"] = _recruit_years(work)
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
            landed = "msy" if code == SEARCH else f"yield_{tag}"
            names[f"Dead_Catch_{theirs}"] = f"dead_catch_{tag}" if _discards(work) else landed
            if _discards(work):
                names[f"Ret_Catch_{theirs}"] = landed
    for theirs, ours in names.items() if forecast.benchmarks else ():
        if word := report.quantities.get(theirs):
            output.benchmarks[ours] = reported(word, absolute=COLLAPSED, relative=TOLERANCE)
    if SCENARIO not in work.document.content.get("scenario", ()):
        return
    series = {"ssb": "SSB", "recruitment": "Recr", "catch": "ForeCatch"}
    if _discards(work):
        series |= {"catch": "ForeCatchret", "dead_catch": "ForeCatch"}
    for ours, prefix in series.items():
        later = {y: word for y, word in report.series(prefix).items() if y > work.data.years[-1]}
        if later:
            output.forecast[ours] = {y: reported(x, relative=TOLERANCE) for y, x in later.items()}
