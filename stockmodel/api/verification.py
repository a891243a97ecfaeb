"""Setting another program's results beside ours, at that program's own estimate."""

from os import PathLike
from pathlib import Path
from typing import Any

from stockmodel import formats
from stockmodel.advice.reference_points import Equilibria, reference_points
from stockmodel.api import advice, fitting
from stockmodel.api.state import State
from stockmodel.errors import Fault, InputError
from stockmodel.results.advice import current_state
from stockmodel.results.record import Record
from stockmodel.results.verification import verification_record

PathName = str | PathLike[str]


def verify(state: State, parameters: PathName | None, against: PathName | None) -> Record:
    foreign, folder = _origin(state, against)
    output = foreign.find_output(folder) if against is None else Path(against)
    if output is None:
        remedy = f"Run {foreign.name} in it, or name its output with --against."
        raise InputError(Fault(str(folder), "", f"It holds no output of {foreign.name}.", remedy))
    theirs = foreign.read_output(output, folder)
    estimate = foreign.find_estimate(folder, output) if parameters is None else Path(parameters)
    if estimate is None and state.problem.parameters.free.any():
        message = f"It holds no parameter file to go with {output.name}."
        raise InputError(Fault(str(folder), "", message, "Name one with --parameters."))
    ours = fitting.evaluate(state, estimate).summary
    if len(ours["objectives"]) > 1:
        message = f"It holds {len(ours['objectives'])} sets of values."
        raise InputError(Fault(str(estimate), "", message, f"Give the one behind {output.name}."))
    ours["benchmarks"] = _benchmarks(state, estimate) if theirs.benchmarks else {}
    ours["forecast"] = _forecast(state, estimate) if theirs.forecast else {}
    sources = {"program": foreign.name, "against": str(output)}
    return verification_record(ours, theirs, sources | {"estimate": estimate and str(estimate)})


def _origin(state: State, against: PathName | None) -> tuple[formats.Format, Path]:
    """The model's own folder; or, for an imported model, the one that holds the output."""
    folder = Path(state.spec.document.file)
    if against is not None and not formats.detect(folder) and formats.detect(Path(against).parent):
        folder = Path(against).parent
    return formats.require(folder), folder


def _benchmarks(state: State, estimate: Path | None) -> dict[str, Any]:
    problem, rows, _ = advice.parameter_draws(state, parameters=estimate, draws=1)
    found = reference_points(Equilibria(problem.spec, rows), current_state(problem, rows))[0]
    return {name: float(values[0]) for name, values in found.items()}


def _forecast(state: State, estimate: Path | None) -> dict[str, dict[int, float]]:
    """Each series of the first scenario."""
    arrays = advice.project(state, parameters=estimate, draws=1)[0].groups[""]
    return {
        name: dict(zip(arrays.labels["year"], arrays[name][0, 0].tolist(), strict=True))
        for name in arrays.variables
    }
