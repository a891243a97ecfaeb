"""An objective as an optimiser sees it: a function of some parameters on their working scale."""

import numpy as np

from stockmodel.objective.problem import Problem


class Surface:
    """The objective over the elements `moving` of the vector, the others staying as in `base`."""

    step = 1e-5  # for differences of the gradient
    rounding = 1e-10  # the noise in a value of about 1000
    tolerance = 1e-7  # the gradient at which a descent stops
    flat = 1e-7  # the curvature below which a direction is not identified

    inner_failures: tuple[np.ndarray, ...] = ()  # where each failed inner problem ended
    gradients_used = 0

    def __init__(self, problem: Problem, base: np.ndarray, moving: np.ndarray) -> None:
        self.problem, self.base, self.moving = problem, base, np.flatnonzero(moving)
        self.parameters = problem.parameters.subset(self.moving)
        self.lower, self.upper = map(self.parameters.to_working, self.parameters.bounds)

    @property
    def is_spent(self) -> bool:
        """Whether a search should give up. With no inner problem, its limit on steps is enough."""
        return False

    @property
    def start(self) -> np.ndarray:
        return self.parameters.to_working(self.base[self.moving])

    def vectors(self, points: np.ndarray) -> np.ndarray:
        """The whole parameter vector for each point."""
        rows = np.repeat(self.base[None], len(points), axis=0)
        rows[:, self.moving] = self.parameters.from_working(points)
        return rows

    def vector(self, point: np.ndarray) -> np.ndarray:
        """The whole vector at one point, with elements on a bound exactly on it."""
        x = self.vectors(point[None])[0]
        lower, upper = self.parameters.bounds
        inside = np.clip(x[self.moving], lower, upper)
        x[self.moving] = np.select(
            [point <= self.lower, point >= self.upper], [lower, upper], inside
        )
        return x

    def __call__(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The value and gradient at each point."""
        rows = self.vectors(points)
        values, gradients = self._gradients(rows)
        return values, gradients[:, self.moving] * self.parameters.slope(rows[:, self.moving])

    def _gradients(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self.gradients_used += len(rows)
        return self.problem.gradients(rows)

    def at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """The value, infinite where anything is not finite, and the gradient."""
        (value,), (gradient,) = self(point[None])
        return (value if np.isfinite(value + gradient.sum()) else np.inf), gradient

    def accept(self, point: np.ndarray) -> None:
        """Told of each point that the optimiser moves to."""

    def embedding(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The whole vector's derivative by this point, and any axes of its own spread about it."""
        jacobian = np.zeros((len(self.base), len(point)))
        slopes = self.parameters.slope(self.parameters.from_working(point))
        jacobian[self.moving, np.arange(len(point))] = slopes
        return jacobian, np.zeros((len(self.base), 0))

    def hessian(self, point: np.ndarray, gradient: np.ndarray | None = None) -> np.ndarray:
        """By differences of the gradient: one-sided if that is given, and otherwise central."""
        # A tiny rate whose bound is zero often acts through its log, which needs a finer step.
        is_tiny = (self.lower == 0) & (point > 0)
        sizes = np.where(is_tiny, np.clip(point / 100, self.step / 1000, self.step), self.step)
        steps = np.where(point + sizes > self.upper, -sizes, sizes)
        if gradient is not None:
            rows = (self(point + np.diag(steps))[1] - gradient) / steps[:, None]
        else:
            ahead, behind = np.split(
                self(point + np.vstack([np.diag(steps), np.diag(-steps)]))[1], 2
            )
            rows = (ahead - behind) / (2 * steps[:, None])
            if not np.isfinite(rows).all():  # Undefined just past a bound.
                return self.hessian(point, self.at(point)[1])
        rows = np.nan_to_num(rows, nan=0.0, posinf=0.0, neginf=0.0)
        return (rows + rows.T) / 2
