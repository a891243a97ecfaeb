"""Age compositions, and the errors in reading ages."""

import math
from typing import Any

from stockmodel.formats.ss3 import fisheries, samples, selectivity
from stockmodel.formats.ss3.files.data import CompositionRules, Data, Fleet, Sample
from stockmodel.formats.ss3.parameters import constant, number
from stockmodel.formats.ss3.seasons import fleet_label, season_of, step, timing
from stockmodel.formats.ss3.translation import AGE, Translation, unless

UNSEXED, FEMALES, MALES, BOTH = range(4)
_SUFFIXES = ("", "_female", "_male", "_by_sex")


def translate(work: Translation) -> None:
    data = work.data
    for fleet in data.fleets:
        rows = samples.scored(work, data.age_compositions, AGE, fleet)
        if not rows or not _is_supported(work, fleet, rows):
            continue
        groups = samples.grouped(rows, lambda row: (season_of(data, row), _sex(data, row)))
        seasons, sexes = (set(column) for column in zip(*groups, strict=True))
        for (season, sex), own in sorted(groups.items()):
            label = fleet_label(data, fleet, season if len(seasons) > 1 else None)
            label += "_ages" + _SUFFIXES[sex] * (len(sexes) > 1)
            work.put(("composition", label), _composition(work, fleet, label, own), own[0].place)


def _sex(data: Data, row: Sample) -> int:
    return row.sex if data.sexes == 2 else UNSEXED


def _has_all_lengths(data: Data, row: Sample) -> bool:
    """SS3 takes a range as bin numbers of the population or of the data, or as lower edges."""
    edges, method = data.population_lengths, data.length_range_method
    bins = {1: edges, 2: data.length_bins}.get(method)
    low, high = (
        bins[min(int(end), len(bins)) - 1] if bins and end >= 1 else end for end in row.lengths
    )
    return (row.lengths[0] <= 0 or low <= edges[0]) and (row.lengths[1] <= 0 or high >= edges[-1])


def _is_supported(work: Translation, fleet: Fleet, rows: list[Sample]) -> bool:
    data, known = work.data, len(work.faults)
    bins, rules = data.age_bins, fleet.age_rules
    assert rules is not None
    if bins != tuple(range(int(bins[0]), int(bins[0]) + len(bins))) or bins[-1] > data.max_age:
        place = data.places["the age bins"]
        work.refuse(place, "age bins that are wider than a year, or beyond the oldest age")
    if rules.compressed_bins > 0:
        work.refuse(rules.place, f"a forced number of compressed bins ({fleet.name})")
    if rules.combined_bins > 0 and any(_sex(data, row) == BOTH for row in rows):
        work.refuse(rules.place, f"young males counted as females ({fleet.name})")
    for what, found in (
        ("ages given length", [row for row in rows if not _has_all_lengths(data, row)]),
        ("ages of discards", [row for row in rows if row.partition == 1]),
    ):
        if found:
            work.refuse(found[0].place, f"{what} ({fleet.name})")
    return len(work.faults) == known


def _composition(work: Translation, fleet: Fleet, label: str, rows: list[Sample]) -> dict[str, Any]:
    data, rules = work.data, fleet.age_rules
    assert rules is not None
    season = season_of(data, rows[0])
    factor = work.control.adjustments.get((5, fleet.number), 1.0)
    columns: samples.Columns = {
        "ageing_error": [_ageing_error(work, row.ageing_error) for row in rows],
        "n": [max(row.error * factor, rules.least_sample_size) for row in rows],
    }
    view: dict[str, Any] = {"fishery": fisheries.labels(work, fleet).get(season)}
    is_of_catch = all(
        timing(data, row) == "mean" and data.catch(fleet.number, season, row.year) for row in rows
    )
    if not (view["fishery"] and is_of_catch):
        columns["timing"] = samples.timings(work, rows, fleet)
        view = {
            "step": step(data, season),
            "proportion": samples.shared(columns, "timing"),
            "selectivity": selectivity.of_fleet(work, fleet),
        }
    ageing_error = samples.shared(columns, "ageing_error")
    return {
        "data": samples.table(work, label, rows, columns | _proportions(work, rows)),
        **view,
        "ageing_error": ageing_error,
        "minus_group": data.age_bins[0] > 0 or None,
        "tail_compression": rules.tail_compression if rules.tail_compression >= 0 else None,
        "added_constant": unless(rules.added_constant, 0),
        **_likelihood(work, rules),
        "weight": unless(work.weight(AGE, fleet.number), 1),
        "component": "Age_comp",
    }


def _proportions(work: Translation, rows: list[Sample]) -> samples.Columns:
    ages = [int(age) for age in work.data.age_bins]
    sex = _sex(work.data, rows[0])
    prefixes = {UNSEXED: [""], FEMALES: ["F"], MALES: ["M"], BOTH: ["F", "M"]}[sex]
    header = [f"{prefix}{age}" for prefix in prefixes for age in ages]
    first = len(ages) if sex == MALES else 0
    shares = []
    for row in rows:
        values = row.values[first : first + len(header)]
        if sum(values) <= 0 or min(values) < 0:
            message = "The composition has no fish, or a negative number of them."
            work.faults.append(row.place.fault(message, "Correct it, or make its fleet negative."))
        shares.append([value / (sum(values) or 1) for value in values])
    return dict(zip(header, map(list, zip(*shares, strict=True)), strict=True))


def _likelihood(work: Translation, rules: CompositionRules) -> dict[str, Any]:
    if not rules.likelihood:
        return {"relative": True}
    return {
        "likelihood": "dirichlet_multinomial",
        "log_theta": constant(work, work.control.selectivity.dirichlet[rules.parameter], (-50, 50)),
        "saturating": rules.likelihood == 2 or None,
    }


def _ageing_error(work: Translation, definition: int) -> str:
    """Its label. It enters the model at its first use."""
    data, label = work.data, f"reading{definition}"
    if label in work.document.content.get("ageing_error", {}):
        return label
    place, bias, sd = data.places["the age bins"], [0.0], [0.001]
    if definition:
        given = data.ageing_errors[definition - 1]
        place, sd = given.place, list(given.sds)
        bias = [0.0 if x == -1 else round(x - age - 0.5, 12) for age, x in enumerate(given.means)]
    if sd[0] < 0:
        lines = work.control.biology.ageing_error
        bias, sd = _from_parameters(data, *(number(work, x, "ageing error") for x in lines))
    section = {
        "type": "by_age",
        "sd": sd if len(set(sd)) > 1 else sd[0],
        "bias": bias if any(bias) else None,
        "approximate": True,
    }
    work.put(("ageing_error", label), section, place)
    return label


def _from_parameters(data: Data, start: float, *values: float) -> tuple[list[float], list[float]]:
    """The bias and the sd each run from a value at age `start` to one at the oldest age."""

    def curve(age: int, young: float, old: float, bend: float) -> float:
        passed, whole = age - start, max(data.max_age - start, 1e-9)
        if bend:
            passed, whole = (math.expm1(min(-bend * each, 700)) for each in (passed, whole))
        return young + (old - young) * passed / (whole or 1)

    bias = [curve(age, *values[:3]) if age >= start else 0.0 for age in data.ages]
    sd = [
        curve(age, *values[3:]) if age >= start else values[3] * (age + 0.5) / (start + 0.5)
        for age in data.ages
    ]
    return bias, sd
