"""Normal errors on the log scale, given their s.d. The expected value is the median."""

from typing import Any

import numpy as np

from stockmodel.formulas.arrays import Array
from stockmodel.formulas.likelihoods.base import Terms
from stockmodel.formulas.likelihoods.measured import NormalOnLogs
from stockmodel.formulas.parameter import NonNegativeParameter, fixed


class LogSd(NormalOnLogs):
    """sigma = sd + extra_sd, as in Stock Synthesis. Without `constant`, log sigma is left out."""

    serves = ("index", "catch")
    column = "sd"
    process_key = "extra_sd"

    extra_sd: NonNegativeParameter = fixed(0.0)
    constant: bool = True

    @classmethod
    def errors(cls, spread: Array, keys: dict[str, Any]) -> Terms:
        sd = spread + keys["extra_sd"]
        return {"spread": sd, "variance": sd**2, "constant": float(keys["constant"])}

    @classmethod
    def interval(
        cls, spread: Array, observed: Array, expected: Array, reach: float
    ) -> tuple[Array, Array]:
        return observed * np.exp(-reach * spread), observed * np.exp(reach * spread)
