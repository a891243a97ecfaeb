"""Evaluating and fitting a model."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from stockmodel import formats
from stockmodel.api.parameter_values import parameter_rows
from stockmodel.api.state import State, float64
from stockmodel.inference.mode import Mode, find_mode
from stockmodel.progress import say, working
from stockmodel.results.fit import evaluation_record, fit_record
from stockmodel.results.record import Record, other_engine
from stockmodel.spec.plausibility import doubts

Values = Mapping[str, Any] | str | PathLike[str]


def evaluate(state: State, parameters: Values | None) -> Record:
    rows, warnings = state.problem.parameters.start[None], list(doubts(state.spec))
    if parameters is not None:
        rows, more = parameter_rows(state.problem, parameters)
        warnings += more
    if len(rows) > 1 and state.sampling_notes:
        warnings.append("These objectives have the bias ramp, which sampling does not use.")
    return evaluation_record(state.problem, rows, warnings, state.seed)


def fit(state: State, parameters: Values | None = None) -> Record:
    if parameters is None:
        return _fit_from(state, None, [])
    rows, warnings = parameter_rows(state.problem, parameters)
    warnings += [f"The fit began at the first of {len(rows)} sets of values."] * (len(rows) > 1)
    return _fit_from(state, rows[0], warnings)


def fitted(state: State) -> Record:
    """The fit in hand, or the saved one, or a new one."""
    if state.fit and (engine := other_engine(state.fit.summary)):
        say(f"The fit came from {engine}, so it is made again from its estimates.")
        start = state.fit.groups[""]["estimate"]
        is_alike = len(start) == len(state.problem.parameters.names)
        return _fit_from(state, start if is_alike else None, [])
    state.fit = state.fit or state.saved("fit")
    return state.fit or fit(state)


@float64()
def mode(state: State) -> Mode:
    """Rebuilt from the estimates, so that it is the same after a fresh or a reused fit."""
    if state.mode is None:
        record = fitted(state)
        if not record.converged:
            say("\n".join([*record.warnings, "Going on from this failed fit. Ctrl-C stops."]))
        state.mode = find_mode(state.problem, record.groups[""]["estimate"])
    return state.mode


@float64()
def _fit_from(state: State, start: np.ndarray | None, warnings: list[str]) -> Record:
    with working(lambda: "Compiling the model"):
        state.problem.compile_together()
        record = fit_record(find_mode(state.problem, start), state.seed)
    record.summary["warnings"] += [*warnings, *doubts(state.spec)]
    folder = Path(state.spec.document.file)
    if (foreign := formats.detect(folder)) and (output := foreign.find_output(folder)):
        record.summary["hint"] = (
            f"The folder holds {foreign.name}'s own results, in {output.name}. "
            f"`stockmodel verify {folder}` sets them beside ours."
        )
    state.fit, state.mode = state.keep(record), None
    return record
