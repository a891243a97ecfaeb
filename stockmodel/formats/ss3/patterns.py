"""SS3's selectivity patterns, each as an ogive for one sex."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from stockmodel.formats.ss3.files.lines import Line
from stockmodel.formats.ss3.files.selectivity import Curve
from stockmodel.formats.ss3.parameters import POSITIVE, is_zero, number, parameter, shifted
from stockmodel.formats.ss3.translation import Translation, unless

Ogive = dict[str, Any]


@dataclass(frozen=True)
class Shape:
    """A fleet's curve by size or by age, with the `offsets` of the sex at hand if it has any."""

    curve: Curve
    is_by_size: bool
    offsets: Sequence[Line] = ()

    def points(self, work: Translation) -> list[float]:
        return work.data.midpoints if self.is_by_size else list(work.data.ages)

    def offset(self, place: int) -> Line | None:
        return self.offsets[place] if self.offsets else None


def selected_ages(work: Translation, curve: Curve) -> range | None:
    """For the patterns that select some ages wholly and the others not at all."""
    ages = work.data.ages
    if curve.pattern == 11:
        first, last = (int(line.start) for line in curve.shape)
        return range(max(first, 0), min(last + 1, ages.stop))
    return {0: ages, 10: ages[1:]}.get(curve.pattern)


def _age_range(work: Translation, shape: Shape) -> Ogive:
    selected = selected_ages(work, shape.curve) or ()
    return {"type": "values", "values": [float(age in selected) for age in work.data.ages]}


def window(work: Translation, curve: Curve) -> Ogive | None:
    """Between two bins, by number. A number of 0 or less is the end. None if it has every bin."""
    points = work.data.midpoints
    first, last = (int(line.start) for line in curve.shape)
    first, last = max(first, 1), min(last, len(points)) if last > 0 else len(points)
    if first > last:
        message = f"The range of length bins, {first} to {last}, is empty."
        work.faults.append(curve.place.fault(message, "Correct the pattern's two parameters."))
    if first > last or (first, last) == (1, len(points)):
        return None
    ends = {"lower": work.data.population_lengths[first - 1], "upper": points[last - 1] + 1e-6}
    return {"type": "window", "by": "length", **ends, "outside": 1e-10}


def _logistic(work: Translation, shape: Shape) -> Ogive:
    middle, width = shape.curve.shape
    return {
        "type": "capped_logistic" if shape.offsets else "logistic",
        "a50": shifted(work, middle, shape.offset(0)),
        "ato95": shifted(work, width, shape.offset(1), POSITIVE),
        "cap": parameter(work, shape.offsets[2], POSITIVE) if shape.offsets else None,
    }


def _random_walk(work: Translation, shape: Shape) -> Ogive:
    lines = shape.curve.shape[: len(work.data.ages)]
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
    }


def _double_normal(work: Translation, shape: Shape) -> Ogive:
    peak, top, ascending, descending, first, last = shape.curve.shape
    ogive: Ogive = {
        "type": "synthesis_double_normal",
        "peak": shifted(work, peak, shape.offset(0)),
        "top": parameter(work, top),
        "ascending": shifted(work, ascending, shape.offset(1), (-50, 50)),
        "descending": shifted(work, descending, shape.offset(2), (-50, 50)),
    }
    for key, line, offset in (("first", first, None), ("last", last, shape.offset(3))):
        if line.start > -999:
            ogive[key] = shifted(work, line, offset)
        else:
            number(work, line, "a code")
    if shape.offsets:
        ogive["apex"] = parameter(work, shape.offsets[4], POSITIVE)
        ogive["scale_last"] = shape.curve.pattern == 24 or None
    return ogive | _limits(work, shape, first.start, last.start) | {"clip": False}


def _limits(work: Translation, shape: Shape, first: float, last: float) -> Ogive:
    """Where a double normal begins and ends. A code below -1000 gives a bin's number, or an age."""
    data, points = work.data, shape.points(work)
    low, high, found = 0, len(points) - 1, Ogive()
    if shape.is_by_size:
        edges = data.population_lengths
        low = bisect_left(edges, data.length_bins[0]) if data.length_bins else 0
        middle = max(len(edges) // 2 - 1, 0)
        found = {"bin_width": 2 * (points[middle] - edges[middle])}
        found["below"] = "square" if low else None
    if first < -1000:
        low, found["below"] = -1000 - int(first) - shape.is_by_size, "tiny"
    if last < -1000:
        high, found["above"] = -1000 - int(last) - shape.is_by_size, "flat"
    if not 0 <= low < high < len(points):
        message = "The double normal begins or ends outside the bins, or ends before it begins."
        work.faults.append(shape.curve.place.fault(message, "Correct its last two parameters."))
    elif found:
        found["limits"] = [points[low], points[high]]
    return found


def _double_logistic(work: Translation, shape: Shape) -> Ogive:
    *lines, first_age, is_offset = shape.curve.shape
    keys = ("rise", "rise_slope", "fall", "fall_slope")
    if (switch := number(work, is_offset, "a switch")) not in (0, 1):
        work.refuse(is_offset.place, f"a switch that is neither 0 nor 1 ({is_offset.name})")
    return {
        "type": "double_logistic",
        **{key: parameter(work, line) for key, line in zip(keys, lines, strict=True)},
        "fall_from_rise": bool(switch) or None,
        "zero_below": unless(int(number(work, first_age, "a first age")), 0),
    }


def _spline(work: Translation, shape: Shape) -> Ogive:
    (code, *slopes), rest = shape.curve.shape[:3], shape.curve.shape[3:]
    if number(work, code, "a code"):
        remedy = "Take the knots from control.ss_new, and make this code 0."
        work.refuse(code.place, f"a spline whose knots SS3 chooses ({code.name})", remedy)
    knots = [number(work, line, "a knot") for line in rest[: len(rest) // 2]]
    points = shape.points(work)
    return {
        "type": "spline",
        "knots": knots,
        "values": {str(n): parameter(work, x) for n, x in enumerate(rest[len(knots) :], 1)},
        **{
            key: parameter(work, line) if line.start < 0.99e30 else None
            for key, line in zip(("first_slope", "last_slope"), slopes, strict=True)
        },
        "points": points[: bisect_right(points, max(knots, default=0)) + 1],
    }


Pattern = Callable[[Translation, Shape], Ogive]
BY_AGE: dict[int, Pattern] = {
    10: _age_range,
    11: _age_range,
    12: _logistic,
    17: _random_walk,
    19: _double_logistic,
    20: _double_normal,
    27: _spline,
}
BY_SIZE: dict[int, Pattern] = {1: _logistic, 2: _double_normal, 24: _double_normal, 27: _spline}


def dogleg(work: Translation, curve: Curve, is_by_size: bool) -> Ogive:
    keys, points = ("knee", "first", "at_knee", "last"), work.data.midpoints
    ogive: Ogive = {"type": "dogleg"}
    ogive |= {key: parameter(work, x) for key, x in zip(keys, curve.sex_offsets, strict=True)}
    if is_by_size:
        return ogive | {"by": "length", "limits": [points[0], points[-1]]}
    return ogive | {"knee": ogive["knee"] | {"offset": -1e-5, "offset_link": "add"}}
