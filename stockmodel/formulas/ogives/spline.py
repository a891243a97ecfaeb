"""A curve whose logarithm is a cubic spline."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.ogives.knots import KnotsBase, Rising, in_order, level
from stockmodel.formulas.variation import Varying


class Spline(KnotsBase):
    """`values` are logs. An end without a slope has no curvature.

    The curve is scaled to 1 at the highest of `points`, and is flat beyond them. By default they
    run from the first knot to the last.
    """

    type: Literal["spline"]
    first_slope: Varying | None = None
    last_slope: Varying | None = None
    points: Rising | None = None
    mean_over: Rising | None = None
    from_first_knot: bool = False

    @model_validator(mode="after")
    def _can_bend(self) -> Self:
        if len(self.knots) < 2:
            raise ValueError("Give at least two knots.")
        if self.points and self.points != sorted(self.points):
            raise ValueError("List the points in rising order.")
        return self

    def settings(self, ages: range) -> dict[str, Any]:
        first, last = self.knots[0], self.knots[-1]
        between = ages if self.by == "age" else np.linspace(first, last, 101).tolist()
        points = self.points or np.unique(np.clip(between, first, last)).tolist()
        return {
            "knots": tuple(self.knots),
            "points": tuple(points),
            "mean_over": tuple(self.mean_over or ()),
            "from_first_knot": self.from_first_knot,
        }

    @staticmethod
    def height(
        x: Array,
        values: dict[str, Array],
        knots: tuple[float, ...],
        points: tuple[float, ...],
        first_slope: Array = None,
        last_slope: Array = None,
        mean_over: tuple[float, ...] = (),
        from_first_knot: bool = False,
    ) -> Array:
        slopes = (first_slope, last_slope)
        given = [*in_order(values), *(0.0 if slope is None else slope for slope in slopes)]
        xp = library(x, *given)
        bends = _curvatures(np.array(knots), first_slope is not None, last_slope is not None)

        def logs(at: Array) -> Array:
            weights = _weights(at, np.array(knots), bends)
            return sum(each * weights[..., place] for place, each in enumerate(given))

        scale = level(logs(np.array(mean_over or points)), bool(mean_over))
        height = xp.exp(logs(library(x).clip(x, points[0], points[-1])) - scale)
        return height * (x >= knots[0]) if from_first_knot else height


def _curvatures(knots: np.ndarray, has_first: bool, has_last: bool) -> np.ndarray:
    """The second derivative at each knot, as weights on the values and the two slopes."""
    count, widths = len(knots), np.diff(knots)
    chords = np.diff(np.eye(count, count + 2), axis=0) / widths[:, None]
    ends = np.eye(count + 2)[-2:]
    turns = np.diff(np.concatenate([ends[:1], chords, ends[1:]]), axis=0)
    around = np.append(widths, 0) + np.append(0, widths)
    system = np.diag(around / 3) + np.diag(widths / 6, 1) + np.diag(widths / 6, -1)
    for row, is_given in ((0, has_first), (-1, has_last)):
        if not is_given:
            system[row], turns[row] = np.eye(count)[row], 0.0
    return np.linalg.solve(system, turns)


def _weights(x: Array, knots: np.ndarray, bends: np.ndarray) -> Array:
    """The spline at x, as the same weights. The end pieces carry on beyond the knots."""
    xp, units = library(x), np.eye(*bends.shape)
    piece = xp.clip((x[..., None] >= knots).sum(axis=-1) - 1, 0, len(knots) - 2)
    left, width = (xp.asarray(each)[piece][..., None] for each in (knots, np.diff(knots)))
    along = (x[..., None] - left) / width
    return sum(
        share * xp.asarray(units)[knot]
        + (share**3 - share) * width**2 / 6 * xp.asarray(bends)[knot]
        for share, knot in ((1 - along, piece), (along, piece + 1))
    )
