"""The rising half of a normal curve, then 1."""

from typing import Annotated, Any, Literal

from stockmodel.formulas.arrays import Array, library, sigmoid
from stockmodel.formulas.ogives.base import CurveBase, Limits
from stockmodel.formulas.parameter import within
from stockmodel.formulas.variation import Varying


class HalfNormal(CurveBase):
    """It reaches 1 at the share logistic(`logit_peak`) of the way between `limits`."""

    type: Literal["half_normal"]
    logit_peak: Varying
    ascending: Annotated[Varying, within(-50, 50)]
    limits: Limits

    def settings(self, ages: range) -> dict[str, Any]:
        return {"limits": tuple(self.limits)}

    @staticmethod
    def height(x: Array, logit_peak: Array, ascending: Array, limits: tuple[float, float]) -> Array:
        xp = library(x, logit_peak, ascending)
        peak = limits[0] + sigmoid(logit_peak) * (limits[1] - limits[0])
        return xp.exp(-(xp.minimum(x - peak, 0.0) ** 2) / xp.exp(ascending))
