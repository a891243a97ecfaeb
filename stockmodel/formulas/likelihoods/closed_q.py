"""Closed forms for a nuisance q. Three sums over the samples give the objective at any q."""

from typing import ClassVar

import numpy as np

from stockmodel.formulas.arrays import TINY, Array, library


class ClosedForm:
    """Indices can share a q if their likelihoods have the same form, whose sums then add up."""

    priors: ClassVar[tuple[str, ...]] = ("uniform",)

    @staticmethod
    def sums(prepared: dict[str, Array], seen: Array, weight: Array) -> tuple[Array, Array, Array]:
        """Of one index, where `seen` is its expected value at q = 1."""
        raise NotImplementedError

    @staticmethod
    def prior_sums(prior: str, numbers: dict[str, Array]) -> tuple[Array, Array, Array]:
        return float(prior == "uniform_log"), 0.0, 0.0

    @staticmethod
    def best(count: Array, first: Array, second: Array) -> Array:
        raise NotImplementedError

    @staticmethod
    def course(count: Array, first: Array, second: Array, log_q: Array) -> tuple[Array, ...]:
        """The objective up to a constant, with its slope and curvature in log q."""
        raise NotImplementedError


class OnLogs(ClosedForm):
    """(second log q / 2 + count - first) log q."""

    priors = ("uniform", "uniform_log", "lognormal")

    @staticmethod
    def sums(prepared: dict[str, Array], seen: Array, weight: Array) -> tuple[Array, Array, Array]:
        precision = weight * prepared["precision"]
        gap = prepared["centre"] - library(seen).log(seen)
        return 0.0, (precision * gap).sum(), precision.sum()

    @staticmethod
    def prior_sums(prior: str, numbers: dict[str, Array]) -> tuple[Array, Array, Array]:
        if prior != "lognormal":
            return ClosedForm.prior_sums(prior, numbers)
        xp = library(*numbers.values())
        variance = xp.log1p(numbers["cv"] ** 2)
        return 1.0, xp.log(numbers["mean"]) / variance - 0.5, 1 / variance

    @staticmethod
    def best(count: Array, first: Array, second: Array) -> Array:
        xp = library(first)
        return xp.exp(xp.maximum((first - count) / (second + TINY), -300.0))

    @staticmethod
    def course(count: Array, first: Array, second: Array, log_q: Array) -> tuple[Array, ...]:
        return (second * log_q / 2 + count - first) * log_q, second * log_q + count - first, second


class WithCv(ClosedForm):
    """count log q + second / (2 q^2) - first / q."""

    priors = ("uniform", "uniform_log")

    @staticmethod
    def sums(prepared: dict[str, Array], seen: Array, weight: Array) -> tuple[Array, Array, Array]:
        precision, ratio = weight * prepared["precision"], prepared["observed"] / seen
        return weight.sum(), (precision * ratio).sum(), (precision * ratio**2).sum()

    @staticmethod
    def best(count: Array, first: Array, second: Array) -> Array:
        count = count + TINY
        return (library(first).sqrt(first**2 + 4 * count * second + TINY) - first) / (2 * count)

    @staticmethod
    def course(count: Array, first: Array, second: Array, log_q: Array) -> tuple[Array, ...]:
        linear, square = first * np.exp(-log_q), second * np.exp(-2 * log_q)
        return count * log_q + square / 2 - linear, count - square + linear, 2 * square - linear


class WithSd(ClosedForm):
    """second q^2 / 2 - first q."""

    @staticmethod
    def sums(prepared: dict[str, Array], seen: Array, weight: Array) -> tuple[Array, Array, Array]:
        pull = weight * prepared["precision"] * seen
        return 0.0, (pull * prepared["observed"]).sum(), (pull * seen).sum()

    @staticmethod
    def best(count: Array, first: Array, second: Array) -> Array:
        return (first + TINY) / (second + TINY)

    @staticmethod
    def course(count: Array, first: Array, second: Array, log_q: Array) -> tuple[Array, ...]:
        linear, square = first * np.exp(log_q), second * np.exp(2 * log_q)
        return square / 2 - linear, square - linear, 2 * square - linear
