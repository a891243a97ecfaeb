"""Normal errors on the log scale, given a cv. The expected value is the median."""

from typing import Any, ClassVar

import numpy as np

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.likelihoods.base import Terms
from stockmodel.formulas.likelihoods.measured import NormalOnLogs
from stockmodel.formulas.parameter import NonNegativeParameter, fixed


class NormalLog(NormalOnLogs):
    """sigma^2 = log(1 + cv^2 + process_cv^2)."""

    serves: ClassVar[tuple[str, ...]] = ("index", "catch")
    column = "cv"
    process_key = "process_cv"

    process_cv: NonNegativeParameter = fixed(0.0)

    @classmethod
    def errors(cls, spread: Array, keys: dict[str, Any]) -> Terms:
        square = spread**2 + keys["process_cv"] ** 2
        return {"spread": square**0.5, "variance": library(square).log1p(square)}

    @classmethod
    def interval(
        cls, spread: Array, observed: Array, expected: Array, reach: float
    ) -> tuple[Array, Array]:
        factor = np.exp(reach * np.sqrt(np.log1p(spread**2)))
        return observed / factor, observed * factor
