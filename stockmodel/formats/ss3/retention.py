"""Retention, and the mortality of discards."""

from typing import Any

from stockmodel.formats.ss3.files.data import Fleet
from stockmodel.formats.ss3.files.lines import Line
from stockmodel.formats.ss3.files.selectivity import Curve
from stockmodel.formats.ss3.parameters import is_zero, parameter, shifted
from stockmodel.formats.ss3.seasons import fleet_label
from stockmodel.formats.ss3.translation import Translation, by_sex

ALL_DEAD = 3


def _source(work: Translation, fleet: Fleet) -> tuple[Fleet, Curve, str | None] | None:
    """The fleet whose curves it uses, those curves, and what they run over."""
    selectivity = work.control.selectivity
    pairs = ((selectivity.by_size, "length"), (selectivity.by_age, None))
    given = [(curves[fleet.number], by) for curves, by in pairs if curves[fleet.number].discard]
    if not given:
        return None
    curve, by = given[0]
    if len(given) > 1:
        work.refuse(curve.place, f"retention by both size and age ({fleet.name})")
    if curve.discard > 0:
        return fleet, curve, by
    if -curve.discard >= fleet.number:
        message = f"{fleet.name} cannot mirror the retention of fleet {-curve.discard}."
        work.faults.append(curve.place.fault(message, "Name an earlier fleet."))
        return None
    return _source(work, work.data.fleets[-curve.discard - 1])


def discards(work: Translation, fleet: Fleet) -> bool:
    return _source(work, fleet) is not None


def lands_nothing(work: Translation, fleet: Fleet) -> bool:
    source = _source(work, fleet)
    return source is not None and source[1].discard == ALL_DEAD


def of_fleet(work: Translation, fleet: Fleet) -> str | None:
    """The label of its retention, which enters the model at its first use."""
    if (source := _source(work, fleet)) is None:
        return None
    owner, curve, by = source
    label = fleet_label(work.data, owner)
    if label not in work.document.content.get("retention", {}):
        nothing = {"type": "constant", "value": 0}
        ogive = _retention(work, curve.retention, by) if curve.retention else nothing
        work.put(("retention", label), ogive, curve.place)
    return label


def mortality(work: Translation, fleet: Fleet) -> str | None:
    """The label of its discards' mortality, unless they all die."""
    if (source := _source(work, fleet)) is None or not source[1].discard_mortality:
        return None
    owner, curve, by = source
    label = fleet_label(work.data, owner)
    if label not in work.document.content.get("discard_mortality", {}):
        middle, width, floor, offset = curve.discard_mortality
        forms = [
            {
                "type": "falling_logistic",
                "by": by,
                "middle": shifted(work, middle, offset if is_male else None),
                "width": parameter(work, width),
                "floor": parameter(work, floor, (0, 1)),
            }
            for is_male in _sexes(work, [offset])
        ]
        work.put(("discard_mortality", label), by_sex(forms), curve.place)
    return label


def _sexes(work: Translation, offsets: list[Line]) -> list[bool]:
    differ = work.data.sexes == 2 and not all(is_zero(work, line) for line in offsets)
    return [False, True] if differ else [False]


def _retention(work: Translation, lines: list[Line], by: str | None) -> dict[str, Any]:
    middle, width, top, offset, *dome = lines
    if top.low >= 0:
        what = f"a retention asymptote by age that SS3 may take for a share ({top.name})"
        work.refuse(top.place, what, "Give it as a logit, with a negative lower bound.")
    forms = [
        {
            "type": "width_logistic",
            "by": by,
            "middle": shifted(work, middle, offset if is_male else None),
            "width": parameter(work, width),
            "logit_top": parameter(work, top),
            "fall": shifted(work, dome[0], dome[2] if is_male else None) if dome else None,
            "fall_width": parameter(work, dome[1]) if dome else None,
        }
        for is_male in _sexes(work, [offset, *dome[2:]])
    ]
    return by_sex(forms)
