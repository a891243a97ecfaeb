"""A dome made of a rising and a falling logistic."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from stockmodel.formulas.arrays import TINY, Array, sigmoid
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.ogives.knots import Rising, level
from stockmodel.formulas.section import Share, Whole
from stockmodel.formulas.variation import Varying


class DoubleLogistic(CurveBase):
    """`rise` and `fall` are where each is a half. The highest age or of `points` is scaled to 1."""

    type: Literal["double_logistic"]
    by: Literal["age", "length"] = "age"
    shift: None = None
    rise: Varying
    rise_slope: Varying
    fall: Varying
    fall_slope: Varying
    fall_from_rise: bool = False
    zero_below: Whole = 0
    points: Rising | None = None
    added: Share = 0.0

    @model_validator(mode="after")
    def _has_points(self) -> Self:
        if (self.by == "length") != bool(self.points):
            raise ValueError('points, the lengths that it is scaled over, go with by = "length".')
        return self

    def settings(self, ages: range) -> dict[str, Any]:
        found = {key: getattr(self, key) for key in ("fall_from_rise", "zero_below", "added")}
        return found | {"points": tuple(self.points or ())}

    @staticmethod
    def height(
        x: Array,
        rise: Array,
        rise_slope: Array,
        fall: Array,
        fall_slope: Array,
        fall_from_rise: bool,
        zero_below: int,
        points: tuple[float, ...] = (),
        added: float = 0.0,
    ) -> Array:
        end = fall + rise if fall_from_rise else fall

        def dome(at: Array) -> Array:
            is_seen = at >= (points[0] if points else zero_below)
            return (
                sigmoid(rise_slope * (at - rise)) * sigmoid(fall_slope * (end - at)) * is_seen
                + added
            )

        height = dome(x)
        return height / (level(dome(np.array(points)) if points else height) + TINY)
