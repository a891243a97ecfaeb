"""The same at every age or length."""

from typing import Literal

import numpy as np

from stockmodel.formulas.arrays import Array
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.parameter import fixed
from stockmodel.formulas.variation import VaryingNonNegative


class Constant(CurveBase):
    type: Literal["constant"]
    value: VaryingNonNegative = fixed(1.0)

    @staticmethod
    def height(x: Array, value: Array) -> Array:
        return value * np.ones(x.shape)
