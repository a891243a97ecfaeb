"""Warnings for models in which a bug of CASAL 2.30, which we do not copy, changes its results."""

import math
from typing import Any

from stockmodel.formats.casal.translation import Translation

_LOWEST_SAFE_M = -math.log(0.9)
# The parameter that is an ogive's height at the last age, for those that have one.
_AT_LAST_AGE = {"constant": "value", "values": "values", "double_exponential": "y2"}


def warn(work: Translation) -> None:
    _schnute_by_sex(work)
    _short_of_equilibrium(work)


def _untied(work: Translation, parameter: Any) -> Any:
    for _ in range(2):  # A female's may follow a male's, which follows an estimate.
        if isinstance(parameter, dict) and "same" in parameter:
            parameter = work.get(*parameter["same"].split("."), default=parameter)
    return parameter


def _schnute_by_sex(work: Translation) -> None:
    if work.get("growth", "male", "type") != "schnute":
        return
    male, female = (
        [_untied(work, work.get("growth", sex, k)) for k in ("y1", "y2", "tau1", "tau2", "a", "b")]
        for sex in ("male", "female")
    )
    if male != female:
        message = (
            "Each sex has its own Schnute curve here. CASAL 2.30 has a bug that gives both the "
            "female curve, so its results differ. To compare, give males the female values."
        )
        work.warn(work.population.top, "size_at_age_type", message)


def _extremes(work: Translation, parameter: Any) -> list[float]:
    """The value of a scalar or of a vector's last element, or its bounds if it is estimated."""
    parameter = _untied(work, parameter)
    given = parameter.get("bounds", [0]) if isinstance(parameter, dict) else [parameter]
    return [each[-1] if isinstance(each, list) else each for each in given]


def _lowest_m(work: Translation) -> float:
    """The least that M in the plus group can be; 0 if that cannot be read off its parameters."""
    given = work.get("natural_mortality")
    if ogive := given.get("by_age"):
        curves = [ogive] if "type" in ogive else ogive.values()
        rates = [curve.get(_AT_LAST_AGE.get(curve["type"]), 0) for curve in curves]
    else:
        rates = [rate for key, rate in given.items() if key != "difference"]
    widest = max(map(abs, _extremes(work, given.get("difference", 0))))
    return min(min(_extremes(work, rate)) for rate in rates) - widest / 2


def _short_of_equilibrium(work: Translation) -> None:
    is_iterated = work.get("recruitment", "r0") and work.get("population", "plus_group")
    if is_iterated and _lowest_m(work) < _LOWEST_SAFE_M:
        message = (
            f"With R0 given, and whenever M in the plus group is below {_LOWEST_SAFE_M:.3f}, "
            "CASAL 2.30 stops short of equilibrium and its B0 is too low. The equilibrium here "
            "is exact, so results then differ. To compare, give B0 in place of R0."
        )
        work.warn(work.population.one("initialization"), "R0", message)
