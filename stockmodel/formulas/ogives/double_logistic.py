"""A dome made of a rising and a falling logistic."""

from typing import Any, Literal

from stockmodel.formulas.arrays import TINY, Array, sigmoid
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.section import Whole
from stockmodel.formulas.variation import Varying


class DoubleLogistic(CurveBase):
    """`rise` and `fall` are the ages at which each is a half. The highest age is scaled to 1."""

    type: Literal["double_logistic"]
    by: Literal["age"] = "age"
    shift: None = None
    rise: Varying
    rise_slope: Varying
    fall: Varying
    fall_slope: Varying
    fall_from_rise: bool = False
    zero_below: Whole = 0

    def settings(self, ages: range) -> dict[str, Any]:
        return {"fall_from_rise": self.fall_from_rise, "zero_below": self.zero_below}

    @staticmethod
    def height(
        x: Array,
        rise: Array,
        rise_slope: Array,
        fall: Array,
        fall_slope: Array,
        fall_from_rise: bool,
        zero_below: int,
    ) -> Array:
        end = fall + rise if fall_from_rise else fall
        dome = (
            sigmoid(rise_slope * (x - rise)) * sigmoid(fall_slope * (end - x)) * (x >= zero_below)
        )
        return dome / (dome.max(axis=-1, keepdims=True) + TINY)
