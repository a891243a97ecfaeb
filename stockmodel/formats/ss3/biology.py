"""Natural mortality and growth."""

from typing import Any

import numpy as np

from stockmodel.formats.ss3.files.biology import CESSATION
from stockmodel.formats.ss3.files.lines import Line
from stockmodel.formats.ss3.files.weights import SEASON_START
from stockmodel.formats.ss3.parameters import POSITIVE, constant, is_zero, number, parameter
from stockmodel.formats.ss3.seasons import step
from stockmodel.formats.ss3.translation import Translation, by_sex, unless

CONSTANT, BREAKPOINTS, LORENZEN, BY_AGE, INTERPOLATED, LORENZEN_RANGE = 0, 1, 2, 3, 4, 6


def translate(work: Translation) -> None:
    place = work.control.places["the type of natural mortality"]
    work.put(("natural_mortality",), _mortality(work), place)
    if work.control.biology.mortality_type in (LORENZEN, LORENZEN_RANGE):
        _growth(work)
        return
    # Nothing that is fitted depends on the growth curve, which is often a placeholder.
    first = work.data.years[0]
    rows = [work.inputs.weights.get((SEASON_START, 1, sex), {}).get(first) for sex in (1, 2)]
    forms = [{"type": "weights", "values": list(x.values)} for x in rows[: work.data.sexes] if x]
    if forms:
        work.put(("growth",), by_sex(forms), work.control.places["the growth model"])


def _of_sexes(work: Translation, lines: list[Line]) -> list[dict[str, Any]]:
    """The female's parameter, then any male's, which may be an offset from it."""
    female, *males = lines
    found = [parameter(work, female, POSITIVE)]
    for male in males:
        if is_zero(work, male):
            found.append({"same": female.name})
        elif work.control.biology.offset_method == 1:
            found.append(parameter(work, male, POSITIVE))
        else:
            if male.varies:
                work.refuse(male.place, f"a male offset that varies ({male.name})")
            offset = constant(work, male)
            found.append({"same": female.name, "offset": offset, "offset_link": "multiply"})
    return found


def _mortality(work: Translation) -> dict[str, Any]:
    biology = work.control.biology
    kind, ages = biology.mortality_type, biology.mortality_ages
    if kind == INTERPOLATED:
        place = work.control.places["the type of natural mortality"]
        work.refuse(place, "natural mortality interpolated through the seasons (type 4)")
    if kind in (BREAKPOINTS, BY_AGE, INTERPOLATED):
        table = _breakpoints(work) if kind == BREAKPOINTS else biology.mortality_table
        return {"by_age": by_sex([{"type": "values", "values": list(row)} for row in table])}
    rates = _of_sexes(work, [sex.mortality[0] for sex in biology.sexes])
    found = by_sex(rates) if len(rates) > 1 else {"average": rates[0]}
    if kind != CONSTANT:
        found["lorenzen"] = {
            "ages": [int(ages[0]), int(ages[-1])],
            "by": "integral",
            "step": step(work.data, 1) if kind == LORENZEN else None,
        }
    return found


def _breakpoints(work: Translation) -> list[tuple[float, ...]]:
    biology = work.control.biology
    if len(work.data.seasons) > 1 or biology.offset_method == 3:
        place = work.control.places["the type of natural mortality"]
        work.refuse(place, "breakpoints of natural mortality with seasons or offset method 3")
    female, *males = (
        np.array([number(work, line, "a breakpoint of M") for line in sex.mortality])
        for sex in biology.sexes
    )
    rates = [female]
    for male in males:
        is_direct = biology.offset_method == 1
        rates.append(np.where(male == 0, female, male) if is_direct else female * np.exp(male))
    return [tuple(np.interp(work.data.ages, biology.mortality_ages, x).tolist()) for x in rates]


def _growth(work: Translation) -> None:
    biology, place = work.control.biology, work.control.places["the growth model"]
    if biology.growth_type == CESSATION:
        work.refuse(place, "growth cessation")
        return
    cohorts = biology.named("CohortGrowDev")
    for line in [cohorts, *(line for sex in biology.sexes for line in sex.growth)]:
        if line.varies:
            work.refuse(line.place, f"growth that varies with time ({line.name})")
    first_age, last_age = biology.growth_ages
    decay = biology.plus_group_decay
    plus_group = {"type": "curve", "decay": decay} if decay > 0 else {"type": "linear"}
    shared = {
        "tau1": first_age,
        "tau2": last_age,
        "age_offset": unless(-(work.control.settlement_month - 1) / 12, 0),
        "linear_until": first_age if first_age > 0 else None,
        "length_at_zero": work.data.population_lengths[0] if first_age > 0 else None,
        "plus_group": None if decay == -998 else plus_group,
    }
    columns = [
        _of_sexes(work, list(lines))
        for lines in zip(*(x.growth for x in biology.sexes), strict=True)
    ]
    curves = [
        {"type": "schnute", "b": 1} | dict(zip(("y1", "y2", "a", "b"), own, strict=False)) | shared
        for own in zip(*columns, strict=True)
    ]
    work.put(("growth",), by_sex(curves), place)
    # The tables of weights take the place of these, so they are not estimated.
    weights = [{"a": sex.weight[0].start, "b": sex.weight[1].start} for sex in biology.sexes]
    work.put(("length_weight",), by_sex(weights), biology.sexes[0].weight[0].place)
