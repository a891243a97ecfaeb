"""SS3's selectivity patterns that have a parameter for each age, or for each of some knots."""

from bisect import bisect_left, bisect_right
from itertools import accumulate, pairwise
from typing import Any

from stockmodel.formats.ss3.files.lines import Line
from stockmodel.formats.ss3.parameters import is_zero, number, parameter
from stockmodel.formats.ss3.patterns import Ogive, Pattern, Shape
from stockmodel.formats.ss3.translation import Translation, unless

SCALED = (41, 42, 43)
"""These begin with a range of ages or bin numbers, over which the mean of the log is 0."""
FROM_FIRST_KNOT = 10
"""A spline with this code is 0 below its first knot."""


def _scaling(work: Translation, shape: Shape) -> tuple[list[Line], list[float] | None]:
    """The lines of the curve itself, and any points over which it is scaled."""
    lines, points = shape.curve.shape, shape.points(work)
    if shape.curve.pattern not in SCALED:
        return lines, None
    low, high = (int(number(work, x, "a range")) - shape.is_by_size for x in lines[:2])
    low = min(max(low, shape.curve.first_age), len(points) - 1)
    return lines[2:], points[low : max(high, low) + 1]


def _numbered(values: list[Any]) -> dict[str, Any]:
    return {str(place): value for place, value in enumerate(values, 1)}


def _random_walk(work: Translation, shape: Shape) -> Ogive:
    lines, mean_over = _scaling(work, shape)
    lines = lines[: len(work.data.ages)]
    if mean_over and mean_over[-1] >= len(lines):
        work.refuse(shape.curve.place, "a random walk that is scaled over ages beyond its last")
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
        "zero_above": len(lines) - 1 if shape.curve.special < 0 else None,
        "steps": steps or {"1": 0},
        "mean_over": mean_over,
    }


def _logits(work: Translation, shape: Shape) -> Ogive:
    """A code of -999 repeats the age before."""
    lines: list[Line] = []
    for age, line in enumerate(shape.curve.shape):
        is_code = line.start <= -999
        if is_code and age == shape.curve.first_age:
            work.refuse(line.place, f"a code of -999 at the first selected age ({line.name})")
        elif is_code:
            number(work, line, "a code")
        lines.append(lines[-1] if is_code and lines else line)
    values = _numbered([parameter(work, line) for line in lines])
    return {"type": "logit_linear", "knots": shape.points(work), "values": values, "highest": 9}


def _segments(work: Translation, shape: Shape) -> Ogive:
    """The knots are evenly spaced. The log rises to the first from -10, in the first bin."""
    (lines, mean_over), points = _scaling(work, shape), shape.points(work)
    (first, last), lines = (number(work, line, "a knot") for line in lines[:2]), lines[2:]
    step = (last - first) / max(len(lines) - 1, 1)
    knots = list(accumulate([first, *[step] * (len(lines) - 1)]))
    widest = max((high - low for low, high in pairwise(points)), default=0)
    if len(lines) < 2 or step < widest or first + step < points[0]:
        work.refuse(shape.curve.place, "knots that are closer than the bins, or below them")
        return {"type": "constant"}
    if knots[-1] > last:  # By rounding, and SS3 then never reaches the last value.
        knots, lines = knots[:-1], lines[:-1]
    values: list[Any] = [parameter(work, line) for line in lines]
    if points[0] < first:
        knots, values = [points[0], *knots], [-10, *values]
    scale = {"mean_over": mean_over} if mean_over else {"points": points}
    return {"type": "log_linear", "knots": knots, "values": _numbered(values), **scale}


def _spline(work: Translation, shape: Shape) -> Ogive:
    (lines, mean_over), points = _scaling(work, shape), shape.points(work)
    (code, *slopes), rest = lines[:3], lines[3:]
    if number(work, code, "a code") not in (0, FROM_FIRST_KNOT):
        remedy = "Take the knots from control.ss_new, and make this code 0 (10 if it is above 10)."
        work.refuse(code.place, f"a spline whose knots SS3 chooses ({code.name})", remedy)
    knots = [number(work, line, "a knot") for line in rest[: len(rest) // 2]]
    below = bisect_left(points, min(knots, default=0))
    if mean_over and below and max(code.start, shape.curve.shape[0].start) >= FROM_FIRST_KNOT:
        what = "a scaled spline whose code or first scaled bin is 10 or more"
        work.refuse(code.place, what, "SS3 may take one for the other. Use pattern 27.")
    is_cut = code.start == FROM_FIRST_KNOT and below > 0
    return {
        "type": "spline",
        "knots": knots,
        "values": _numbered([parameter(work, line) for line in rest[len(knots) :]]),
        **{
            key: parameter(work, line) if line.start < 0.99e30 else None
            for key, line in zip(("first_slope", "last_slope"), slopes, strict=True)
        },
        "points": points[(below - 1) * is_cut : bisect_right(points, max(knots, default=0)) + 1],
        "mean_over": mean_over,
        "from_first_knot": is_cut or None,
    }


BY_AGE: dict[int, Pattern] = {
    14: _logits,
    17: _random_walk,
    27: _spline,
    41: _random_walk,
    42: _spline,
}
BY_SIZE: dict[int, Pattern] = {6: _segments, 27: _spline, 42: _spline, 43: _segments}
