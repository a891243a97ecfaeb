"""A fleet's selectivity: the product of its curves by size and by age, which may be another's."""

from typing import Any

from stockmodel.formats.ss3 import patterns, tabulated
from stockmodel.formats.ss3.files.data import Fleet
from stockmodel.formats.ss3.files.selectivity import Curve, Surface
from stockmodel.formats.ss3.parameters import (
    POSITIVE,
    constant,
    deviation_values,
    is_zero,
    number,
    penalised,
)
from stockmodel.formats.ss3.patterns import Ogive, Shape
from stockmodel.formats.ss3.seasons import fleet_label
from stockmodel.formats.ss3.translation import Translation, by_sex, span

MIRRORED_BINS, MIRROR = 5, 15
MALE_DOGLEG, FEMALE_DOGLEG, MALE_OFFSETS, FEMALE_OFFSETS = 1, 2, 3, 4
_BY_SIZE, _BY_AGE = patterns.BY_SIZE | tabulated.BY_SIZE, patterns.BY_AGE | tabulated.BY_AGE


def of_fleet(work: Translation, fleet: Fleet) -> str:
    """The label of a fleet's selectivity, which enters the model at its first use."""
    factors = _factors(work, fleet, is_by_size=True) + _factors(work, fleet, is_by_size=False)
    if len(factors) == 1:
        return factors[0]
    ogive: Ogive = {"type": "product", "of": factors} if factors else {"type": "constant"}
    return _add(work, fleet_label(work.data, fleet), ogive, _curve(work, fleet, False))


def spares_recruits(work: Translation, label: str) -> bool:
    """Whether a selectivity is 0 at age 0, whatever its parameters."""
    ogive = work.document.content.get("selectivity", {}).get(label, {})
    if any(spares_recruits(work, factor) for factor in ogive.get("of", ())):
        return True
    return bool(
        ogive.get("zero_below") or (ogive.get("type") == "values" and not ogive["values"][0])
    )


def _curve(work: Translation, fleet: Fleet, is_by_size: bool) -> Curve:
    selectivity = work.control.selectivity
    return (selectivity.by_size if is_by_size else selectivity.by_age)[fleet.number]


def _has(work: Translation, label: str) -> bool:
    return label in work.document.content.get("selectivity", {})


def _add(work: Translation, label: str, ogive: Ogive, curve: Curve) -> str:
    if not _has(work, label):
        work.put(("selectivity", label), ogive, curve.place)
    return label


def _surfaces(work: Translation, fleet: Fleet) -> list[Surface]:
    return [each for each in work.control.selectivity.surfaces if each.fleet == fleet.number]


def _is_flat(work: Translation, fleet: Fleet, is_by_size: bool) -> bool:
    curve = _curve(work, fleet, is_by_size)
    if curve.sex_option or curve.first_age or (_surfaces(work, fleet) and not is_by_size):
        return False
    return (
        not curve.pattern if is_by_size else patterns.selected_ages(work, curve) == work.data.ages
    )


def _is_sexed(work: Translation, fleet: Fleet) -> bool:
    """Whether its curve by age differs between the sexes."""
    curve = _curve(work, fleet, is_by_size=False)
    is_mirror = curve.pattern == MIRROR
    return bool(curve.sex_option) or (
        is_mirror and _is_sexed(work, work.data.fleets[curve.special - 1])
    )


def _factors(work: Translation, fleet: Fleet, is_by_size: bool) -> list[str]:
    """The labels of the curves whose product is a fleet's selectivity by size, or by age."""
    if _is_flat(work, fleet, is_by_size):
        return []
    curve, label = _curve(work, fleet, is_by_size), fleet_label(work.data, fleet)
    if not _is_flat(work, fleet, not is_by_size):
        label += "_by_length" if is_by_size else "_by_age"
    has_dogleg = curve.sex_option in (MALE_DOGLEG, FEMALE_DOGLEG)
    if curve.pattern == MIRROR or (is_by_size and curve.pattern == MIRRORED_BINS):
        has_dogleg &= not is_by_size  # SS3 reads its lines, and copies both sexes all the same.
        if has_dogleg and _is_sexed(work, work.data.fleets[curve.special - 1]):
            work.refuse(curve.place, f"sex offsets on a mirror of a curve by sex ({fleet.name})")
        if surfaces := _surfaces(work, fleet):
            work.refuse(surfaces[0].place, f"deviations on a mirrored selectivity ({fleet.name})")
        found = _factors(work, work.data.fleets[curve.special - 1], is_by_size)
        if curve.pattern == MIRRORED_BINS and (window := patterns.window(work, curve)):
            found.append(_add(work, f"{label}_bins", window, curve))
    else:
        found = [label + "_shape" * has_dogleg]
        if not _has(work, found[0]):
            _add(work, found[0], _ogive(work, fleet, is_by_size), curve)
    if not has_dogleg:
        return found
    if not _has(work, offset := f"{label}_sexes"):
        forms = [{"type": "constant"}, patterns.dogleg(work, curve, is_by_size)]
        if work.data.sexes == 1 or (_surfaces(work, fleet) and not is_by_size):
            work.refuse(curve.place, f"sex offsets with one sex or with deviations ({fleet.name})")
        _add(work, offset, by_sex(forms[:: 1 if curve.sex_option == MALE_DOGLEG else -1]), curve)
    product = {"type": "product", "of": [*found, offset], "normalise": True}
    return [_add(work, label, product, curve)]


def _ogive(work: Translation, fleet: Fleet, is_by_size: bool) -> Ogive:
    curve = _curve(work, fleet, is_by_size)
    pattern = (_BY_SIZE if is_by_size else _BY_AGE).get(curve.pattern)
    if curve.pattern and pattern is None:
        kind = "size" if is_by_size else "age"
        work.refuse(curve.place, f"{kind} selectivity pattern {curve.pattern} ({fleet.name})")
    if curve.first_age and (is_by_size or curve.pattern not in (12, 14, 16, 18, 20, 26, 27)):
        work.refuse(curve.place, f"a first selected age with this pattern ({fleet.name})")

    def one_sex(has_offsets: bool) -> Ogive:
        if pattern is None:
            return {"type": "constant"}
        ogive = pattern(work, Shape(curve, is_by_size, curve.sex_offsets * has_offsets))
        first = {"zero_below": curve.first_age} if curve.first_age else {}
        return {"type": None, "by": "length" if is_by_size else None} | ogive | first

    forms = [one_sex(False)]
    if curve.sex_option in (MALE_OFFSETS, FEMALE_OFFSETS):
        if work.data.sexes == 1:
            work.refuse(curve.place, f"sex offsets with one sex ({fleet.name})")
        forms.insert(curve.sex_option == MALE_OFFSETS, one_sex(True))
    for surface in (surfaces := _surfaces(work, fleet)) if not is_by_size else ():
        if not surface.is_by_age or len(surfaces) > 1:
            work.refuse(surface.place, f"deviations by year and length ({fleet.name})")
        elif len(forms) > 1:
            work.refuse(surface.place, f"deviations on a selectivity by sex ({fleet.name})")
        forms[0]["deviations"] = _surface(work, fleet, surface)
    return by_sex(forms)


def _surface(work: Translation, fleet: Fleet, surface: Surface) -> dict[str, Any] | None:
    last = work.data.years[-1]
    years = range(surface.years.start, min(surface.years.stop, last + 1))
    if not years:
        return None
    is_after = surface.after and years[-1] < last
    if (surface.before and years[0] > work.data.years[0]) or (is_after and surface.after != 1):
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
        "after": "last" if is_after else None,
        "sigma": constant(work, surface.sigmas[0], POSITIVE),
        **penalised(work, "rescaled", "whole"),
        "values": deviation_values(work, f"{fleet.label}_ARDEV", surface.vector, count),
    }
