"""Thompson's (1994) dome."""

from typing import Annotated, Any, Literal

from stockmodel.formulas.arrays import Array, library
from stockmodel.formulas.ogives.base import CurveBase, Limits
from stockmodel.formulas.parameter import within
from stockmodel.formulas.variation import Varying


class ExponentialLogistic(CurveBase):
    """It is 1 at the share `peak` of the way between `limits`. A small `dome` falls slowly."""

    type: Literal["exponential_logistic"]
    rate: Varying
    peak: Varying
    dome: Annotated[Varying, within(0, 1)]
    limits: Limits

    def settings(self, ages: range) -> dict[str, Any]:
        return {"limits": tuple(self.limits)}

    @staticmethod
    def height(
        x: Array, rate: Array, peak: Array, dome: Array, limits: tuple[float, float]
    ) -> Array:
        short = rate * (limits[0] + peak * (limits[1] - limits[0]) - x)
        xp = library(short, dome)
        short = xp.minimum(short, 300.0)
        return xp.exp(dome * short) / (1 - dome + dome * xp.exp(short))
