"""Maturity and fecundity, for a model that does not read them from wtatage.ss."""

import math
from typing import Any

from stockmodel.formats.ss3.parameters import POSITIVE, is_zero, parameter
from stockmodel.formats.ss3.translation import Translation, unless

BY_LENGTH, BY_AGE, AGE_TABLE, OUTPUT_TABLE, FROM_WEIGHTS, LENGTH_TABLE = range(1, 7)


def translate(work: Translation) -> None:
    if work.control.uses_weights:
        return
    biology, place = work.control.biology, work.control.places["the maturity option"]
    kind = biology.maturity_type
    ogive: dict[str, Any] = {"type": "values", "values": list(biology.maturity_table)}
    if kind == FROM_WEIGHTS:
        message = "Maturity option 5 needs wtatage.ss, which the control file does not read."
        work.faults.append(place.fault(message, "Turn it on, or choose another option."))
        return
    if kind == OUTPUT_TABLE:
        work.put(("maturity",), {"type": "constant"}, place)
        work.put(("fecundity",), ogive, place)
        return
    if kind in (BY_LENGTH, BY_AGE):
        middle, slope = (parameter(work, line) for line in biology.maturity)
        by = "length" if kind == BY_LENGTH else None
        ogive = {"type": "slope_logistic", "by": by, "a50": middle, "slope": slope}
    elif kind == LENGTH_TABLE:
        ogive |= {"by": "length", "lengths": work.data.midpoints}
    if kind != AGE_TABLE:
        ogive["zero_below"] = unless(max(math.ceil(biology.first_mature_age), 0), 0)
    work.put(("maturity",), ogive, place)
    if fecundity := _fecundity(work):
        work.put(("fecundity",), fecundity, biology.fecundity[0].place)


def _fecundity(work: Translation) -> dict[str, Any] | None:
    """None if it is weight."""
    kind, (first, second) = work.control.biology.fecundity_type, work.control.biology.fecundity
    is_one = first.start == 1 and not (work.is_estimated(first.phase) or first.varies)
    if kind == 1 and is_one and is_zero(work, second):
        return None
    by = "length" if kind in (2, 4) else "weight"
    if kind in (2, 3):
        a, b = parameter(work, first, POSITIVE), parameter(work, second)
        return {"type": "power", "by": by, "a": a, "b": b}
    keys = ("slope", "square") if kind == 1 else ("intercept", "slope")
    terms = {key: parameter(work, line) for key, line in zip(keys, (first, second), strict=True)}
    return {"type": "quadratic", "by": by, **terms}
