"""The normal prior."""

from typing import Literal

from stockmodel.formulas.arrays import Array
from stockmodel.formulas.priors.base import PriorBase
from stockmodel.formulas.section import Numbers, PositiveNumbers


class Normal(PriorBase):
    type: Literal["normal"]
    mean: Numbers
    sd: PositiveNumbers

    @staticmethod
    def score(x: Array, mean: Array, sd: Array) -> Array:
        return 0.5 * ((x - mean) / sd) ** 2
