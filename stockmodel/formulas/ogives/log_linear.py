"""A curve whose logarithm runs in straight lines between knots."""

from typing import Any, Literal

import numpy as np

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.ogives.knots import KnotsBase, Rising, joined, level


class LogLinear(KnotsBase):
    """`values` are logs. It is 1 at the highest of `points`, which by default are the knots."""

    type: Literal["log_linear"]
    points: Rising | None = None
    mean_over: Rising | None = None

    def settings(self, ages: range) -> dict[str, Any]:
        lists = {"knots": self.knots, "points": self.points or self.knots}
        return {key: tuple(x) for key, x in (lists | {"mean_over": self.mean_over or []}).items()}

    @staticmethod
    def height(
        x: Array,
        values: dict[str, Array],
        knots: tuple[float, ...],
        points: tuple[float, ...],
        mean_over: tuple[float, ...] = (),
    ) -> Array:
        scale = level(joined(np.array(mean_over or points), values, knots), bool(mean_over))
        logs = joined(x, values, knots) - scale
        return library(logs).exp(logs)
