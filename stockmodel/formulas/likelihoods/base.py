"""What every likelihood provides."""

from typing import Any, ClassVar, Protocol

import numpy as np

from stockmodel.formulas.arrays import Array
from stockmodel.formulas.likelihoods.closed_q import ClosedForm
from stockmodel.formulas.section import Section

Terms = dict[str, Array]


class Conditional(Protocol):
    """An observation's distribution given the classes before it in its sample, by draw."""

    def share_below(self, uniform: float) -> np.ndarray:
        """The CDF at the observation; for a count, at the point `uniform` of its step."""

    def log_density(self) -> np.ndarray:
        """Up to a constant."""

    def link(self) -> tuple[np.ndarray, np.ndarray]:
        """The one number that the observation measures, and its information about it."""


class Likelihood(Section):
    """Its fields are the keys that it adds to a data set.

    Arrays end in samples x classes. An index or a catch has one class, and so has a sample size or
    a weight. A `weight` divides the variance. Outside the objective, draws may be a leading axis.
    """

    serves: ClassVar[tuple[str, ...]]
    """Among "index", "composition" and "catch"."""
    column: ClassVar[str]
    """The table's column of errors: "cv", "sd" or "n"."""
    process_key: ClassVar[str | None] = None
    """The key that adds process error, which reweighting can set."""
    is_counted: ClassVar[bool] = False
    """Whether the classes share a sample of fish, or are measured one by one."""
    needs_all_classes: ClassVar[bool] = False
    takes_logs: ClassVar[bool] = False
    """Whether an observation must be above zero."""
    has_model_spread: ClassVar[bool] = False
    """Whether `errors` is given the model's s.d. of a sample's mean, in place of the column."""
    closed_q: ClassVar[type[ClosedForm] | None] = None

    @classmethod
    def check(cls, given: set[str]) -> None:
        """Raise ValueError if the keys that a data set gives do not go together."""

    @classmethod
    def errors(cls, spread: Array, keys: dict[str, Any]) -> Terms:
        """What the other methods need: single numbers, or arrays with a row for each sample.

        Its `spread` is the column's with any process error. A key that is unset is not in `keys`.
        """
        raise NotImplementedError

    @classmethod
    def prepare(cls, errors: Terms, observed: Array) -> Terms:
        """The part of the score that needs no prediction: done once if the keys are fixed."""
        raise NotImplementedError

    @classmethod
    def score(cls, prepared: Terms, expected: Array) -> Array:
        """The negative log-likelihood of each sample."""
        raise NotImplementedError

    @classmethod
    def variance(cls, errors: Terms, expected: Array, weight: Array) -> Array:
        raise NotImplementedError

    @classmethod
    def standardised(cls, errors: Terms, observed: Array, expected: Array, weight: Array) -> Array:
        """Residuals with a variance of 1: Pearson's, unless others are nearer to normal."""
        return (observed - expected) / np.sqrt(cls.variance(errors, expected, weight))

    @classmethod
    def simulate(
        cls, errors: Terms, expected: Array, weight: Array, random: np.random.Generator
    ) -> Array:
        raise NotImplementedError

    @classmethod
    def conditionals(
        cls, errors: Terms, observed: Array, expected: Array, weight: float
    ) -> list[Conditional]:
        """For the classes of one sample in turn. `expected` is draws x classes."""
        raise NotImplementedError

    @classmethod
    def interval(
        cls, spread: Array, observed: Array, expected: Array, reach: float
    ) -> tuple[Array, Array]:
        """An error bar of `reach` standard deviations about a measured value."""
        raise NotImplementedError

    @classmethod
    def level_shift(cls, errors: Terms, weight: Array) -> float:
        """The relative change of level that the score reads into data simulated at `weight`."""
        return 0.0
