"""Stock Synthesis's dome."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from stockmodel.formulas.arrays import Array, library, sigmoid
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.parameter import within
from stockmodel.formulas.variation import Varying, VaryingNonNegative


class SynthesisDoubleNormal(CurveBase):
    """Stock Synthesis's six parameters. `limits` are the first and last age or length.

    `apex` is the plateau's height, and with `scale_last` it multiplies the last height too.
    `below` and `above` say what lies beyond the limits.
    """

    type: Literal["synthesis_double_normal"]
    peak: Varying
    top: Varying
    ascending: Annotated[Varying, within(-50, 50)]
    descending: Annotated[Varying, within(-50, 50)]
    first: Varying | None = None
    last: Varying | None = None
    limits: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    bin_width: Annotated[float, Field(ge=0)] = 1.0
    apex: VaryingNonNegative | None = None
    scale_last: bool = False
    below: Literal["curve", "square", "tiny"] = "curve"
    above: Literal["curve", "flat"] = "curve"
    clip: bool = True
    logit_last: bool = True
    sharp: bool = False

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        if (self.by == "length" and not self.limits) or (
            self.limits and self.limits[0] >= self.limits[1]
        ):
            raise ValueError("Give limits = [smallest, largest], at which first and last apply.")
        if self.below == "square" and not (self.limits and self.limits[0] > 0):
            raise ValueError('below = "square" needs limits that begin above 0. Give them.')
        return self

    def settings(self, ages: range) -> dict[str, Any]:
        keys = ("bin_width", "scale_last", "below", "above", "clip", "logit_last", "sharp")
        limits = tuple(self.limits or (ages[0], ages[-1]))
        return {"limits": limits} | {key: getattr(self, key) for key in keys}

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
        apex: Array = 1.0,
        scale_last: bool = False,
        below: str = "curve",
        above: str = "curve",
        clip: bool = True,
        logit_last: bool = True,
        sharp: bool = False,
    ) -> Array:
        """Two normal limbs and a plateau, joined by steep logistics.

        A limb is rescaled to be logistic(first) or logistic(last) at its limit, if that is given.
        """
        xp = library(x, peak, top, ascending, descending, first, last, apex)
        end = peak + bin_width + (0.99 * limits[1] - peak - bin_width) * sigmoid(top)
        at = x if below == "curve" else library(x).maximum(x, limits[0])
        at = at if above == "curve" else library(x).minimum(at, limits[1])

        def limb(start: Array, log_width: Array, limit: float, drop: Array) -> Array:
            fall, whole = (xp.expm1(-((z - start) ** 2) / xp.exp(log_width)) for z in (at, limit))
            if drop is None:
                return apex * (1 + fall)
            return apex - drop * fall / (whole - 1e-14)

        def joiner(distance: Array) -> Array:
            return (
                1.0 * (distance > 0) if sharp else sigmoid(20 * distance / (1 + xp.abs(distance)))
            )

        def drop(given: Array, scale: Array = 1.0, is_logit: bool = True) -> Array:
            if given is None:
                return None
            return apex - scale + scale * (sigmoid(-given) if is_logit else 1 - given)

        rising = limb(peak, ascending, limits[0], drop(first))
        falling = limb(
            end, descending, limits[1], drop(last, apex if scale_last else 1.0, logit_last)
        )
        past_peak, past_end = joiner(at - peak), joiner(at - end)
        height = rising * (1 - past_peak) + past_peak * (apex * (1 - past_end) + past_end * falling)
        if below != "curve":
            tail = height * (x / limits[0]) ** 2 if below == "square" else 1e-6
            height = xp.where(x < limits[0], tail, height)
        return xp.maximum(height, 0.0) if clip else height
