"""The bins of read ages, and the errors in reading them."""

from typing import Any

from stockmodel.formats.ss3.parameters import ANY, POSITIVE, constant, number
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
    section: dict[str, Any] = {
        "type": "by_age",
        "sd": sd if len(set(sd)) > 1 else sd[0],
        "bias": bias if any(bias) else None,
    }
    section = _from_parameters(work) if sd[0] < 0 else section
    work.put(("ageing_error", label), section | {"approximate": True}, place)
    return label


def _from_parameters(work: Translation) -> dict[str, Any]:
    start, *lines = work.control.biology.ageing_error
    keys = ("first_bias", "last_bias", "bias_bend", "first_sd", "last_sd", "sd_bend")
    for line in (line for line in lines if line.varies):
        work.refuse(line.place, f"ageing error that varies with time ({line.name})")
    if number(work, start, "the first age of ageing error") % 1:
        work.refuse(start.place, f"a first age of ageing error that is not whole ({start.name})")
    return {
        "type": "curved",
        "from_age": start.start,
        **{
            key: constant(work, line, POSITIVE if key.endswith("sd") else ANY)
            for key, line in zip(keys, lines, strict=True)
        },
    }
