"""Stock Synthesis's dome of eight parameters."""

import math
from typing import Any, Literal

from stockmodel.formulas.arrays import TINY, Array, library, sigmoid
from stockmodel.formulas.ogives.base import CurveBase, Limits
from stockmodel.formulas.variation import Varying


class SynthesisDoubleLogistic(CurveBase):
    """It rises from `first` to a plateau that begins at `peak`, and falls to logistic(`last`).

    `rise` and `fall` are the logits of where each limb is half done, as shares of that limb.
    As in Stock Synthesis, the slopes are logs by size, and the joins are softer.
    """

    type: Literal["synthesis_double_logistic"]
    peak: Varying
    first: Varying
    rise: Varying
    rise_slope: Varying
    last: Varying
    fall: Varying
    fall_slope: Varying
    width: Varying
    limits: Limits

    def settings(self, ages: range) -> dict[str, Any]:
        return {"limits": tuple(self.limits), "is_by_age": self.by == "age"}

    @staticmethod
    def height(x: Array, limits: tuple[float, float], is_by_age: bool, **given: Array) -> Array:
        xp = library(x, *given.values())
        steepness, margin = (30, 1.00001) if is_by_age else (10, 1.0001)

        def limb(name: str, start: Array, end: Array) -> Array:
            """From 0 to 1, bent so that it is a half where its logistic is."""
            slope = given[f"{name}_slope"] if is_by_age else xp.exp(given[f"{name}_slope"])
            middle = start + sigmoid(given[name]) * (end - start)
            low, here, high = (sigmoid(slope * (each - middle)) for each in (start, x, end))
            low, high = 0.9999 * low, margin * high
            power = math.log(0.5) / xp.log((0.5 - low) / (high - low))
            return (xp.abs((here - low) / (high - low)) + TINY) ** power

        peak, first, last = given["peak"], given["first"], sigmoid(given["last"])
        end = peak + given["width"]
        joins = [(end, 1 + (last - 1) * limb("fall", end, limits[1]))]
        height = first + (1 - first) * limb("rise", limits[0], peak)
        for at, beyond in [(peak, 1.0), *joins, *([] if is_by_age else [(limits[1], last)])]:
            past = sigmoid(steepness * (x - at))
            height = height * sigmoid(steepness * (at - x)) + beyond * past
        return height
