"""Selectivity by age."""

import math
from collections.abc import Callable
from typing import Any

from stockmodel.formats.ss3.files.data import Fleet
from stockmodel.formats.ss3.files.selectivity import Curve, Surface
from stockmodel.formats.ss3.parameters import (
    POSITIVE,
    constant,
    deviation_values,
    is_zero,
    number,
    parameter,
    penalised,
)
from stockmodel.formats.ss3.seasons import fleet_label
from stockmodel.formats.ss3.translation import Translation, span, unless

MIRROR = 15
Ogive = dict[str, Any]


def of_fleet(work: Translation, fleet: Fleet) -> str:
    """The label of a fleet's selectivity, which enters the model at its first use."""
    selectivity = work.control.selectivity
    by_size, curve = selectivity.by_size[fleet.number], selectivity.by_age[fleet.number]
    surfaces = [each for each in selectivity.surfaces if each.fleet == fleet.number]
    if _has_sizes(work, fleet.number):
        work.refuse(by_size.place, f"selectivity by size ({fleet.name})")
    for each in (each for each in (by_size, curve) if each.discard):
        work.refuse(each.place, f"retention and discards ({fleet.name})")
    for each in (each for each in (by_size, curve) if each.sex_option):
        work.refuse(each.place, f"sex offsets in selectivity ({fleet.name})")
    if curve.pattern == MIRROR:
        if surfaces:
            work.refuse(surfaces[0].place, f"deviations on a mirrored selectivity ({fleet.name})")
        return of_fleet(work, work.data.fleets[curve.special - 1])
    label = fleet_label(work.data, fleet)
    if label in work.document.content.get("selectivity", {}):
        return label
    if curve.pattern not in _PATTERNS:
        work.refuse(curve.place, f"age selectivity pattern {curve.pattern} ({fleet.name})")
        return label
    if curve.first_age and curve.pattern in (12, 20):
        work.refuse(curve.place, f"a first selected age, in a pattern above 100 ({fleet.name})")
    ogive = _PATTERNS[curve.pattern](work, curve)
    for surface in surfaces:
        if not surface.is_by_age or len(surfaces) > 1:
            work.refuse(surface.place, f"deviations by year and length ({fleet.name})")
        ogive["deviations"] = _surface(work, fleet, surface)
    work.put(("selectivity", label), ogive, curve.place)
    return label


def spares_recruits(work: Translation, label: str) -> bool:
    """Whether a selectivity is 0 at age 0, whatever its parameters."""
    ogive = work.document.content.get("selectivity", {}).get(label, {})
    return bool(ogive.get("zero_below")) or ogive.get("values", [1])[0] == 0


def _has_sizes(work: Translation, fleet: int) -> bool:
    curve = work.control.selectivity.by_size[fleet]
    return _has_sizes(work, curve.special) if curve.pattern == MIRROR else curve.pattern != 0


def _between(work: Translation, first: int, last: int) -> Ogive:
    values = [float(first <= age <= last) for age in work.data.ages]
    return {"type": "constant"} if all(values) else {"type": "values", "values": values}


def _age_range(work: Translation, curve: Curve) -> Ogive:
    return _between(work, *(int(line.start) for line in curve.shape))


def _logistic(work: Translation, curve: Curve) -> Ogive:
    middle, width = curve.shape
    return {
        "type": "logistic",
        "a50": parameter(work, middle),
        "ato95": parameter(work, width, POSITIVE),
    }


def _random_walk(work: Translation, curve: Curve) -> Ogive:
    lines = curve.shape[: len(work.data.ages)]
    steps: dict[str, Any] = {}
    previous = None
    for age, line in enumerate(lines[1:], 1):
        if line.start <= -999:
            number(work, line, "a code")
        else:
            previous = None if is_zero(work, line) else line
        if previous:
            steps[str(age)] = parameter(work, previous)
    unseen = next((age for age, line in enumerate(lines) if line.start > -1000), len(lines))
    return {
        "type": "random_walk",
        "zero_below": unless(unseen, 0),
        "zero_above": len(lines) - 1 if curve.special < 0 else None,
        "steps": steps or {"1": 0},
    }


def _double_normal(work: Translation, curve: Curve) -> Ogive:
    ogive: Ogive = {"type": "synthesis_double_normal"}
    keys = ("peak", "top", "ascending", "descending", "first", "last")
    for key, line, limit in zip(
        keys, curve.shape, (math.inf,) * 2 + (50, 50, 100, 100), strict=True
    ):
        if key not in ("first", "last") or line.start > -999:
            ogive[key] = parameter(work, line, (-limit, limit))
        elif number(work, line, "a code") < -1000:
            work.refuse(line.place, f"a code below -1000 ({line.name})")
    return ogive


def _double_logistic(work: Translation, curve: Curve) -> Ogive:
    *shape, first_age, is_offset = curve.shape
    keys = ("rise", "rise_slope", "fall", "fall_slope")
    if (switch := number(work, is_offset, "a switch")) not in (0, 1):
        work.refuse(is_offset.place, f"a switch that is neither 0 nor 1 ({is_offset.name})")
    return {
        "type": "double_logistic",
        **{key: parameter(work, line) for key, line in zip(keys, shape, strict=True)},
        "fall_from_rise": bool(switch) or None,
        "zero_below": unless(int(number(work, first_age, "a first age")), 0),
    }


_PATTERNS: dict[int, Callable[[Translation, Curve], Ogive]] = {
    0: lambda work, _: _between(work, 0, work.data.max_age),
    10: lambda work, _: _between(work, 1, work.data.max_age),
    11: _age_range,
    12: _logistic,
    17: _random_walk,
    19: _double_logistic,
    20: _double_normal,
}


def _surface(work: Translation, fleet: Fleet, surface: Surface) -> dict[str, Any] | None:
    last = work.data.years[-1]
    years = range(surface.years.start, min(surface.years.stop, last + 1))
    if not years:
        return None
    if (surface.before and years[0] > work.data.years[0]) or (surface.after and years[-1] < last):
        work.refuse(surface.place, f"deviations that carry beyond their years ({fleet.name})")
    if len(surface.sigmas) > 1:
        work.refuse(surface.place, f"deviations with a sigma for each age ({fleet.name})")
    for line in (line for line in surface.rhos if not is_zero(work, line)):
        work.refuse(line.place, f"correlated deviations by year and age ({line.name})")
    number(work, surface.sigmas[0], "a sigma")
    count = len(years) * len(surface.classes)
    return {
        "years": span(years),
        "ages": span(surface.classes),
        "sigma": constant(work, surface.sigmas[0], POSITIVE),
        **penalised(work, "rescaled", "whole"),
        "values": deviation_values(work, f"{fleet.label}_ARDEV", surface.vector, count),
    }
