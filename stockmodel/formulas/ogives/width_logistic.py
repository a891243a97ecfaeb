"""A logistic given by its width, as Stock Synthesis gives retention."""

from typing import Literal, Self

from pydantic import model_validator

from stockmodel.formulas.arrays import TINY, Array, sigmoid
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.variation import Varying


def rising(x: Array, middle: Array, width: Array) -> Array:
    """A width of 0 is a knife edge."""
    return sigmoid((x - middle) / (width + TINY))


class WidthLogistic(CurveBase):
    """It rises to logistic(`logit_top`), or to 1. With `fall`, a second logistic brings it down."""

    type: Literal["width_logistic"]
    middle: Varying
    width: Varying
    logit_top: Varying | None = None
    fall: Varying | None = None
    fall_width: Varying | None = None

    @model_validator(mode="after")
    def _whole_fall(self) -> Self:
        if (self.fall is None) != (self.fall_width is None):
            raise ValueError("Give fall and fall_width together.")
        return self

    @staticmethod
    def height(
        x: Array,
        middle: Array,
        width: Array,
        logit_top: Array = None,
        fall: Array = None,
        fall_width: Array = None,
    ) -> Array:
        height = rising(x, middle, width)
        height = height if logit_top is None else height * sigmoid(logit_top)
        return height if fall is None else height * (1 - rising(x, fall, fall_width))
