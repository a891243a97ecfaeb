"""Linear maps under which the posterior is close to a standard normal."""

import numpy as np

from stockmodel.inference.optimiser import minimise
from stockmodel.inference.sampling.space import Frame, Space, from_parameters, pull_back
from stockmodel.inference.surface import Surface
from stockmodel.objective.problem import GRADIENT_ROWS, Problem, in_batches
from stockmodel.runtime import compiled


class Density(Surface):
    """The potential over the sampling space."""

    def __init__(self, problem: Problem, space: Space, frame: Frame) -> None:
        self.problem, self.frame = problem, dict(frame)
        self.origin = from_parameters(space, frame["base"], frame)
        self.lower, self.upper = (
            np.full(len(self.origin), -np.inf),
            np.full(len(self.origin), np.inf),
        )
        for sigma, _ in space.sigmas:
            # The joint density peaks where sigma is far too small, so sigma stays as fitted.
            self.lower[sigma] = self.upper[sigma] = self.origin[sigma]
        self._none = np.zeros((GRADIENT_ROWS, len(frame["base"])))
        rows = np.zeros((GRADIENT_ROWS, len(self.origin)))
        self._program = compiled(pull_back, space, rows, self._none, self.frame)

    @property
    def start(self) -> np.ndarray:
        return self.origin

    def vectors(self, points: np.ndarray) -> np.ndarray:
        return np.concatenate(
            [
                np.asarray(self._program(batch, self._none, self.frame)[0])[:count]
                for batch, count in in_batches(points, GRADIENT_ROWS)
            ]
        )

    def __call__(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, slopes = self.problem.gradients(self.vectors(points))
        gradients = []
        batches = zip(*(in_batches(rows, GRADIENT_ROWS) for rows in (points, slopes)), strict=True)
        for number, ((batch, count), (slope, _)) in enumerate(batches):
            _, log_jacobian, gradient = map(np.asarray, self._program(batch, slope, self.frame))
            values[number * GRADIENT_ROWS :][:count] -= log_jacobian[:count]
            gradients.append(gradient[:count])
        return values, np.concatenate(gradients)


def at_mode(density: Density) -> tuple[np.ndarray, np.ndarray]:
    """The mode, and axes from the Hessian there.

    A flat or downhill direction gets the width of a uniform prior on the logit scale.
    """
    centre = minimise(density, tolerance=1e-4).z
    values, vectors = np.linalg.eigh(density.hessian(centre))
    return centre, vectors / np.sqrt(np.maximum(np.abs(values), 0.3))


def refined(axes: np.ndarray, points: np.ndarray, gradients: np.ndarray | None) -> np.ndarray:
    """Better axes from draws, and their gradients if known, both given along the present axes.

    The covariance is the geometric mean of that of the draws and the inverse of that of their
    gradients: exact for a normal from few draws, and narrow where the density has steep walls.
    """
    size = points.shape[1]

    def covariance(rows: np.ndarray, prior_weight: float) -> np.ndarray:
        centred = rows - rows.mean(axis=0)
        return (centred.T @ centred + prior_weight * np.eye(size)) / (len(rows) + prior_weight)

    def power(matrix: np.ndarray, exponent: float) -> np.ndarray:
        values, vectors = np.linalg.eigh(matrix)
        return (vectors * np.maximum(values, 1e-12) ** exponent) @ vectors.T

    if gradients is None:
        return axes @ power(covariance(points, 4 * size), 0.5)
    steepness = covariance(gradients, size / 2)
    root, inverse_root = power(steepness, 0.5), power(steepness, -0.5)
    mean = inverse_root @ power(root @ covariance(points, size / 2) @ root, 0.5) @ inverse_root
    return axes @ power(mean, 0.5)
