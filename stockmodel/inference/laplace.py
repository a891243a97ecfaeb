"""The Laplace approximation, from nothing but the compiled gradient.

With u at its mode and H the Hessian in u, the marginal objective is f + log det(H / 2 pi) / 2.
Its gradient needs third derivatives of f, but only summed along directions v_i for which
sum v_i v_i' = H^-1; and that sum is the sum of second differences of the gradient along each v_i.
Differences give H too. So no derivative beyond the first is ever traced or compiled.
"""

import math
from typing import NamedTuple

import numpy as np

from stockmodel.inference.optimiser import minimise, most_steps
from stockmodel.inference.surface import Surface
from stockmodel.objective.problem import Problem

STEP = 2e-3
"""For second differences, in standard deviations of the random effects."""


class Inner(NamedTuple):
    """The solved inner problem at one value of the fixed effects."""

    x: np.ndarray  # the whole vector, with the random effects at their mode
    value: float
    gradient: np.ndarray  # of the marginal objective, for every element of the vector
    axes: np.ndarray  # columns v_i; upper triangular
    response: np.ndarray  # the mode's derivative: random effects x whole vector


class Marginal(Surface):
    """The objective over fixed effects, with the random effects integrated out."""

    step, rounding, tolerance, flat = 1e-3, 5e-8, 1e-5, 3e-5

    def __init__(self, problem: Problem, base: np.ndarray, moving: np.ndarray) -> None:
        super().__init__(problem, base, moving & ~problem.parameters.random)
        self.random = np.flatnonzero(problem.parameters.random & problem.parameters.free)
        self.anchor: Inner | None = None
        self._last: tuple[bytes | None, Inner | None] = (None, None)
        self._wasted = 0  # gradients used on inner problems that failed

    @property
    def is_spent(self) -> bool:
        """Work is counted in gradients, so that a result does not depend on the machine's speed.

        Failures may use what a dozen inner searches would if each ran to its limit. The whole may
        use about twenty times what a sound fit of this size does.
        """
        fixed, random = len(self.moving), len(self.random)
        allowed = 20 * (100 + 5 * fixed) * (40 + 4 * random)
        return self._wasted > 60 * most_steps(random) or self.gradients_used > allowed

    def __call__(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, gradients = np.full(len(points), np.inf), np.full(points.shape, np.nan)
        for row, point in enumerate(points):
            if (inner := self.inner(point)) is not None:
                slope = self.parameters.slope(inner.x[self.moving])
                values[row], gradients[row] = inner.value, inner.gradient[self.moving] * slope
        return values, gradients

    def accept(self, point: np.ndarray) -> None:
        if self.anchor is None or (self.anchor.x != self._guess(point)).any():
            self.anchor = self.inner(point) or self.anchor

    def vector(self, point: np.ndarray) -> np.ndarray:
        x = super().vector(point)
        self.accept(point)
        if self.anchor is not None:
            x[self.random] = self.anchor.x[self.random]
        return x

    def embedding(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        jacobian, _ = super().embedding(point)
        self.accept(point)
        assert self.anchor is not None
        jacobian[self.random] = self.anchor.response @ jacobian
        axes = np.zeros((len(jacobian), len(self.random)))
        axes[self.random] = self.anchor.axes
        return jacobian, axes

    def inner(self, point: np.ndarray) -> Inner | None:
        """None if the random effects have no proper mode here, so that the outer step backs off."""
        if self._last[0] != point.tobytes():
            x, before = self._guess(point), self.gradients_used
            inner = self._follow(x, self.anchor.axes) if self.anchor else None
            if inner is None and not self.is_spent and (inner := self._search(x)) is None:
                self._wasted += self.gradients_used - before
            self._last = point.tobytes(), inner
        return self._last[1]

    def _guess(self, point: np.ndarray) -> np.ndarray:
        x = self.vectors(point[None])[0]
        if self.anchor is not None:
            moved = self.anchor.response[:, self.moving] @ (x - self.anchor.x)[self.moving]
            x[self.random] = self.anchor.x[self.random] + np.clip(moved, -1, 1)
        return x

    def _moved(self, x: np.ndarray, moves: np.ndarray) -> np.ndarray:
        """The gradient after each move of the random effects."""
        rows = np.repeat(x[None], len(moves), axis=0)
        rows[:, self.random] += moves
        return self._gradients(rows)[1]

    def _stencil(self, x: np.ndarray, axes: np.ndarray, step: float) -> list[np.ndarray]:
        return np.split(self._moved(x, step * np.vstack([axes.T, -axes.T])), 2)

    def _refreshed(self, x: np.ndarray, axes: np.ndarray) -> np.ndarray | None:
        """The axes at x, from the Hessian along the old ones."""
        ahead, behind = self._stencil(x, axes, 1e-4)
        root = _root((ahead - behind)[:, self.random] @ axes / 2e-4)
        return None if root is None else axes @ np.linalg.inv(root).T

    def _follow(self, x: np.ndarray, axes: np.ndarray | None) -> Inner | None:
        """From a guess near the mode: quasi-Newton steps, then exact ones with fresh axes."""
        x, remaining = x.copy(), 40
        (value,), (gradient,) = self._gradients(x[None])
        inverse = np.eye(len(self.random))  # of the Hessian along the axes
        travelled = np.inf  # since the axes were worked out
        while axes is not None and (remaining := remaining - 1):
            pull = gradient[self.random] @ axes
            step = -inverse @ pull
            distance = math.sqrt(step @ step)
            if not distance < 30:
                return None
            if travelled + distance < 2e-7 and distance < 1e-9:
                return self._expand(x, axes, value, gradient)
            if travelled + distance >= 2e-7 and distance < 5e-8:
                axes, inverse, travelled = self._refreshed(x, axes), np.eye(len(pull)), 0.0
                continue
            x[self.random] += axes @ step
            (reached,), (gradient,) = self._gradients(x[None])
            if not reached < value + 1e-9:
                return None
            value, travelled = reached, travelled + distance
            inverse = _updated(inverse, step, gradient[self.random] @ axes - pull)
        return None

    def _search(self, x: np.ndarray) -> Inner | None:
        """From anywhere."""
        surface = Surface(self.problem, x, np.isin(np.arange(len(x)), self.random))
        x = surface.vector(minimise(surface, tolerance=1e-4).z)
        self.gradients_used += surface.gradients_used
        inner = self._follow(x, self._refreshed(x, 0.1 * np.eye(len(self.random))))
        if inner is None:
            self.inner_failures += (x,)
        return inner

    def _expand(
        self, x: np.ndarray, axes: np.ndarray, value: float, gradient: np.ndarray
    ) -> Inner | None:
        ahead, behind = self._stencil(x, axes, STEP)
        third = (ahead + behind - 2 * gradient).sum(axis=0) / STEP**2
        if not np.isfinite(third).all():
            return None
        response = -axes @ (ahead - behind) / (2 * STEP)
        response[:, self.random] = 0.0
        total = gradient + third / 2
        marginal = value - np.log(np.diag(axes) * math.sqrt(2 * math.pi)).sum()
        return Inner(x, marginal, total + total[self.random] @ response, axes, response)


def _updated(inverse: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """The BFGS update of an inverse Hessian."""
    if not (curvature := step @ change) > 0:
        return inverse
    moved = inverse @ change / curvature
    half = np.outer(step, (1 + change @ moved) / (2 * curvature) * step - moved)
    return inverse + half + half.T


def _root(matrix: np.ndarray) -> np.ndarray | None:
    """The Cholesky factor, or None if the matrix is not positive definite."""
    try:
        root = np.linalg.cholesky((matrix + matrix.T) / 2)
    except np.linalg.LinAlgError:
        return None
    return root if np.isfinite(root).all() else None


def surface_of(problem: Problem, base: np.ndarray, moving: np.ndarray) -> Surface:
    """What a fit minimises: the marginal objective if there are random effects."""
    parameters = problem.parameters
    return (Marginal if (parameters.random & parameters.free).any() else Surface)(
        problem, base, moving
    )
