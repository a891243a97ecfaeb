"""A normal prior on the logarithm."""

from typing import ClassVar, Literal

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.priors.base import PriorBase
from stockmodel.formulas.section import Numbers, PositiveNumbers


class NormalLog(PriorBase):
    """It has no log x term, so its mode is exp(log_mean)."""

    type: Literal["normal_log"]
    log_mean: Numbers
    log_sd: PositiveNumbers
    is_positive: ClassVar[bool] = True

    @staticmethod
    def score(x: Array, log_mean: Array, log_sd: Array) -> Array:
        return 0.5 * ((library(x).log(x) - log_mean) / log_sd) ** 2
