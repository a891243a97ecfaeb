"""What a user should know about a posterior sample, whether or not it has converged."""

from collections.abc import Iterator
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from stockmodel.inference.sampling.kernels import MAX_TREE_DEPTH
from stockmodel.inference.sampling.sampler import Draws
from stockmodel.inference.warnings import listing
from stockmodel.objective.problem import Problem, group

Outputs = dict[str, np.ndarray]

_STATUS = ("ssb", "b0", "percent_b0")
_LEAST_PULL = 0.15  # in standard deviations of a result
_LEAST_SHIFT = 0.03


class Reported(NamedTuple):
    """One number that is given with an interval."""

    name: str
    year: int | None
    mode: float
    lower: float
    upper: float
    draws: np.ndarray

    @property
    def excess(self) -> float:
        """How far the mode is outside the interval, in its widths; 0 if inside or constant."""
        width = self.upper - self.lower
        if not width > 1e-9 * abs(self.mode):
            return 0.0
        return max(0.0, self.lower - self.mode, self.mode - self.upper) / width


def _shown(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _scores(values: np.ndarray) -> np.ndarray:
    """Ranks, with mean 0 and variance 1. Ties share their mean rank."""
    ordered = np.sort(values)
    ranks = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, side="right")
    return (ranks / (2 * len(values)) - 0.5) * np.sqrt(12)


def run_warnings(problem: Problem, draws: Draws, outputs: Outputs) -> Iterator[str]:
    if draws.statistics["diverging"].any():
        yield _divergences(problem, draws)
    for label, shortfall in group(outputs, "shortfall").items():
        if (share := (shortfall > 0).any(axis=1).mean()) >= 0.01:
            yield f"In {share:.0%} of draws, fishery {label} could not take some catch."
    if (share := (draws.statistics["tree_depth"] >= MAX_TREE_DEPTH).mean()) > 0.1:
        yield f"{share:.0%} of transitions hit the longest path, so sampling was slow."
    parameters = problem.parameters
    if held := np.array(parameters.names)[parameters.free & parameters.fixed_in_sampling].tolist():
        yield (
            f"Held at their estimates (fixed_in_sampling): {listing(held)}. Every interval is "
            "conditional on these values, and leaves out their uncertainty."
        )


def _divergences(problem: Problem, draws: Draws) -> str:
    """Names the parameters whose ranks at the divergent transitions are furthest from even."""
    is_divergent = draws.statistics["diverging"].ravel() > 0
    count, columns = int(is_divergent.sum()), draws.rows.T
    leans = np.array([_scores(columns[place])[is_divergent].mean() for place in draws.sampled])
    by_chance = NormalDist().inv_cdf(1 - 0.025 / len(leans)) / np.sqrt(count)
    order = np.argsort(-np.abs(leans))[:3]
    clear = [each for each in order if abs(leans[each]) > by_chance]
    places = ", ".join(
        f"{'high' if leans[each] > 0 else 'low'} {problem.parameters.names[place]} "
        f"(about {_shown(np.median(columns[place][is_divergent]))})"
        for each in clear or order
        for place in [draws.sampled[each]]
    )
    where = "They cluster at" if clear else "No cluster is clear, but the nearest to one is at"
    return (
        f"{count:,} of {len(is_divergent):,} transitions diverged, so part of the posterior may be "
        f"missed. {where} {places}. Try --target-acceptance 0.99, or priors on these."
    )


def mode_warnings(problem: Problem, draws: Draws, reported: list[Reported]) -> Iterator[str]:
    """Stock status leads if it is among the results whose mode is outside their interval."""
    outside = sorted(
        (each for each in reported if each.excess),
        key=lambda each: ((*_STATUS, each.name).index(each.name), -each.excess),
    )
    if not outside:
        return
    years: dict[str, list[int]] = {}
    for each in outside:
        years.setdefault(each.name, []).extend([] if each.year is None else [each.year])
    names = [
        f"{name} ({listing([str(year) for year in sorted(own)], 4)})" if own else name
        for name, own in years.items()
    ]
    first = outside[0]
    example = first.name if first.year is None else f"{first.name} in {first.year}"
    status = [each for each in outside if each.name in _STATUS]
    if deciding := _deciding(problem, draws, status or outside):
        cause = (
            f"The flat priors or bounds of {listing(deciding)} decide this. Give them priors or "
            "bounds that you can defend, and see how far the results move."
        )
    else:
        cause = "No flat prior or bound stands out as the cause. Try other priors."
    yield (
        f"The mode lies outside the 95% interval of {listing(names, 6)}. For {example} it is "
        f"{_shown(first.mode)}, against {_shown(first.lower)} to {_shown(first.upper)}. {cause}"
    )


def _deciding(problem: Problem, draws: Draws, outside: list[Reported]) -> list[str]:
    """The parameters, with a flat prior or a mode on a bound, that pull results from the mode.

    Dividing a prior by the distance to the nearer bound moves a result's mean by minus its
    covariance with the log of that distance. That is small where the data pin the parameter down.
    """
    parameters, pulls = problem.parameters, {}
    away = np.array([_scores(each.draws) * np.sign(each.lower - each.mode) for each in outside])
    for entry in parameters.entries:
        span = parameters.slices[entry.path]
        is_flat = entry.parameter.prior.is_flat and not entry.process
        for place in (place for place in draws.sampled if span.start <= place < span.stop):
            mode, values = draws.mode[place], draws.rows[:, place]
            bound = min((each[place] for each in parameters.bounds), key=lambda x: abs(x - mode))
            if is_flat or mode == bound:
                is_logged = entry.parameter.prior.is_positive and bound > 0
                distance = np.abs(np.log(values / bound) if is_logged else values - bound)
                logs = np.log(np.maximum(distance, 1e-12 * distance.max() + 1e-300))
                pulls[parameters.names[place]] = (away @ (logs - logs.mean())).max() / len(logs)
    ranked = sorted(pulls, key=lambda name: -pulls[name])
    return [name for name in ranked if pulls[name] > _LEAST_PULL]


def nuisance_warnings(problem: Problem, outputs: Outputs, log_weights: np.ndarray) -> Iterator[str]:
    """`log_weights` turn the draws into those of the model with its nuisance q's estimated."""
    if not np.ptp(log_weights):
        return
    paths, weights = list(group(outputs, "nuisance")), np.exp(log_weights - log_weights.max())
    results = {"current SSB": outputs["series/ssb"][:, len(problem.years) - 1]}
    results |= {"B0": outputs["quantity/b0"]}
    results |= {problem.spec.entries[path].name: outputs[f"quantity/{path}"] for path in paths}
    shifts = []
    for name, values in results.items():
        order = np.argsort(values)
        median = values[order[np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]]
        if abs(shift := median / np.median(values) - 1) > _LEAST_SHIFT:
            shifts.append(f"{name} by {shift:+.0%}")
    if shifts:
        yield (
            "The chains hold each nuisance q at its best value, which matters here. With q "
            f"estimated, medians would move roughly as follows: {listing(shifts)}. For that "
            "posterior, give each q a start in place of nuisance = true."
        )
