"""Observations of how much is discarded."""

from typing import Any

from stockmodel.formats.ss3 import fisheries, retention, samples
from stockmodel.formats.ss3.files.data import Fleet, Sample
from stockmodel.formats.ss3.seasons import fleet_label, season_of
from stockmodel.formats.ss3.translation import DISCARD, Translation, unless

CATCH_UNITS, SHARE, NUMBERS = 1, 2, 3
_LIKELIHOODS = {0: "normal_sd", -1: "normal_sd", -2: "log_sd"}


def translate(work: Translation) -> None:
    data = work.data
    for fleet in data.fleets:
        rows = samples.scored(work, data.discards, DISCARD, fleet)
        if not rows or not _is_supported(work, fleet, rows):
            continue
        seasons = sorted({season_of(data, row) for row in rows})
        for season in seasons:
            own = [row for row in rows if season_of(data, row) == season]
            label = fleet_label(data, fleet, season if len(seasons) > 1 else None) + "_discards"
            section = _index(work, fleet, label, own)
            section["fishery"] = fisheries.labels(work, fleet)[season]
            work.put(("index", label), section, own[0].place)


def _is_supported(work: Translation, fleet: Fleet, rows: list[Sample]) -> bool:
    known, place = len(work.faults), rows[0].place
    if fleet.discard_units not in (CATCH_UNITS, SHARE, NUMBERS):
        work.refuse(place, f"discards with units {fleet.discard_units} ({fleet.name})")
    if fleet.discard_error < min(_LIKELIHOODS):
        work.refuse(place, f"discards with a truncated normal error ({fleet.name})")
    if not retention.discards(work, fleet):
        remedy = "Give it a retention curve, or make these rows' fleet negative."
        work.faults.append(place.fault(f"{fleet.name} discards nothing in the model.", remedy))
    fished = fisheries.labels(work, fleet)
    for row in rows:
        season = season_of(work.data, row)
        if season not in fished or not work.data.catch(fleet.number, season, row.year):
            what = f"discards in a season without a catch ({fleet.name})"
            work.refuse(row.place, what, "Make the row's fleet negative.")
    return len(work.faults) == known


def _index(work: Translation, fleet: Fleet, label: str, rows: list[Sample]) -> dict[str, Any]:
    added, error = work.control.adjustments.get((2, fleet.number), 0.0), fleet.discard_error
    columns: samples.Columns = {
        "value": [row.values[0] for row in rows],
        "sd": [row.error * (row.values[0] if error >= 0 else 1) + added for row in rows],
    }
    measure = "numbers" if fleet.catch_in_numbers or fleet.discard_units == NUMBERS else "biomass"
    return {
        "data": samples.table(work, label, rows, columns),
        "measure": "discarded_" + ("share" if fleet.discard_units == SHARE else measure),
        "pools": samples.pools(work, rows),
        "likelihood": _LIKELIHOODS.get(error, "student_t"),
        "degrees": error if error > 0 else None,
        "constant": unless(work.control.has_log_sd, True),
        "weight": unless(work.weight(DISCARD, fleet.number), 1),
        "component": "Discard",
    }
