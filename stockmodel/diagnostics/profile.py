"""Profiles: the best objective, and its components, at each value of one parameter."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from stockmodel import limits
from stockmodel.diagnostics.batch import Batch, Task, failures
from stockmodel.diagnostics.refit import Findings, brief, objective_of, refit
from stockmodel.errors import refuse
from stockmodel.inference.mode import SCALES, Mode
from stockmodel.spec.document import Document
from stockmodel.spec.overrides import with_settings
from stockmodel.spec.parameters import lookup, source
from stockmodel.spec.resolved import Spec, resolve
from stockmodel.spec.schema.advice import Profile
from stockmodel.spec.validate import validate

HALF_CHI_SQUARED_95 = 1.920729
MakeTask = Callable[[float, list[float]], Task]


def chosen_grid(
    spec: Spec,
    name: str | None,
    lower: float | None,
    upper: float | None,
    points: int | None,
    values: Sequence[float] | None,
) -> tuple[str, Profile, list[float]]:
    """The parameter and its range, from the arguments and then from the model file."""
    scale = next(spec.entries[path].name for path in SCALES if path in spec.entries)
    name = name or next(iter(spec.config.profile), scale)
    given = {
        k: x for k, x in {"lower": lower, "upper": upper, "points": points}.items() if x is not None
    }
    listed = [] if values is None else [float(value) for value in values]
    if (listed and given) or len(listed) > limits.MAX_RUNS or not np.isfinite(listed).all():
        raise refuse("values", "These cannot be used.", "Give finite values, or else a range.")
    stored = spec.config.profile.get(name, Profile()).model_dump(exclude_none=True)
    return name, validate(Document(name, "argument", stored | given), Profile), listed


def _subject(mode: Mode, name: str) -> tuple[MakeTask, float | None, list[float]]:
    """How to fit at a value, the estimate if there is one, and the default ends of the range.

    A random effect is given no estimate: holding one takes it out of the integral, so the fit's
    objective is not on the profile's scale.
    """
    spec, parameters = mode.problem.spec, mode.problem.parameters
    entry = lookup(spec.entries, name)
    owner = entry or next((e for e in spec.entries.values() if name in e.element_names), None)
    if owner and owner.parameter.same and (root := source(spec.entries, owner)):
        place = owner.element_names.index(name) if name in owner.element_names else 0
        raise refuse(name, "This is tied.", f"Profile {root.element_names[place]} instead.")
    if entry and entry.axis and entry.parameter.start is None:
        raise refuse(name, "This is a vector.", f"Name one element, as {entry.element_names[0]}.")
    entry = owner
    if entry and entry.parameter.start is None:
        is_nuisance, key = entry.parameter.nuisance, name if entry.axis else entry.path

        def by_setting(value: float, start: list[float]) -> Task:
            setting = {"bounds": [value, value]} if is_nuisance else value
            changed = resolve(with_settings(spec.document, {key: setting}, "profile"))
            return Task(refit, changed, {"start": start})

        if is_nuisance:
            q = float(mode.problem.outputs_at(mode.x)[f"quantity/{entry.path}"])
            ends = np.clip([q / 2, q * 2], *mode.problem.data[f"bounds/{entry.path}"])
            return by_setting, q, ends.tolist()
        return by_setting, None, []

    place, *others = parameters.positions(name)
    if others:
        raise refuse(name, "This is a vector.", f"Name one element, as {parameters.names[place]}.")
    lower, upper = (bound[place] for bound in parameters.bounds)

    def by_holding(value: float, start: list[float]) -> Task:
        if not lower <= value <= upper:
            message = f"{value:g} is outside its bounds [{lower:g}, {upper:g}]."
            raise refuse(name, message, "Narrow the profile, or widen the bounds.")
        return Task(refit, spec, {"start": start, "hold": (place, value)})

    ends = np.array([lower, upper])
    if np.isfinite(error := mode.errors[place]):
        own, x = parameters.subset(np.array([place])), mode.x[[place]]
        reach = np.minimum(3 * error / own.slope(x), 50) * np.array([-1, 1])
        ends = np.clip(own.from_working(own.to_working(x) + reach), lower, upper)
    return by_holding, None if parameters.random[place] else float(mode.x[place]), ends.tolist()


def profile(mode: Mode, name: str, grid: Profile, values: list[float], batch: Batch) -> Findings:
    """Each point is fitted from the estimate, and again from its neighbour; the better is kept."""
    task, estimate, ends = _subject(mode, name)
    if not values:
        given = [grid.lower, grid.upper]
        if None in given and not ends:
            raise refuse(
                name, "It is fixed, so it has no range of its own.", "Give lower and upper."
            )
        lower, upper = (ends[side] if end is None else end for side, end in enumerate(given))
        if not lower < upper:
            raise refuse(name, f"{lower:g} to {upper:g} is not a range.", "Keep lower below upper.")
        values = np.linspace(lower, upper, grid.points).tolist()
    values, fitted = sorted(set(values)), mode.x.tolist()
    first = batch.run("Profiling", [task(value, fitted) for value in values])
    best = int(np.argmin(list(map(objective_of, first))))
    inward = [first[place + np.sign(best - place)].get("x", fitted) for place in range(len(values))]
    second = batch.run("Checking the profile", list(map(task, values, inward)))
    outcomes = [
        min(pair, key=lambda each: objective_of(each) - 1e-6 * each.get("converged", 0))
        for pair in zip(first, second, strict=True)
    ]

    objectives = np.array(list(map(objective_of, outcomes)))
    lowest = objectives.min() if estimate is None else min(objectives.min(), mode.objective)
    points = [
        {
            "value": value,
            "delta": objective - lowest,
            **brief(outcome),
            "components": outcome.get("components", {}),
        }
        for value, objective, outcome in zip(values, objectives.tolist(), outcomes, strict=True)
    ]
    warnings = failures([f"The fit at {name} = {value:g}" for value in values], outcomes)
    summary: dict[str, Any] = {"converged": not warnings, "parameter": name, "estimate": estimate}
    if estimate is not None and objectives.min() < mode.objective - 0.01:
        gain = mode.objective - objectives.min()
        warnings.append(
            f"A point beats the fit by {gain:.3f}, so the fit is not the best. Run jitter."
        )
    centre = values[int(objectives.argmin())]
    if estimate is None:
        if centre in (values[0], values[-1]):
            warnings.append(
                "The best point is at an end of the profile, so the interval is only "
                "relative to that point. Widen the range."
            )
        centre, lowest = _vertex(np.array(values), objectives)
    elif lowest == mode.objective:
        centre = estimate
    summary |= {
        "interval": _interval(np.array(values), objectives - lowest, centre),
        "points": points,
    }
    tables = {
        "profile": [
            {key: cell for key, cell in point.items() if key != "components"} for point in points
        ],
        "components": [
            {"value": point["value"], "component": label, "objective": term}
            for point in points
            for label, term in point["components"].items()
        ],
    }
    return Findings(summary, tables, warnings)


def _vertex(values: np.ndarray, objectives: np.ndarray) -> tuple[float, float]:
    """The optimum, which lies between points: from a parabola through the best three."""
    best = int(objectives.argmin())
    near = slice(best - 1, best + 2)
    if 0 < best < len(values) - 1 and np.isfinite(objectives[near]).all():
        a, b, _ = np.polyfit(values[near] - values[best], objectives[near] - objectives[best], 2)
        if a > 0:
            return values[best] - b / (2 * a), objectives[best] - b**2 / (4 * a)
    return values[best], objectives[best]


def _interval(values: np.ndarray, rise: np.ndarray, centre: float) -> list[float | None]:
    """Where the objective has risen by 1.92 on each side; None where it never does."""
    ends: list[float | None] = []
    for side in (values < centre, values > centre):
        order = np.argsort(np.abs(values - centre))
        order = order[side[order] & np.isfinite(rise[order])]
        path, height = np.append(centre, values[order]), np.sqrt(np.append(0.0, rise[order]))
        past = np.flatnonzero(height >= HALF_CHI_SQUARED_95**0.5)
        pair = slice(past[0] - 1, past[0] + 1) if len(past) else None
        ends.append(pair and float(np.interp(HALF_CHI_SQUARED_95**0.5, height[pair], path[pair])))
    return ends
