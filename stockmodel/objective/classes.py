"""The classes of a composition: which fish each pools, and what is done to sparse ones.

Observed and expected shares go through the same functions.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stockmodel.formulas.arrays import Array

Classes = Sequence[tuple[str | None, float]]
"""Each class's sex, if it has one, and its first age or length."""


def overlaps(edges: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Bins x ranges: the share of the width of each bin between `edges` that is in each range."""
    inside = np.minimum(edges[1:, None], upper) - np.maximum(edges[:-1, None], lower)
    return np.maximum(inside, 0.0) / np.diff(edges)[:, None]


def class_matrix(
    classes: Classes, ends: np.ndarray, edges: np.ndarray, plus_group: bool, minus_group: bool
) -> np.ndarray:
    """Sex (if the classes have sexes) x bin x class: how much of each bin falls in each class."""
    sexes = np.array([sex or "" for sex, _ in classes])
    starts = np.array([start for _, start in classes], float)
    is_own = sexes == np.array(["male", "female"] if sexes[0] else [""])[:, None]
    is_same = sexes[:, None] == sexes
    is_first = ~(is_same & (starts < starts[:, None])).any(axis=1)
    is_last = ~(is_same & (starts > starts[:, None])).any(axis=1)
    lower = np.where(is_first & minus_group, -np.inf, starts)
    upper = np.where(is_last & plus_group, np.inf, ends)
    return is_own[:, None] * overlaps(edges, lower, upper)


def unsexed(classes: Classes, below: float | None) -> np.ndarray:
    """Class x class: moves the males of the classes that begin under `below` to the females."""
    places = [
        classes.index(("female", start)) if sex == "male" and start < (below or -np.inf) else place
        for place, (sex, start) in enumerate(classes)
    ]
    return np.eye(len(classes))[places]


class Folds(NamedTuple):
    """Flags by sample and class. Each sex has two tails, which make a middle axis."""

    kept: np.ndarray
    tails: np.ndarray  # the classes that are folded away
    ends: np.ndarray  # the class that takes them


def find_folds(shares: np.ndarray, classes: Classes, used: np.ndarray, threshold: float) -> Folds:
    """Fold each sex's end class inward while it holds no more than `threshold` of the sample.

    A sex with fish in fewer than two classes is left alone. Classes that are not `used` are gone.
    """
    sexes = [sex for sex, _ in classes]
    groups = [
        np.flatnonzero(used * [each == sex for each in sexes]) for sex in dict.fromkeys(sexes)
    ]
    tails, ends = np.zeros((2, len(shares), 2 * len(groups), len(classes)))
    for row, sample in enumerate(shares):
        for number, places in enumerate(groups):
            own = sample[places]
            if np.count_nonzero(own) < 2:
                continue
            first = np.count_nonzero(np.cumsum(own[:-1]) <= threshold)
            last = len(own) - 1 - np.count_nonzero(np.cumsum(own[:first:-1]) <= threshold)
            tails[row, 2 * number, places[:first]] = ends[row, 2 * number, places[first]] = 1
            upper = 2 * number + 1
            tails[row, upper, places[last + 1 :]] = ends[row, upper, places[last]] = 1
    return Folds(used - tails.sum(axis=1), tails, ends)


def folded(shares: Array, kept: Array, tails: Array, ends: Array) -> Array:
    moved = (shares[:, None] * tails).sum(axis=2, keepdims=True)
    return shares * kept + (moved * ends).sum(axis=1)


def with_constant(shares: Array, added: Array) -> Array:
    """Shares that summed to 1, with an amount added to each class, and summing to 1 again."""
    return (shares + added) / (1 + added.sum(axis=-1, keepdims=True))


def without_constant(shares: np.ndarray, added: np.ndarray) -> np.ndarray:
    """The inverse of `with_constant`. What rounding leaves of an empty class is zero."""
    plain = shares * (1 + added.sum(axis=-1, keepdims=True)) - added
    return np.where(plain > 1e-12 * added, plain, 0.0)
