"""Stock Synthesis's dome."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from stockmodel.formulas.arrays import Array, library, sigmoid
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.parameter import within
from stockmodel.formulas.variation import Varying


class SynthesisDoubleNormal(CurveBase):
    """Stock Synthesis's six parameters. `limits` are the first and last age or length."""

    type: Literal["synthesis_double_normal"]
    peak: Varying
    top: Varying
    ascending: Annotated[Varying, within(-50, 50)]
    descending: Annotated[Varying, within(-50, 50)]
    first: Annotated[Varying, within(-100, 100)] | None = None
    last: Annotated[Varying, within(-100, 100)] | None = None
    limits: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    bin_width: Annotated[float, Field(gt=0)] = 1.0

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        if (self.by == "length" and not self.limits) or (
            self.limits and self.limits[0] >= self.limits[1]
        ):
            raise ValueError("Give limits = [smallest, largest], at which first and last apply.")
        return self

    def settings(self, ages: range) -> dict[str, Any]:
        return {"limits": tuple(self.limits or (ages[0], ages[-1])), "bin_width": self.bin_width}

    @staticmethod
    def height(
        x: Array,
        peak: Array,
        top: Array,
        ascending: Array,
        descending: Array,
        limits: tuple[float, float],
        bin_width: float,
        first: Array = None,
        last: Array = None,
    ) -> Array:
        """Two normal limbs and a plateau, joined by steep logistics.

        A limb is rescaled to be logistic(first) or logistic(last) at its limit, if that is given.
        """
        xp = library(x, peak, top, ascending, descending, first, last)
        end = peak + bin_width + (0.99 * limits[1] - peak - bin_width) * sigmoid(top)

        def limb(start: Array, log_width: Array, limit: float, logit: Array) -> Array:
            fall, whole = (xp.expm1(-((at - start) ** 2) / xp.exp(log_width)) for at in (x, limit))
            return 1 + fall if logit is None else 1 - sigmoid(-logit) * fall / (whole - 1e-14)

        def joiner(distance: Array) -> Array:
            return sigmoid(20 * distance / (1 + xp.abs(distance)))

        rising, falling = (
            limb(peak, ascending, limits[0], first),
            limb(end, descending, limits[1], last),
        )
        past_peak, past_end = joiner(x - peak), joiner(x - end)
        height = rising * (1 - past_peak) + past_peak * (1 - past_end + past_end * falling)
        return xp.maximum(height, 0.0)
