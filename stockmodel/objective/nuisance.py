"""A nuisance q's own uncertainty: what remains when every other parameter is known.

The objective holds q at its best value. Its course in log q follows from three sums, the output
`nuisance/PATH`, so the error and the draws of q need no more runs of the model.
"""

import numpy as np

from stockmodel.objective.problem import Problem, group
from stockmodel.objective.replicates import errors_of

Outputs = dict[str, np.ndarray]

_CELLS, _ROWS = 400, 1000
_REACH = 50.0  # in log q, for a lower bound of zero


def _course(
    problem: Problem, path: str, sums: np.ndarray, log_q: np.ndarray
) -> tuple[np.ndarray, ...]:
    """The objective up to a constant, with its slope and curvature in log q."""
    count, first, second = np.moveaxis(sums, -1, 0)
    index = next(index for index in problem.structure.indices if index.nuisance == path)
    return index.closed_q.course(count, first, second, log_q)


def held_q(problem: Problem, x: np.ndarray) -> Outputs:
    """Data that hold each nuisance q at its value at `x`."""
    outputs = problem.outputs_at(x)
    return {
        f"bounds/{path}": np.full(2, outputs[f"quantity/{path}"])
        for path in group(outputs, "nuisance")
    }


def with_own_errors(problem: Problem, estimates: Outputs, errors: Outputs) -> Outputs:
    """`errors`, with each q's own variance added to that of its best value. NaN on a bound."""
    errors = dict(errors)
    for path, sums in group(estimates, "nuisance").items():
        key = f"quantity/{path}"
        q, (lower, upper) = estimates[key], problem.data[f"bounds/{path}"]
        curvature = _course(problem, path, sums, np.log(q))[2]
        has_error = lower < q < upper and curvature > 0
        errors[key] = np.hypot(errors[key], q / np.sqrt(curvature) if has_error else np.nan)
    return errors


def _drawn(
    problem: Problem, path: str, sums: np.ndarray, best: np.ndarray, shares: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Quantiles of each row's posterior of q, and the log of its integral over its peak.

    The grid in log q is finest at the best value, and runs to the bounds.
    """
    centre, sums, rows = np.log(best)[:, None], sums[:, None], np.arange(len(best))
    least, slope, curvature = _course(problem, path, sums, centre)
    width = 1 / (1 + np.abs(slope) + np.sqrt(np.abs(curvature)))
    bounds = np.log(np.maximum(problem.data[f"bounds/{path}"], 1e-300))
    ends = np.arcsinh(np.maximum(bounds - centre, -_REACH) / width)
    edges = centre + width * np.sinh(np.linspace(ends[:, 0], ends[:, 1], _CELLS + 1, axis=1))
    middles, widths = (edges[:, 1:] + edges[:, :-1]) / 2, np.diff(edges)
    masses = widths * np.exp(least - _course(problem, path, sums, middles)[0] + middles - centre)
    below = np.cumsum(masses, axis=1)
    wanted = shares * below[:, -1]
    cell = (below < wanted[:, None]).sum(axis=1)
    back = (below[rows, cell] - wanted) / masses[rows, cell]
    return np.exp(edges[rows, cell + 1] - back * widths[rows, cell]), np.log(below[:, -1] * best)


def with_drawn_q(
    problem: Problem, outputs: Outputs, random: np.random.Generator
) -> tuple[Outputs, np.ndarray]:
    """Outputs by draw, with each q drawn given the rest, and its indices' terms at that q.

    Also the log weights that would turn the draws into those of the model with q estimated.
    """
    outputs, log_weights = dict(outputs), np.zeros(len(outputs["quantity/b0"]))
    for path, sums in group(outputs, "nuisance").items():
        if not np.ptp(problem.data[f"bounds/{path}"]):
            continue
        best = outputs[f"quantity/{path}"]
        q, shares = np.empty_like(best), 1 - random.random(len(best))
        for first in range(0, len(best), _ROWS):
            part = slice(first, first + _ROWS)
            q[part], log_integral = _drawn(problem, path, sums[part], best[part], shares[part])
            log_weights[part] += log_integral
        outputs[f"quantity/{path}"] = q
        for index in (index for index in problem.structure.indices if index.nuisance == path):
            expected = outputs[f"expected/{index.label}"] * (q / best)[:, None]
            observed, weight = (problem.data[f"{k}/{index.path}"] for k in ("observed", "weight"))
            terms = index.law.prepare(errors_of(problem, index, outputs), observed)
            score = weight * index.law.score(terms, expected[..., None])
            outputs |= {f"expected/{index.label}": expected, f"pointwise/{index.label}": score}
    return outputs, log_weights
