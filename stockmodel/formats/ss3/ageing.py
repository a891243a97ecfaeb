"""The bins of read ages, and the errors in reading them."""

import math

from stockmodel.formats.ss3.files.data import Data
from stockmodel.formats.ss3.parameters import number
from stockmodel.formats.ss3.translation import Translation


def bins(work: Translation) -> list[int]:
    """The first age in each."""
    edges = work.data.age_bins
    if any(edge % 1 for edge in edges) or edges[0] < 0 or edges[-1] > work.data.max_age:
        what = "age bins that are not whole years, or lie beyond the oldest age"
        work.refuse(work.data.places["the age bins"], what)
    return [int(edge) for edge in edges]


def error(work: Translation, definition: int) -> str:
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
