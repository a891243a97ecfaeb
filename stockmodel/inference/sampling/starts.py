"""Where chains start: far enough apart that R-hat can show what they fail to agree on."""

import copy

import numpy as np

from stockmodel.inference.mode import SCALES
from stockmodel.inference.optimiser import minimise
from stockmodel.inference.sampling.space import Space
from stockmodel.inference.sampling.whitening import Density

_PLATEAU_WIDTH = 1.8  # the standard deviation of a uniform prior on the logit scale
_PLATEAU_MASS = 0.002  # the least, relative to the mode's, that is worth a chain


def dispersed(
    density: Density, space: Space, centre: np.ndarray, axes: np.ndarray, chains: int, seed: int
) -> np.ndarray:
    """Points twice as spread as the posterior. The last is on the plateau, if there is one."""
    offsets = 2 * np.random.default_rng(seed).standard_normal((chains, len(centre))) @ axes.T
    ceiling = density.at(centre)[0] + 50 + 10 * len(centre)
    for _ in range(30):  # Drawn in from behind walls, such as that of U_max.
        offsets[~(density(centre + offsets)[0] < ceiling)] *= 0.7
    points = centre + offsets
    if (far := _plateau(density, space, centre, axes)) is not None:
        points[-1] = far
    return points


def _plateau(
    density: Density, space: Space, centre: np.ndarray, axes: np.ndarray
) -> np.ndarray | None:
    """The best point for a stock so large that fishing leaves no mark, if it is plausible.

    The curvature at the mode says nothing of such a region, which may hold most of the posterior.
    """
    slices = density.problem.parameters.slices
    scale = next((slices[path].start for path in SCALES if path in slices), None)
    if scale not in space.sampled:
        return None
    place, held = space.sampled.index(scale), copy.copy(density)
    held.origin, held.lower, held.upper = centre.copy(), density.lower.copy(), density.upper.copy()
    held.origin[place] = held.lower[place] = held.upper[place] = max(0.0, centre[place] + 2)
    point = minimise(held, tolerance=1e-2)
    widening = _PLATEAU_WIDTH / np.linalg.norm(axes[place])
    log_mass = density.at(centre)[0] - point.value + np.log(widening)
    return point.z if log_mass > np.log(_PLATEAU_MASS) else None
