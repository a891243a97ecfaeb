"""What a user should know about a fit before trusting it."""

from collections.abc import Iterator

import numpy as np

from stockmodel.inference.failure import failure_warnings, listing
from stockmodel.inference.mode import Mode
from stockmodel.objective.problem import Problem


def fit_warnings(mode: Mode) -> Iterator[str]:
    """Away from a minimum the Hessian says nothing of what the data identify."""
    if not mode.converged:
        yield from failure_warnings(mode)
        return
    parameters = mode.problem.parameters
    names = np.array(parameters.names, dtype=object)
    for position in np.flatnonzero(mode.on_bound):
        side = "lower" if mode.x[position] <= parameters.lower[position] else "upper"
        yield (
            f"{names[position]} is on its {side} bound, {mode.x[position]:g}, and has no error. "
            "Other errors are conditional on it."
        )
    if mode.unidentified.any():
        yield (
            "Not identified by the data, and so without errors: "
            f"{listing(names[mode.unidentified].tolist(), 50)}. Other errors hold."
        )
    if any(mode.unidentified[pair].all() for pair in mode.problem.merged_ages):
        yield (
            "The last two initial ages merge in the plus group, so the data see only their sum. To "
            "estimate that alone, set initial.merge_last = true and give one number fewer."
        )


def output_warnings(problem: Problem, outputs: dict[str, np.ndarray]) -> Iterator[str]:
    """From the outputs at one parameter vector."""
    for fleet in problem.structure.stock.fleets:
        shortfall = outputs[f"shortfall/{fleet.label}"][: len(problem.years)]
        if years := [str(y) for y, gap in zip(problem.years, shortfall, strict=True) if gap > 0]:
            yield (
                f"Fishery {fleet.label} reached its limit and did not take its whole catch in "
                f"{listing(years)}: {shortfall.sum():,.6g} is missing."
            )
    if (lowest := outputs["at_age/natural_mortality"].min()) < 0:
        yield (
            f"Natural mortality falls to {lowest:.3g}, which creates fish. Let what varies it "
            'multiply it (link = "multiply"), or narrow the bounds.'
        )
    if problem.structure.stock.lorenzen and outputs["at_age/natural_mortality"].max() > 100:
        yield (
            "Lorenzen's M is above 100 at an age whose size is near 0. Give the youngest fish a "
            "size, with the growth curve's linear_until and length_at_zero."
        )
    for path in dict.fromkeys(i.nuisance for i in problem.structure.indices if i.nuisance):
        if (q := outputs[f"quantity/{path}"]) in problem.data[f"bounds/{path}"]:
            name = problem.spec.entries[path].name
            yield f"{name} is on a bound, {q:g}. Errors are conditional on it."
