"""The partition: a row for each kind of fish that can exist, by ages.

The state is one flat axis of cells, row after row, because XLA's loops are much quicker over one
long axis than over several short ones. Processes and observations pick rows by their labels.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stockmodel.formulas.arrays import Array, library


class Row(NamedTuple):
    area: int
    sex: int  # males come first


@dataclass(frozen=True)
class Partition:
    """Every area that fish can reach holds each sex."""

    areas: tuple[int, ...]
    sexes: int
    ages: range
    plus_group: bool

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        return tuple(Row(area, sex) for area in self.areas for sex in range(self.sexes))

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.ages)

    @property
    def age_of_cell(self) -> np.ndarray:
        return np.tile(self.ages, len(self.rows))

    def pick(self, **labels: Iterable[int]) -> np.ndarray:
        """1 in the cells of the rows that have these labels, as in `pick(area=[0, 2])`."""
        chosen = [
            all(getattr(row, k) in wanted for k, wanted in labels.items()) for row in self.rows
        ]
        return np.repeat(np.array(chosen, float), len(self.ages))

    def grid(self, array: Array) -> Array:
        """An array that ends in cells, as one that ends in rows x ages."""
        return array.reshape(*array.shape[:-1], len(self.rows), len(self.ages))

    def cells(self, array: Array) -> Array:
        """An array that ends in sex x age, either of which may have length 1, for every cell."""
        leading, xp = array.shape[:-2], library(array)
        shape = (*leading, len(self.areas), self.sexes, len(self.ages))
        return xp.broadcast_to(array[..., None, :, :], shape).reshape(*leading, -1)

    def by_sex(self, array: Array) -> Array:
        """An array that ends in cells, summed to sex x age."""
        return array.reshape(*array.shape[:-1], -1, self.sexes, len(self.ages)).sum(axis=-3)

    def moved(self, numbers: Array, routes: tuple[tuple[int, int], ...]) -> Array:
        """The fish of each route's source row, placed in its target row. Other rows are empty."""
        xp, ages = library(numbers), len(self.ages)
        origins = {target: source * ages for source, target in routes}
        none = xp.zeros_like(numbers[..., :ages])
        rows = [
            numbers[..., origins[row] : origins[row] + ages] if row in origins else none
            for row in range(len(self.rows))
        ]
        return xp.concatenate(rows, axis=-1)

    def older(self, numbers: Array) -> Array:
        """After a birthday."""
        xp, age = library(numbers), self.age_of_cell
        older = xp.concatenate([xp.zeros_like(numbers[..., :1]), numbers[..., :-1]], axis=-1)
        older = older * (age > self.ages[0])
        return older + numbers * (age == self.ages[-1]) if self.plus_group else older
