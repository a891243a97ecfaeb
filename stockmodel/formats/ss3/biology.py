"""Natural mortality, and the parameters in which males are offsets from females."""

from typing import Any

from stockmodel.formats.ss3.files.lines import Line
from stockmodel.formats.ss3.parameters import POSITIVE, Range, is_zero, parameter
from stockmodel.formats.ss3.seasons import step
from stockmodel.formats.ss3.translation import Translation, by_sex

CONSTANT, BREAKPOINTS, LORENZEN, BY_AGE, INTERPOLATED = range(5)


def translate(work: Translation) -> None:
    place = work.control.places["the type of natural mortality"]
    work.put(("natural_mortality",), _mortality(work), place)


def of_sexes(
    work: Translation, lines: list[Line], allowed: Range = POSITIVE
) -> list[dict[str, Any]]:
    """The female's parameter, then any male's, which may be an offset from it."""
    female, *males = lines
    found = [parameter(work, female, allowed)]
    for male in males:
        is_direct = work.control.biology.offset_method == 1 and not is_zero(work, male)
        found.append(
            parameter(work, male, allowed) if is_direct else relative(work, female.name, male)
        )
    return found


def relative(work: Translation, source: str, line: Line) -> dict[str, Any]:
    """Another parameter, times e to the power of this line."""
    if is_zero(work, line):
        return {"same": source}
    return {"same": source, "offset": parameter(work, line), "offset_link": "multiply"}


def _mortality(work: Translation) -> dict[str, Any]:
    biology = work.control.biology
    kind, ages = biology.mortality_type, biology.mortality_ages
    if kind == INTERPOLATED:
        place = work.control.places["the type of natural mortality"]
        work.refuse(place, "natural mortality interpolated through the seasons (type 4)")
    if kind == BREAKPOINTS:
        return {"by_age": by_sex(_breakpoints(work))}
    if kind in (BY_AGE, INTERPOLATED):
        tables = [{"type": "values", "values": list(row)} for row in biology.mortality_table]
        return {"by_age": by_sex(tables)}
    rates = of_sexes(work, [sex.mortality[0] for sex in biology.sexes])
    found = by_sex(rates) if len(rates) > 1 else {"average": rates[0]}
    if kind != CONSTANT:
        found["lorenzen"] = {
            "ages": [int(ages[0]), int(ages[-1])],
            "by": "integral",
            "step": step(work.data, 1) if kind == LORENZEN else None,
        }
    return found


def _breakpoints(work: Translation) -> list[dict[str, Any]]:
    biology, place = work.control.biology, work.control.places["the type of natural mortality"]
    first, *later = map(list, zip(*(sex.mortality for sex in biology.sexes), strict=True))
    if len(work.data.seasons) > 1:
        work.refuse(place, "breakpoints of natural mortality with seasons")
    if biology.offset_method == 3 and len(later) > 1:
        work.refuse(place, "over two breakpoints of natural mortality with offset method 3")
    sexes = [""] if len(first) == 1 else [".female", ".male"]
    youngest = [f"natural_mortality.by_age{sex}.values.1" for sex in sexes]
    columns = [of_sexes(work, first)] + [
        [relative(work, *pair) for pair in zip(youngest, lines, strict=True)]
        if biology.offset_method == 3
        else of_sexes(work, lines)
        for lines in later
    ]
    return [
        {
            "type": "piecewise_linear",
            "knots": list(biology.mortality_ages),
            "values": {str(number): value for number, value in enumerate(own, 1)},
        }
        for own in zip(*columns, strict=True)
    ]
