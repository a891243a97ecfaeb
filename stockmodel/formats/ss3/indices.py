"""Indices of abundance, and their catchability."""

import math
from typing import Any

from stockmodel.formats.ss3 import fisheries, samples, weights
from stockmodel.formats.ss3.files.data import Fleet, Sample
from stockmodel.formats.ss3.files.fishing import DEPLETION, POPE, Catchability
from stockmodel.formats.ss3.parameters import ANY, FLAT, POSITIVE, constant, has_prior, parameter
from stockmodel.formats.ss3.seasons import duration, fleet_label, moment, season_of
from stockmodel.formats.ss3.translation import INDEX, Translation, unless

MEASURES = {0: "numbers", 1: "biomass", 30: "ssb", 33: "recruits", 34: "depletion"}
MEASURES |= {2: "fishing_mortality", 31: "year_class_strength"}
SIMPLE, MIRRORED, POWER, SCALED = 1, 2, 3, 4
NORMAL = -1
EFFORT = 2


def translate(work: Translation) -> None:
    data = work.data
    for fleet in data.fleets:
        rows = samples.scored(work, data.indices, INDEX, fleet)
        if not rows or not _is_supported(work, fleet, rows):
            continue
        groups = [(fleet_label(data, fleet), rows)]
        if fleet.index_units < 30:
            groups = list(samples.data_sets(work, fleet, rows, ""))
        for label, own in groups:
            section = _index(work, fleet, label, own)
            section |= _catchability(work, fleet, unless(groups[0][0], label))
            if section.get("proportion") == "mean" and len(data.seasons) > 1:
                _scale(work, fleet, section, season_of(data, own[0]))
            work.put(("index", label), section, own[0].place)


def _is_supported(work: Translation, fleet: Fleet, rows: list[Sample]) -> bool:
    known, place = len(work.faults), fleet.index_place or fleet.place
    q = work.control.catchability.get(fleet.number)
    if q is None:
        message = f"The control file has no catchability for {fleet.name}."
        work.faults.append(rows[0].place.fault(message, "Add it to the Q setup."))
    elif q.link > SCALED:
        work.refuse(q.place, f"catchability link {q.link} ({fleet.name})")
    elif fleet.index_units == DEPLETION and q.mirrored == 1:
        remedy = "Make its link information 2, and fix the other parameters."
        work.refuse(q.place, f"a depletion index that frees R0 alone ({fleet.name})", remedy)
    if fleet.index_units not in MEASURES:
        work.refuse(place, f"an index with units {fleet.index_units} ({fleet.name})")
    if fleet.index_units == EFFORT:
        fished = fisheries.labels(work, fleet)
        if idle := [row for row in rows if season_of(work.data, row) not in fished]:
            work.refuse(idle[0].place, f"effort in a season that is never fished ({fleet.name})")
    if fleet.index_error < NORMAL:
        work.refuse(place, f"an index with error type {fleet.index_error} ({fleet.name})")
    elif q and q.floats and fleet.index_error:
        work.refuse(q.place, f"a floating q with errors that are not lognormal ({fleet.name})")
    main = work.control.recruitment.main.years
    if fleet.index_units == 31 and (outside := [row for row in rows if row.year not in main]):
        message = "Some versions of SS3 take a deviation outside the main years as 0 in this index."
        work.warn(outside[0].place, f"{message} We use it: run verify.")
    spawning = moment(work.data, work.data.spawning_month).season
    early = [row for row in rows if season_of(work.data, row) < spawning]
    if early and fleet.index_units in (30, 33, 34):
        what = f"an index of SSB or recruits in a season before spawning ({fleet.name})"
        work.refuse(early[0].place, what)
    return len(work.faults) == known


def _index(work: Translation, fleet: Fleet, label: str, rows: list[Sample]) -> dict[str, Any]:
    added = work.control.adjustments.get((1, fleet.number), 0.0)
    columns: samples.Columns = {
        "value": [row.values[0] for row in rows],
        "sd": [row.error + added for row in rows],
    }
    season, view = season_of(work.data, rows[0]), dict[str, Any](pools=samples.pools(work, rows))
    if fleet.index_units == EFFORT:
        view["fishery"] = fishery = fisheries.labels(work, fleet)[season]
        if len(work.data.seasons) > 1 and work.control.fishing.method != POPE:  # F is yearly.
            work.put(("fishery", fishery, "duration"), duration(work.data, season), fleet.place)
    elif fleet.index_units < 30:
        view = samples.view(work, fleet, rows, columns, is_index=True)
        if fleet.index_units and "fishery" not in view:
            view["weight_at_age"] = weights.of_fleet(work, fleet, season)
        if "mean" in columns.get("timing", ()) and len(work.data.seasons) > 1:
            work.refuse(rows[0].place, f"an index both season-long and timed ({fleet.name})")
    is_normal = fleet.index_error == NORMAL
    return {
        "data": samples.table(work, f"index_{label}", rows, columns),
        "measure": MEASURES[fleet.index_units],
        **view,
        "likelihood": {NORMAL: "normal_sd", 0: "log_sd"}.get(fleet.index_error, "log_student_t"),
        "degrees": fleet.index_error if fleet.index_error > 0 else None,
        "offset": None if is_normal else 1e-6,
        "constant": unless(work.control.has_log_sd, True),
        "weight": unless(work.weight(INDEX, fleet.number), 1),
        "component": "Survey",
    }


def _catchability(work: Translation, fleet: Fleet, first: str | None) -> dict[str, Any]:
    """`first` labels the fleet's index in an earlier season, if there is one."""
    q = work.control.catchability[fleet.number]
    found: dict[str, Any] = {}
    if q.floats:
        if q.base.varies or has_prior(work, q.base) or q.link in (MIRRORED, SCALED):
            what = f"a floating q that varies, is mirrored or has a prior ({fleet.name})"
            work.refuse(q.base.place, what, "Estimate it as a parameter.")
        floating = {"nuisance": True, "bounds": [1e-30, 1e30], "prior": FLAT}
        found["q"] = {"same": f"index.{first}.q"} if first else floating
        found["mean_unbiased"] = q.is_unbiased or None
    else:
        base = _source(work, fleet, q).base
        key, allowed = ("q", POSITIVE) if fleet.index_error == NORMAL else ("log_q", ANY)
        if base is not q.base and (base.varies or has_prior(work, q.base)):
            what = f"a mirrored q that has a prior, or whose source varies ({fleet.name})"
            work.refuse(q.place, what, "Give the fleet a q of its own.")
        found[key] = parameter(work, base, allowed)
        if q.link == SCALED:
            if "same" not in found[key]:  # The source's own index is not scored.
                work.put(("parameter", base.name), found[key], base.place)
            offset = constant(work, q.link_lines[0])
            found[key] = {"same": base.name, "offset": offset, "offset_link": "add"}
    if q.link == POWER:
        found["power"] = constant(work, q.link_lines[0])
    if q.extra_sd:
        found["extra_sd"] = constant(work, q.extra_sd[0], POSITIVE)
    return found


def _source(work: Translation, fleet: Fleet, q: Catchability) -> Catchability:
    if q.link not in (MIRRORED, SCALED):
        return q
    source = work.control.catchability.get(q.mirrored)
    if source is None or q.mirrored >= fleet.number or source.floats:
        message = f"{fleet.name} cannot mirror the q of fleet {q.mirrored}."
        work.faults.append(q.place.fault(message, "Name an earlier fleet whose q does not float."))
        return q
    if source.link == SCALED:
        work.refuse(q.place, f"a mirror of a q that is itself mirrored and scaled ({fleet.name})")
    return _source(work, work.data.fleets[q.mirrored - 1], source)


def _scale(work: Translation, fleet: Fleet, section: dict[str, Any], season: int) -> None:
    """SS3's season-long index is the mean over the season, times the season's length."""
    given = work.control.catchability[fleet.number]
    q, place = section.get("log_q"), given.place
    if given.floats and len(set(work.data.season_months)) == 1:
        return  # The floating q takes up the factor.
    if q is None or "power" in section or given.link == SCALED:
        work.refuse(place, f"this catchability of a season-long index with seasons ({fleet.name})")
        return
    if "same" not in q:  # A tie would follow the offset, so the line stands apart.
        if _source(work, fleet, given).base.varies:
            work.refuse(place, f"a varying q of a season-long index with seasons ({fleet.name})")
        work.put(("parameter", q["name"]), q, place)
    offset = math.log(duration(work.data, season))
    section["log_q"] = {"same": q.get("same") or q["name"], "offset": offset, "offset_link": "add"}
