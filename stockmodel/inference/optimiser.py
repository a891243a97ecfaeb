"""Bounded minimisation: Newton steps, with cheap BFGS updates between fresh Hessians."""

from typing import NamedTuple

import numpy as np

from stockmodel.inference.surface import Surface

RADIUS = 1.0
"""The longest step along any axis of the Hessian, on the working scale."""


class Point(NamedTuple):
    z: np.ndarray
    value: float
    gradient: np.ndarray


def is_blocked(surface: Surface, point: Point) -> np.ndarray:
    """Which elements are on a bound, and pressing against it."""
    z, _, gradient = point
    return ((z <= surface.lower) & (gradient > 0)) | ((z >= surface.upper) & (gradient < 0))


def largest_gradient(surface: Surface, point: Point) -> float:
    return float(np.abs(point.gradient[~is_blocked(surface, point)]).max(initial=0.0))


def most_steps(size: int) -> int:
    return 1000 + 20 * size


def minimise(surface: Surface, tolerance: float | None = None) -> Point:
    """Descend from the surface's start."""
    tolerance = tolerance or surface.tolerance
    point = Point(surface.start, *surface.at(surface.start))
    size = len(point.z)
    lifetime = max(3, size // 4)
    metric: np.ndarray | None = None
    age, stalls, mark = 1, 0, np.inf
    for _ in range(most_steps(size)):
        if not np.isfinite(point.value) or largest_gradient(surface, point) < tolerance:
            break
        if surface.is_spent:
            break
        surface.accept(point.z)
        if metric is None or age >= lifetime:
            stalls = stalls + 1 if mark - point.value < 10 * surface.rounding else 0
            if stalls > 3:
                break
            metric = _positive(surface, point, surface.hessian(point.z, point.gradient))
            age, mark = 0, point.value
        better = _search(surface, point, _direction(surface, point, metric))
        if better is None and age == 0:
            steepest = -point.gradient / np.maximum(np.diag(metric), np.abs(point.gradient))
            if (better := _search(surface, point, steepest)) is None:
                break
        if better is None:
            metric = None
            continue
        metric = _updated(metric, better.z - point.z, better.gradient - point.gradient)
        point, age = better, age + 1
    surface.accept(point.z)
    return point


def _positive(surface: Surface, point: Point, hessian: np.ndarray) -> np.ndarray:
    """The Hessian made positive definite, and stiff enough that no step exceeds the radius."""
    free = ~is_blocked(surface, point)
    values, vectors = np.linalg.eigh(hessian[np.ix_(free, free)])
    needed = np.abs(point.gradient[free] @ vectors) / RADIUS
    values = np.maximum(np.maximum(np.abs(values), needed), 1e-12 * np.abs(values).max(initial=1))
    metric = np.diag(np.abs(np.diag(hessian)) + np.abs(point.gradient) / RADIUS + 1e-12)
    metric[np.ix_(free, free)] = (vectors * values) @ vectors.T
    return metric


def _direction(surface: Surface, point: Point, metric: np.ndarray) -> np.ndarray:
    """The Newton step, with elements that it would carry past a bound stopped on that bound."""
    z, _, gradient = point
    held = is_blocked(surface, point)
    step = np.zeros(len(z))
    while (free := ~held).any():
        own, pull = metric, gradient
        if held.any():
            own, pull = metric[np.ix_(free, free)], (gradient + metric @ (step * held))[free]
        try:
            step[free] = -np.linalg.solve(own, pull)
        except np.linalg.LinAlgError:
            return np.zeros(len(z))
        step *= min(1.0, 2 * RADIUS / np.abs(step).max(initial=1e-300))
        room = np.where(step < 0, surface.lower, surface.upper) - z
        crossing = free & (np.abs(step) > np.abs(room))
        if not crossing.any():
            break
        first = np.argmin(np.where(crossing, np.abs(room) / (np.abs(step) + 1e-300), np.inf))
        held[first], step[first] = True, room[first] * (1 + 1e-9)
    return step


def _search(surface: Surface, point: Point, step: np.ndarray) -> Point | None:
    """Backtrack until the objective falls; or, when it is level to rounding, the gradient."""
    length, rounding = 1.0, surface.rounding * max(1, abs(point.value) / 1e3)
    for _ in range(25):
        z = (point.z + length * step).clip(surface.lower, surface.upper)
        promised = point.gradient @ (z - point.z)
        if not promised < 0:
            return None
        trial = Point(z, *surface.at(z))
        gain = point.value - trial.value
        if gain > max(-1e-4 * promised, rounding):
            return trial
        if gain > -rounding and trial.gradient @ (z - point.z) < -0.8 * promised:
            return trial
        best = 0.5 * promised / (promised + gain) if np.isfinite(gain) and gain < 0 else 0.3
        length *= min(max(best, 0.1), 0.5)
    return None


def _updated(metric: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """BFGS with Powell's damping, which keeps the metric positive definite."""
    predicted = metric @ step
    expected, found = step @ predicted, step @ change
    if not expected > 1e-200:
        return metric
    if found < 0.2 * expected:
        share = 0.8 * expected / (expected - found)
        change, found = share * change + (1 - share) * predicted, 0.2 * expected
    return metric + np.outer(change, change / found) - np.outer(predicted, predicted / expected)


def settle(surface: Surface, point: Point) -> tuple[Point, np.ndarray]:
    """Finish a descent, and return the point with its Hessian by central differences.

    On a log scale a parameter that is heading for zero loses its gradient before it reaches its
    bound, so it is tried there. A last full Newton step is kept if it lowers the gradient.
    """
    hessian = surface.hessian(point.z)
    moved = False
    for element in np.flatnonzero((np.abs(np.diag(hessian)) < 1e-5) & (point.gradient != 0)):
        z = point.z.copy()
        z[element] = (surface.lower if point.gradient[element] > 0 else surface.upper)[element]
        if np.isfinite(z[element]) and (trial := Point(z, *surface.at(z))).value < point.value:
            point, moved = trial, True
    step = _direction(surface, point, _positive(surface, point, hessian))
    z = np.clip(point.z + step, surface.lower, surface.upper)
    trial = Point(z, *surface.at(z))
    is_level = trial.value < point.value + 10 * surface.rounding
    if is_level and largest_gradient(surface, trial) < largest_gradient(surface, point):
        point, moved = trial, moved or np.abs(step).max() > 1e-5
    surface.accept(point.z)
    return point, surface.hessian(point.z) if moved else hessian
