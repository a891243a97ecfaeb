"""New observations drawn from each likelihood, given what the model expects."""

import numpy as np

from stockmodel.objective.problem import Problem
from stockmodel.objective.structure import Composition, Index

Outputs = dict[str, np.ndarray]

_WIDEST = 400.0
"""The largest variance of logs, which keeps the cv finite at a weight near zero."""


def kept_rows(problem: Problem, data_set: Index | Composition) -> tuple[np.ndarray, np.ndarray]:
    """The rows of a data set's table that the problem keeps, and their rows among the years."""
    years = problem.spec.tables[data_set.likelihood.path].year
    rows = np.flatnonzero(years <= problem.end_year)
    return rows, years[rows] - problem.years[0]


def observed_values(problem: Problem, data_set: Index | Composition) -> np.ndarray:
    path = data_set.likelihood.path
    return problem.data[f"observed/{path}"][kept_rows(problem, data_set)[1]]


def weight_of(problem: Problem, data_set: Index | Composition) -> float:
    """What divides a data set's variance. One with no weight is shown with its stated errors."""
    return float(problem.data[f"weight/{data_set.likelihood.path}"].max()) or 1.0


def unweighted(
    problem: Problem, data_set: Index | Composition, outputs: Outputs
) -> tuple[np.ndarray, np.ndarray]:
    """Expected values, and the cv or sample size with process error, by draw and observed year."""
    path, places = data_set.likelihood.path, kept_rows(problem, data_set)[1]
    expected = outputs[f"expected/{data_set.label}"][:, places]
    spread = np.repeat(problem.data[f"spread/{path}"][None, places], len(expected), axis=0)
    for key in data_set.likelihood.keys:
        extra = outputs[f"value/{path}.{key}"].reshape(-1, *(1,) * (spread.ndim - 1))
        if key == "process_cv":
            spread = np.hypot(spread, extra)
        elif key == "n_process":
            spread = 1 / (1 / spread + 1 / extra)
    return expected, spread


def predictions(
    problem: Problem, data_set: Index | Composition, outputs: Outputs
) -> tuple[np.ndarray, np.ndarray]:
    """As `unweighted`, with the weight as a divisor of the variance. It moves no expected value."""
    expected, spread = unweighted(problem, data_set, outputs)
    weight = weight_of(problem, data_set)
    if data_set.likelihood.kind.endswith("multinomial"):
        return expected, spread * weight
    if data_set.likelihood.kind == "normal":
        return expected, spread / np.sqrt(weight)
    return expected, np.sqrt(np.expm1(np.minimum(np.log1p(spread**2) / weight, _WIDEST)))


def theta_of(data_set: Index | Composition, outputs: Outputs) -> np.ndarray | None:
    """By draw, under the Dirichlet-multinomial."""
    return outputs.get(f"value/{data_set.likelihood.path}.theta")


def replicate(
    problem: Problem, data_set: Index | Composition, outputs: Outputs, random: np.random.Generator
) -> np.ndarray:
    """One new data set for each draw in `outputs`."""
    expected, spread = predictions(problem, data_set, outputs)
    kind = data_set.likelihood.kind
    if kind == "normal":
        return expected * (1 + spread * random.standard_normal(expected.shape))
    if kind in ("lognormal", "normal_log"):
        variance = np.log1p(spread**2)
        noise = np.sqrt(variance) * random.standard_normal(expected.shape)
        return expected * np.exp(noise - variance / 2 * (kind == "lognormal"))
    if not kind.endswith("multinomial"):
        raise NotImplementedError(f"There is no way yet to simulate from the {kind} likelihood.")
    size = np.maximum(1, np.round(spread)).astype(int)
    total = expected.sum(axis=-1, keepdims=True)
    shares = expected / total
    if (theta := theta_of(data_set, outputs)) is not None:
        shares = random.gamma((theta[:, None] * spread)[..., None] * shares) + 1e-300
        shares /= shares.sum(axis=-1, keepdims=True)
    return random.multinomial(size, shares) / size[..., None] * np.minimum(total, 1)
