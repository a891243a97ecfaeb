"""Catches, and how F is found. A fleet that fishes in several seasons is a fishery in each."""

from statistics import median
from typing import Any

from stockmodel.formats.ss3 import retention, selectivity, weights
from stockmodel.formats.ss3.files import data as kinds
from stockmodel.formats.ss3.files.data import EQUILIBRIUM_YEAR, Fleet
from stockmodel.formats.ss3.files.fishing import NEVER, POPE
from stockmodel.formats.ss3.parameters import FLAT, constant, number, vector
from stockmodel.formats.ss3.seasons import duration, fleet_label, moment, step
from stockmodel.formats.ss3.translation import BALLPARK, CATCH, INITIAL_CATCH, Translation, unless

OFFSET = 0.1
"""SS3 compares 1.1 times a catch with its prediction plus 0.1 times the catch."""
LEAST_F = 1e-12
"""In place of SS3's bound of 0, so that F is searched on the log scale."""
CRASH_MULTIPLIER = 1000.0


def translate(work: Translation) -> None:
    fishing = work.control.fishing
    if fishing.ballpark_year >= work.data.years[0] and work.weight(BALLPARK):
        _ballpark(work)
    for fleet in work.data.fleets:
        multiplier = _multiplier(work, fleet)
        for season, label in labels(work, fleet).items():
            _fishery(work, fleet, season, label, multiplier)


def _multiplier(work: Translation, fleet: Fleet) -> float:
    """The reported catch over the true one."""
    line = work.control.biology.catch_multipliers.get(fleet.number)
    if line is None or number(work, line, "a catch multiplier") == 1:
        return 1.0
    if line.start <= 0 or work.control.fishing.method == POPE:
        work.refuse(line.place, f"a catch multiplier not above 0, or with Pope's ({fleet.name})")
        return 1.0
    message = f"The catches of {fleet.name} are divided by its multiplier, {line.start:g}."
    work.warn(line.place, f"{message} Results, and any future catches, are true catches.")
    return line.start


def _ballpark(work: Translation) -> None:
    fishing, oldest = work.control.fishing, work.data.max_age
    given = work.inputs.starter.f_ages
    ages = [max(min(age, oldest - 2), 0) for age in given] if given else [oldest // 2] * 2
    penalty = {
        "type": "ballpark",
        "year": fishing.ballpark_year,
        "ages": ages,
        "target": fishing.ballpark,
        "multiplier": work.weight(BALLPARK) / 2,
    }
    work.put(("penalty", "F_Ballpark"), penalty, work.control.places["the year of the ballpark F"])


def labels(work: Translation, fleet: Fleet) -> dict[int, str]:
    """A fleet's fisheries, by season."""
    data = work.data
    seasons = [
        season
        for season in (data.seasons if fleet.kind in (kinds.CATCH, kinds.BYCATCH) else ())
        if any(data.catch(fleet.number, season, year) for year in (EQUILIBRIUM_YEAR, *data.years))
    ]
    return {x: fleet_label(data, fleet, x if len(seasons) > 1 else None) for x in seasons}


def _fishery(work: Translation, fleet: Fleet, season: int, label: str, multiplier: float) -> None:
    data, fishing = work.data, work.control.fishing
    length = duration(data, season)
    catches = {year: data.catches.get((fleet.number, season, year)) for year in data.years}
    rates = {year: fishing.rates.get((fleet.number, season, year)) for year in data.years}
    given = [rate for rate in rates.values() if rate]
    has_parameters = any(rate.phase != NEVER for rate in given)
    is_bycatch = fleet.kind == kinds.BYCATCH
    has_error, rows = has_parameters and not is_bycatch, []
    for year, catch in catches.items():
        error = [(rates[year] or given[0]).catch_se] if has_error else []
        cells = [year, catch.value / multiplier if catch else 0, *error]
        rows.append((catch.place if catch else fleet.place, cells))
    is_pope = fishing.method == POPE
    section: dict[str, Any] = {
        "catch": work.table(f"catch_{label}", ["year", "catch", *["sd"] * has_error], rows),
        "measure": "numbers" if fleet.catch_in_numbers else None,
        "step": step(data, season),
        "selectivity": selectivity.of_fleet(work, fleet),
        "weight_at_age": weights.of_fleet(work, fleet, season),
        "u_max" if is_pope else "f_max": fishing.maximum if is_pope else fishing.maximum * length,
    }
    if is_bycatch and not has_parameters:
        work.refuse(fleet.place, f"a bycatch fleet whose F is not a parameter ({fleet.name})")
    if not retention.lands_nothing(work, fleet):
        section["retention"] = retention.of_fleet(work, fleet)
        section["discard_mortality"] = retention.mortality(work, fleet)
    elif is_bycatch:
        section["bycatch"] = True
    else:
        message = f"{fleet.name} has a catch to land, but discards every fish."
        work.faults.append(fleet.place.fault(message, "Make it a bycatch fleet (type 2)."))
    if _settles_after_f(work, season) and not selectivity.spares_recruits(
        work, section["selectivity"]
    ):
        what = (
            f"catching age 0 in the season in which it is spawned, after its start ({fleet.name})"
        )
        work.refuse(work.control.places["the settlement"], what)
    weight = work.weight(CATCH, fleet.number)
    errors = [catch.se for catch in catches.values() if catch and catch.value]
    if has_parameters:
        section["f"] = _rates(work, fleet, season)
        catch_error = {
            "likelihood": "log_sd",
            "constant": False,
            "offset": OFFSET,
            "weight": unless(weight, 1),
            "component": "Catch",
        }
        section["catch_error"] = catch_error if has_error else False
    elif is_pope:
        penalty = {"type": "catch", "multiplier": CRASH_MULTIPLIER, "component": "Crash_Pen"}
        work.put(("penalty", f"{label}_catch"), penalty | {"fishery": label}, fleet.place)
    elif errors and weight:
        # Hybrid F all but takes the catch, so this matters only in a year when F is capped.
        _penalty(work, f"{label}_catch", {"type": "catch"}, label, median(errors), weight, fleet)
    if line := fishing.initial.get((fleet.number, season)):
        if is_pope:
            work.refuse(line.place, "an initial F with Pope's method")
        most = max(fishing.maximum, line.start)
        section["initial_f"] = constant(work, line, (0, most))
        section["f_max"] = most * length
        catch = data.catches[fleet.number, season, EQUILIBRIUM_YEAR]
        if not is_bycatch and (weight := work.weight(INITIAL_CATCH, fleet.number)):
            value = catch.value / multiplier
            keys = {"type": "initial_catch", "catch": value, "component": "Equil_catch"}
            _penalty(work, f"{label}_initial_catch", keys, label, catch.se, weight, fleet)
    if has_parameters or line:
        section["duration"] = unless(length, 1)
    work.put(("fishery", label), section, fleet.place)


def _settles_after_f(work: Translation, season: int) -> bool:
    """SS3 then finds F without the recruits, and still applies it to them."""
    spawning = moment(work.data, work.data.spawning_month)
    settlement = moment(work.data, work.control.settlement_month)
    return spawning.share > 0 and spawning.season == settlement.season == season


def _penalty(
    work: Translation,
    label: str,
    keys: dict[str, Any],
    fishery: str,
    se: float,
    weight: float,
    fleet: Fleet,
) -> None:
    if se <= 0 or weight < 0:
        message = f"The se or the lambda of {fleet.name}'s catch is not above 0."
        work.faults.append(fleet.place.fault(message, "Correct it."))
        return
    common = {"fishery": fishery, "offset": OFFSET, "sd": se / weight**0.5, "component": "Catch"}
    work.put(("penalty", label), {"type": None} | common | keys, fleet.place)


def _rates(work: Translation, fleet: Fleet, season: int) -> dict[str, Any]:
    fishing, stem = work.control.fishing, f"F_fleet_{fleet.number}"
    rates = {year: fishing.rates.get((fleet.number, season, year)) for year in work.data.years}
    if any(rate and rate.phase == NEVER for rate in rates.values()):
        place = work.control.places["the method of F"]
        work.refuse(place, f"F that is hybrid in only some years ({fleet.name})")
    pattern = f"{stem}_YR_{{}}_s_{season}"
    starts = {pattern.format(year): rate.start if rate else 0.0 for year, rate in rates.items()}
    is_free = [rate is not None and rate.phase >= 0 for rate in rates.values()]
    starts |= {
        x: LEAST_F for x, free in zip(starts, is_free, strict=True) if free and not starts[x]
    }
    found = vector(work, f"{stem}_s_{season}", starts, is_free, (LEAST_F, fishing.maximum))
    return found | {"names": pattern, "prior": FLAT if any(is_free) else None}
