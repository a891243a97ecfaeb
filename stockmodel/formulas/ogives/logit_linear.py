"""A curve whose logit runs in straight lines between knots."""

from typing import Any, Literal

import numpy as np

from stockmodel.formulas.arrays import Array, sigmoid
from stockmodel.formulas.ogives.knots import KnotsBase, joined, level


class LogitLinear(KnotsBase):
    """`values` are logits. With `highest`, all are moved so that the largest is that."""

    type: Literal["logit_linear"]
    highest: float | None = None

    def settings(self, ages: range) -> dict[str, Any]:
        return {"knots": tuple(self.knots), "highest": self.highest}

    @staticmethod
    def height(
        x: Array, values: dict[str, Array], knots: tuple[float, ...], highest: float | None = None
    ) -> Array:
        logits = joined(x, values, knots)
        if highest is not None:
            logits = logits + highest - level(joined(np.array(knots), values, knots))
        return sigmoid(logits)
