"""Weights and spawning output, from wtatage.ss."""

from stockmodel.formats.ss3.files.data import Fleet
from stockmodel.formats.ss3.files.weights import FECUNDITY, SEASON_START
from stockmodel.formats.ss3.seasons import fleet_label, moment
from stockmodel.formats.ss3.translation import Row, Translation

SWITCH = "the switch for wtatage.ss"
_SEXES = ("female", "male")


def translate(work: Translation) -> None:
    place = work.control.places[SWITCH]
    if not work.control.uses_weights:
        return
    season = moment(work.data, work.data.spawning_month).season
    # The table of spawning output includes maturity.
    work.put(("maturity",), {"type": "constant"}, place)
    work.put(("fecundity",), _table(work, "fecundity", FECUNDITY, season, 1), place)
    work.put(("spawning", "weight_at_age"), _add(work, "stock", SEASON_START, 1), place)


def of_fleet(work: Translation, fleet: Fleet, season: int) -> str | None:
    """The label of a fleet's weights in a season."""
    if not work.control.uses_weights:
        return None
    label = fleet_label(work.data, fleet, season if len(work.data.seasons) > 1 else None)
    return _add(work, f"{label}_fleet" if label == "stock" else label, fleet.number, season)


def _add(work: Translation, label: str, fleet: int, season: int) -> str:
    if label not in work.document.content.get("weight_at_age", {}):
        table = _table(work, f"weight_{label}", fleet, season, work.data.sexes)
        work.put(("weight_at_age", label), table, work.control.places[SWITCH])
    return label


def _table(work: Translation, stem: str, fleet: int, season: int, sexes: int) -> dict[str, str]:
    data, rows = work.data, list[Row]()
    found = [work.inputs.weights.get((fleet, season, sex + 1), {}) for sex in range(sexes)]
    for sex, by_year in zip(_SEXES, found, strict=False):
        if missing := [year for year in data.years if year not in by_year]:
            message = f"wtatage.ss has no row for fleet {fleet} in season {season} of {missing[0]}"
            message += f", for {sex}s." if sexes > 1 else "."
            work.faults.append(work.control.places[SWITCH].fault(message, "Add it."))
            return {}
    year = data.years[0]
    while year <= data.years[-1] + work.inputs.forecast.years and all(year in x for x in found):
        for sex, by_year in zip(_SEXES, found, strict=False):
            rows.append((by_year[year].place, [year, *[sex] * (sexes > 1), *by_year[year].values]))
        year += 1
    header = ["year", *["sex"] * (sexes > 1), *map(str, data.ages)]
    return {"type": "table", "data": work.table(stem, header, rows)}
