"""The classes of a composition: which fish each pools, and what is done to sparse ones.

Observed and expected shares go through the same functions.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stockmodel.formulas.arrays import Array

Classes = Sequence[tuple[str | None, int]]
"""Each class's sex, if it has one, and its age."""


def age_classes(classes: Classes, ages: range, plus_group: bool, minus_group: bool) -> np.ndarray:
    """Which class each sex (if they have sexes) and age falls in."""
    sexes: list[str | None] = ["male", "female"] if classes[0][0] else [None]
    every = np.array(ages)
    matrix = np.zeros((len(sexes), len(ages), len(classes)))
    for column, (sex, age) in enumerate(classes):
        takes_older = plus_group and (sex, age + 1) not in classes
        takes_younger = minus_group and (sex, age - 1) not in classes
        inside = (every == age) | (takes_older & (every > age)) | (takes_younger & (every < age))
        matrix[sexes.index(sex), :, column] = inside
    return matrix


class Folds(NamedTuple):
    """Flags by sample and class. Each sex has two tails, which make a middle axis."""

    kept: np.ndarray
    tails: np.ndarray  # the classes that are folded away
    ends: np.ndarray  # the class that takes them


def find_folds(shares: np.ndarray, classes: Classes, threshold: float) -> Folds:
    """Fold each sex's end class inward while it holds no more than `threshold` of the sample.

    A sex with fish in fewer than two classes is left alone.
    """
    sexes = [sex for sex, _ in classes]
    groups = [np.flatnonzero([each == sex for each in sexes]) for sex in dict.fromkeys(sexes)]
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
    return Folds(1 - tails.sum(axis=1), tails, ends)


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
