"""The mode of the posterior density (MPD), with its errors."""

from dataclasses import dataclass

import numpy as np

from stockmodel.errors import Fault, InputError
from stockmodel.inference.covariance import Spread, spread_of, standard_errors
from stockmodel.inference.laplace import Marginal, surface_of
from stockmodel.inference.optimiser import Point, is_blocked, largest_gradient, minimise, settle
from stockmodel.inference.surface import Surface
from stockmodel.objective.problem import Problem, group
from stockmodel.parallel import single_threaded_algebra
from stockmodel.progress import working

SCALES = ("recruitment.b0", "recruitment.r0", "recruitment.log_r0")
CONVERGED = 1e-4
"""The largest gradient, on the working scale, of a fit that has converged."""


@dataclass(frozen=True)
class Mode:
    problem: Problem
    x: np.ndarray
    objective: float
    max_gradient: float
    spread: Spread  # over the whole vector, on the parameters' own scale
    inner_failures: tuple[np.ndarray, ...] = ()  # where each failed inner problem ended
    is_spent: bool = False  # whether the search reached its limit of work
    steepest: tuple[int, ...] = ()  # the elements whose gradients are too large, the largest first

    @property
    def converged(self) -> bool:
        return self.max_gradient < CONVERGED and not self.spread.downhill.any()

    @property
    def on_bound(self) -> np.ndarray:
        parameters = self.problem.parameters
        return parameters.free & ((self.x <= parameters.lower) | (self.x >= parameters.upper))

    @property
    def unidentified(self) -> np.ndarray:
        return np.isnan(standard_errors(self.spread.axes, self.spread.flat)) & ~self.on_bound

    @property
    def errors(self) -> np.ndarray:
        """NaN for a parameter that is fixed, on a bound or not identified."""
        has_error = self.problem.parameters.free & ~self.on_bound & ~self.unidentified
        return np.where(has_error, np.linalg.norm(self.spread.axes, axis=1), np.nan)

    def normal_draws(self, count: int, random: np.random.Generator) -> np.ndarray:
        """From the normal approximation on the working scale, cut off at the bounds."""
        parameters = self.problem.parameters
        axes = self.spread.axes / parameters.slope(self.x)[:, None]
        points = (
            parameters.to_working(self.x) + random.standard_normal((count, axes.shape[1])) @ axes.T
        )
        with np.errstate(over="ignore"):
            return np.clip(parameters.from_working(points), *parameters.bounds)

    def output_errors(self, kinds: tuple[str, ...]) -> dict[str, np.ndarray]:
        """Delta-method errors of outputs, by central differences along the covariance's axes."""
        directions = np.hstack([self.spread.axes, self.spread.flat]).T
        relative = np.abs(directions / self.problem.parameters.slope(self.x))
        steps = 1e-4 / np.maximum(1.0, relative.max(axis=1, initial=0.0))
        moves = steps[:, None] * directions
        rows = self.x + np.vstack([moves, -moves, np.zeros_like(self.x)])
        values, layout = self.problem.joined_outputs(rows, kinds)
        ahead, behind = np.split(values[:-1].T, 2, axis=1)
        change = ahead - behind
        change[np.abs(change) < 1e-13 * np.abs(ahead)] = 0.0  # rounding
        slopes = np.split(change / (2 * steps), [self.spread.axes.shape[1]], axis=1)
        return layout.split(standard_errors(*slopes))


@single_threaded_algebra()
def descend(problem: Problem, start: np.ndarray | None = None) -> tuple[Surface, Point]:
    """Minimise the objective from `start`, or from the model's own start values.

    A stock so large that fishing leaves no mark is a plateau on which a descent can end. So if the
    model's own start leads to a bound on the stock's size, other sizes are tried too.
    """
    parameters = problem.parameters
    x = np.clip(parameters.start if start is None else start, *parameters.bounds)
    surface, point = best = _descend(problem, x, in_phases=start is None)
    if not np.isfinite(point.value):
        _require_finite(problem, x)
    scale = next((parameters.slices[p].start for p in SCALES if p in parameters.slices), None)
    if start is None and scale is not None and scale in surface.moving and not surface.is_spent:
        place = int(np.searchsorted(surface.moving, scale))
        lower, upper = surface.lower[place], surface.upper[place]
        for share in (0.5, 0.25, 0.75) if point.z[place] in (lower, upper) else ():
            z = surface.parameters.to_working(x[surface.moving])
            z[place] = lower + share * (upper - lower)
            other = _descend(problem, surface.vector(z), in_phases=True)
            best = other if other[1].value < best[1].value - 1e-6 else best
    return best


def _descend(problem: Problem, x: np.ndarray, in_phases: bool) -> tuple[Surface, Point]:
    parameters = problem.parameters
    for phase in np.unique(parameters.phase[parameters.free])[:-1] if in_phases else ():
        surface = surface_of(problem, x, parameters.free & (parameters.phase <= phase))
        x = surface.vector(_searched(surface, tolerance=1e-2).z)
    surface = surface_of(problem, x, parameters.free)
    return surface, _evenly_merged(surface, _searched(surface))


def _searched(surface: Surface, **options: float) -> Point:
    def state() -> str:
        how = ", by the Laplace approximation" * isinstance(surface, Marginal)
        failures = f", inner failures: {len(surface.inner_failures)}" * bool(surface.inner_failures)
        return f"Searching for the best fit{how}: {surface.gradients_used:,} gradients{failures}"

    with working(state):
        return minimise(surface, **options)


def _evenly_merged(surface: Surface, point: Point) -> Point:
    """Share merged initial ages evenly if that costs nothing, and not as the descent left them."""
    for pair in surface.problem.merged_ages:
        x = surface.vector(point.z)
        x[pair] = x[pair].mean()
        z = np.clip(surface.parameters.to_working(x[surface.moving]), surface.lower, surface.upper)
        if (even := Point(z, *surface.at(z))).value < point.value + 10 * surface.rounding:
            point = even
    return point


@single_threaded_algebra()
def find_mode(problem: Problem, start: np.ndarray | None = None) -> Mode:
    with working(lambda: "Searching for the best fit"):
        surface, point = descend(problem, start)
        with working(lambda: "Working out the Hessian"):
            return _with_spread(surface, point)


def _with_spread(surface: Surface, point: Point) -> Mode:
    problem = surface.problem
    if not np.isfinite(point.value):
        x = surface.base
        nothing = Spread(np.zeros((len(x), 0)), np.eye(len(x)), np.zeros(len(x), bool))
        return Mode(problem, x, np.inf, np.inf, nothing, surface.inner_failures)
    point, hessian = settle(surface, point) if len(point.z) else (point, np.zeros((0, 0)))
    on_bound = (point.z <= surface.lower) | (point.z >= surface.upper)
    loose = ~on_bound | (np.abs(point.gradient) < 10 * surface.tolerance)
    # Less the term that the log scale adds, a ridge is exactly flat even just off the optimum.
    natural = hessian - np.diag(point.gradient * surface.parameters.is_logged)
    jacobian, own_axes = surface.embedding(point.z)
    spread = spread_of(natural[np.ix_(loose, loose)], surface.flat).mapped(
        jacobian[:, loose], own_axes
    )
    x = surface.vector(point.z)
    slopes = np.where(is_blocked(surface, point), 0.0, np.abs(point.gradient))
    steepest = surface.moving[np.argsort(-slopes)[: (slopes >= CONVERGED).sum()]]
    return Mode(
        problem,
        x,
        point.value,
        largest_gradient(surface, point),
        spread,
        surface.inner_failures,
        surface.is_spent,
        tuple(steepest.tolist()),
    )


def marginalised(problem: Problem, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row with its random effects at their mode, and its marginal objective."""
    surfaces = [surface_of(problem, x, np.zeros(len(x), bool)) for x in rows]
    values = np.array([surface.at(surface.start)[0] for surface in surfaces])
    return np.array([surface.vector(surface.start) for surface in surfaces]), values


def _require_finite(problem: Problem, x: np.ndarray) -> None:
    values, gradients = problem.gradients(x[None])
    if np.isfinite(values).all() and np.isfinite(gradients).all():
        return
    components = group(problem.outputs(x[None], ("component/",)), "component")
    names = [label for label, value in components.items() if not np.isfinite(value).all()]
    names = names or np.array(problem.parameters.names)[~np.isfinite(gradients[0])].tolist()
    message = f"The objective cannot be computed at the start values ({', '.join(names[:8])})."
    remedy = "Check the units, and start nearer to a plausible stock."
    raise InputError(Fault(problem.spec.document.file, "", message, remedy))
