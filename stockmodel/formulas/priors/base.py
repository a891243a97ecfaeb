"""What every prior has."""

from collections.abc import Callable, Iterator
from typing import ClassVar

import numpy as np

from stockmodel.formulas.arrays import Array
from stockmodel.formulas.section import Label, Numbers, Section


class PriorBase(Section):
    """`score` takes x and the prior's numbers by name, and gives each element's negative log
    density, without its constant. `label` names the prior's component of the objective.
    """

    score: ClassVar[Callable[..., Array]]
    is_flat: ClassVar[bool] = False  # whether only the bounds confine it
    is_positive: ClassVar[bool] = False  # whether it takes the logarithm of x

    label: Label | None = None

    def numbers(self) -> dict[str, Numbers]:
        return {key: value for key, value in self if key not in ("type", "label")}

    def faults(self, lowest: np.ndarray, highest: np.ndarray) -> Iterator[tuple[str, str]]:
        """A message and a remedy for each way in which it does not suit these bounds."""
        return iter(())
