"""The mean age or length of a composition's samples, observed and expected."""

from typing import NamedTuple

import numpy as np

from stockmodel.formulas.arrays import TINY
from stockmodel.spec.tables import Composition


class Means(NamedTuple):
    observed: np.ndarray
    expected: np.ndarray
    se: np.ndarray
    is_scored: np.ndarray

    @property
    def residual(self) -> np.ndarray:
        return (self.observed - self.expected) / self.se


def middles(table: Composition) -> np.ndarray:
    """Each bin's midpoint, or the mean of the ages in each class."""
    edges = np.array([edge for _, edge in table.classes])
    return edges if table.ends is None else (edges + table.ends - (not table.by_length)) / 2


def by_year(means: Means, years: np.ndarray, sizes: np.ndarray) -> Means:
    """One mean for all the fish of each year (Punt 2017), from its fitted samples if it has any."""
    group = np.unique(years, return_inverse=True)[1]
    is_scored = np.bincount(group, means.is_scored) > 0
    sizes = sizes * (means.is_scored == is_scored[group])
    shares = sizes / np.bincount(group, sizes)[group]
    return Means(
        np.bincount(group, shares * means.observed),
        np.bincount(group, shares * means.expected),
        np.sqrt(np.bincount(group, (shares * means.se) ** 2) + TINY),
        is_scored,
    )
