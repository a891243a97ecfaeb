"""SS3's selectivity patterns that are formulas, each as an ogive for one sex."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from stockmodel.formats.ss3.files.lines import Line
from stockmodel.formats.ss3.files.selectivity import Curve
from stockmodel.formats.ss3.parameters import POSITIVE, number, parameter, shifted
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
    if shape.curve.pattern == 23:
        ogive["logit_last"] = False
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


def _sharp_double_normal(work: Translation, shape: Shape) -> Ogive:
    peak, top, ascending, descending = shape.curve.shape
    edges = work.data.population_lengths
    return {
        "type": "synthesis_double_normal",
        "peak": parameter(work, peak),
        "top": parameter(work, top),
        "ascending": parameter(work, ascending, (-50, 50)),
        "descending": parameter(work, descending, (-50, 50)),
        "limits": [edges[0], edges[-1]],
        "bin_width": 0,
        "sharp": True,
    }


def _half_normal(work: Translation, shape: Shape) -> Ogive:
    peak, ascending = shape.curve.shape
    return {
        "type": "half_normal",
        "logit_peak": parameter(work, peak),
        "ascending": parameter(work, ascending, (-50, 50)),
        "limits": [0, work.data.max_age],
    }


def _exponential_logistic(work: Translation, shape: Shape) -> Ogive:
    (rate, peak, dome), points = shape.curve.shape, shape.points(work)
    return {
        "type": "exponential_logistic",
        "rate": parameter(work, rate),
        "peak": parameter(work, peak),
        "dome": parameter(work, dome, (0, 1)),
        "limits": [points[0], points[-1]],
    }


def _double_logistic(work: Translation, shape: Shape) -> Ogive:
    *lines, first_line, is_offset = shape.curve.shape
    keys = ("rise", "rise_slope", "fall", "fall_slope")
    if (switch := number(work, is_offset, "a switch")) not in (0, 1):
        work.refuse(is_offset.place, f"a switch that is neither 0 nor 1 ({is_offset.name})")
    first = int(number(work, first_line, "a first age or bin"))
    by_size = {"points": work.data.midpoints[max(first - 1, 0) :], "added": 1e-6}
    return {
        "type": "double_logistic",
        **{key: parameter(work, line) for key, line in zip(keys, lines, strict=True)},
        "fall_from_rise": bool(switch) or None,
        **(by_size if shape.is_by_size else {"zero_below": unless(first, 0)}),
    }


def _plateau_logistic(work: Translation, shape: Shape) -> Ogive:
    keys = ("peak", "first", "rise", "rise_slope", "last", "fall", "fall_slope", "width")
    if shape.is_by_size and shape.curve.special:
        work.refuse(shape.curve.place, "pattern 8 that ends at the oldest age's mean length")
    return {
        "type": "synthesis_double_logistic",
        **{key: parameter(work, x) for key, x in zip(keys, shape.curve.shape, strict=True)},
        "limits": [work.data.population_lengths[0] * shape.is_by_size, shape.points(work)[-1]],
    }


def _bin_range(work: Translation, shape: Shape) -> Ogive:
    return window(work, shape.curve) or {"type": "constant"}


Pattern = Callable[[Translation, Shape], Ogive]
BY_AGE: dict[int, Pattern] = {
    10: _age_range,
    11: _age_range,
    12: _logistic,
    16: _half_normal,
    18: _plateau_logistic,
    19: _double_logistic,
    20: _double_normal,
    26: _exponential_logistic,
}
BY_SIZE: dict[int, Pattern] = {
    1: _logistic,
    2: _double_normal,
    8: _plateau_logistic,
    9: _double_logistic,
    11: _bin_range,
    22: _sharp_double_normal,
    23: _double_normal,
    24: _double_normal,
    25: _exponential_logistic,
}


def dogleg(work: Translation, curve: Curve, is_by_size: bool) -> Ogive:
    keys, points = ("knee", "first", "at_knee", "last"), work.data.midpoints
    ogive: Ogive = {"type": "dogleg"}
    ogive |= {key: parameter(work, x) for key, x in zip(keys, curve.sex_offsets, strict=True)}
    if is_by_size:
        return ogive | {"by": "length", "limits": [points[0], points[-1]]}
    return ogive | {"knee": ogive["knee"] | {"offset": -1e-5, "offset_link": "add"}}
