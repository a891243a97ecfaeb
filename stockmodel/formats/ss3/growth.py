"""Length at age, its spread, and weight at length."""

from typing import Any

from stockmodel.formats.ss3.biology import of_sexes, relative
from stockmodel.formats.ss3.files.biology import CESSATION
from stockmodel.formats.ss3.files.weights import SEASON_START
from stockmodel.formats.ss3.parameters import ANY, POSITIVE, parameter
from stockmodel.formats.ss3.translation import Translation, by_sex, unless

LORENZEN_TYPES = (2, 6)
NO_AGE = 999
"""As the second age of growth, it makes the second length Linf."""


def translate(work: Translation) -> None:
    biology, place = work.control.biology, work.control.places["the growth model"]
    if work.has_lengths or biology.mortality_type in LORENZEN_TYPES:
        work.put(("growth",), by_sex(_curves(work)), place)
        work.put(("length_weight",), by_sex(_allometry(work)), biology.sexes[0].weight[0].place)
        return
    # Nothing that is fitted depends on the growth curve, which is often a placeholder.
    first = work.data.years[0]
    rows = [work.inputs.weights.get((SEASON_START, 1, sex), {}).get(first) for sex in (1, 2)]
    forms = [{"type": "weights", "values": list(x.values)} for x in rows[: work.data.sexes] if x]
    if forms:
        work.put(("growth",), by_sex(forms), place)


def _allometry(work: Translation) -> list[dict[str, Any]]:
    pairs = [zip("ab", sex.weight, strict=True) for sex in work.control.biology.sexes]
    if work.control.uses_weights:  # The tables take the place of these, so they are not estimated.
        return [{key: line.start for key, line in pair} for pair in pairs]
    return [{key: parameter(work, line, POSITIVE) for key, line in pair} for pair in pairs]


def _curves(work: Translation) -> list[dict[str, Any]]:
    biology, place = work.control.biology, work.control.places["the growth model"]
    lines = [line for sex in biology.sexes for line in sex.growth + sex.spread * work.has_lengths]
    for line in (line for line in [biology.named("CohortGrowDev"), *lines] if line.varies):
        work.refuse(line.place, f"growth that varies with time ({line.name})")
    (first_age, last_age), decay = biology.growth_ages, biology.plus_group_decay
    plus_group = {"type": "curve", "decay": decay} if decay > 0 else {"type": "linear"}
    shared = {
        "age_offset": unless(-(work.control.settlement_month - 1) / 12, 0),
        "linear_until": first_age if first_age > 0 else None,
        "length_at_zero": work.data.population_lengths[0] if first_age > 0 else None,
        "plus_group": None if decay == -998 else plus_group,
    }
    if biology.growth_type == CESSATION:
        if first_age or last_age != NO_AGE or decay > 0:
            remedy = "Give its ages as 0 and 999, and the plus group's decay as -999 or -998."
            work.refuse(place, "growth cessation with these settings", remedy)
        if biology.mortality_type in LORENZEN_TYPES:
            work.refuse(place, "growth cessation with Lorenzen's M")
        keys, kind = ("l0", "linf", "rate", "steepness"), {"type": "cessation", "stepwise": True}
    else:
        ages = {"tau1": first_age, "tau2": 1e6 if last_age == NO_AGE else last_age}
        keys, kind = ("y1", "y2", "a", "b"), {"type": "schnute", "b": 1, **ages}
    columns = {
        key: of_sexes(work, list(own), ANY if key == "b" else POSITIVE)
        for key, *own in zip(keys, *(sex.growth for sex in biology.sexes), strict=False)
    }
    if work.has_lengths:
        columns |= _spreads(work)
        shared |= {
            "cv_by": "age" if biology.spread_type % 2 else "length",
            "spread_ages": [first_age, last_age],
            "added_sd": unless(biology.added_sd, 0),
            "cdf": "fine",
        }
    return [
        kind | dict(zip(columns, own, strict=True)) | shared
        for own in zip(*columns.values(), strict=True)
    ]


def _spreads(work: Translation) -> dict[str, list[dict[str, Any]]]:
    biology = work.control.biology
    if biology.spread_type > 3:
        work.refuse(work.control.places["the pattern of spread in length"], "lognormal lengths")
    key = "cv" if biology.spread_type < 2 else "sd"
    young, old = (list(lines) for lines in zip(*(sex.spread for sex in biology.sexes), strict=True))
    found = {key: of_sexes(work, young)}
    if biology.offset_method < 3:
        return found | {f"{key}_last": of_sexes(work, old)}
    paths = ["growth"] if len(old) == 1 else ["growth.female", "growth.male"]
    tied = [relative(work, f"{path}.{key}", line) for path, line in zip(paths, old, strict=True)]
    return found | {f"{key}_last": tied}
