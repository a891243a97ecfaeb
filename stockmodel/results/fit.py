"""The records of a fit and of an evaluation."""

from typing import Any

import numpy as np

from stockmodel.diagnostics.refit import components_at
from stockmodel.errors import Fault, InputError
from stockmodel.inference.failure import INNER_FAILURE, INNER_REMEDY, listing
from stockmodel.inference.mode import Mode, marginalised
from stockmodel.inference.warnings import fit_warnings, output_warnings
from stockmodel.objective.problem import Problem, group
from stockmodel.progress import working
from stockmodel.results.estimates import (
    HEADLINE,
    at_age_table,
    at_length_table,
    fits_table,
    parameter_file,
    problem_heading,
    summarise,
    summary_tables,
)
from stockmodel.results.netcdf import Arrays
from stockmodel.results.record import Record

Outputs = dict[str, np.ndarray]


def fit_summary(mode: Mode, outputs: Outputs, seed: int | None = None) -> dict[str, Any]:
    problem, free = mode.problem, mode.problem.parameters.free
    statistics = {"estimate": outputs, "se": mode.output_errors(HEADLINE)}
    return problem_heading(problem, seed) | {
        "converged": mode.converged,
        "max_gradient": mode.max_gradient,
        "warnings": [*fit_warnings(mode), *output_warnings(problem, outputs)],
        "objective": mode.objective,
        "components": components_at(problem, outputs, mode.objective),
        "free_parameters": int((free & ~problem.parameters.random).sum()),
        "random_effects": int((free & problem.parameters.random).sum()),
        **summarise(problem, {"estimate": mode.x, "se": mode.errors}, statistics),
    }


def _with_tables(record: Record, problem: Problem, outputs: Outputs) -> Record:
    record.tables = summary_tables(record.summary)
    record.tables |= {
        "fits": fits_table(problem, outputs),
        "at_age": at_age_table(problem, outputs),
    }
    if problem.spec.config.population.lengths:
        record.tables["at_length"] = at_length_table(problem, outputs)
    return record


def fit_record(mode: Mode, seed: int | None) -> Record:
    problem, parameters = mode.problem, mode.problem.parameters
    with working(lambda: "Working out the results"):
        outputs = problem.outputs_at(mode.x)
        record = _with_tables(Record("fit", fit_summary(mode, outputs, seed)), problem, outputs)
    status = np.select(
        [~parameters.free, np.array(not mode.converged), mode.on_bound, mode.unidentified],
        ["fixed", "not converged", "on a bound", "not identified"],
        "estimated",
    )
    details = {
        name: {"lower_bound": low, "upper_bound": high, "status": word}
        for name, low, high, word in zip(
            parameters.names, *(x.tolist() for x in (*parameters.bounds, status)), strict=True
        )
    }
    for row in record.tables["parameters"]:
        row |= details.get(row["parameter"], {"status": "nuisance"})
    record.files["parameters.dat"] = parameter_file(problem, mode.x[None])
    record.groups[""] = _arrays(mode, record.summary["series"])
    return record


def _arrays(mode: Mode, series: dict[str, Any]) -> Arrays:
    errors, names = mode.errors, list(mode.problem.parameters.names)
    known = np.outer(errors, errors)
    covariance = np.where(np.isnan(known), np.nan, mode.spread.axes @ mode.spread.axes.T)
    pair = ("parameter", "other_parameter")
    years = sorted({int(year) for cells in series.values() for year in cells})

    def by_year(statistic: str) -> tuple[tuple[str, ...], np.ndarray]:
        rows = [[cells.get(str(y), {}).get(statistic) for y in years] for cells in series.values()]
        return ("series", "year"), np.array(rows, float)

    return Arrays(
        {
            "estimate": (pair[:1], mode.x),
            "se": (pair[:1], errors),
            "covariance": (pair, covariance),
            "correlation": (pair, covariance / known),
            "series_estimate": by_year("estimate"),
            "series_se": by_year("se"),
        },
        {"parameter": names, "other_parameter": names, "series": list(series), "year": years},
    )


def evaluation_record(
    problem: Problem, rows: np.ndarray, warnings: list[str], seed: int | None
) -> Record:
    """The objective at each row, and everything else at the first."""
    components = group(problem.outputs(rows, ("component/",)), "component")
    objectives = sum(components.values(), start=np.zeros(len(rows)))
    for row in np.flatnonzero(~np.isfinite(objectives)):
        labels = [label for label, values in components.items() if not np.isfinite(values[row])]
        message = f"The objective cannot be computed at these values ({listing(labels)})."
        place = f"set {row + 1}" if len(rows) > 1 else ""
        remedy = "Check the units, and give values nearer to a plausible stock."
        raise InputError(Fault(problem.spec.document.file, place, message, remedy))
    if problem.parameters.random.any():
        rows, objectives = marginalised(problem, rows)
        if not np.isfinite(objectives).all():
            message = f"{INNER_FAILURE} at these values."
            raise InputError(Fault(problem.spec.document.file, "", message, INNER_REMEDY))
    outputs = problem.outputs_at(rows[0])
    summary = problem_heading(problem, seed) | {
        "warnings": [*warnings, *output_warnings(problem, outputs)],
        "objective": objectives[0],
        "objectives": objectives,
        "components": components_at(problem, outputs, objectives[0]),
        **summarise(problem, {"estimate": rows[0]}, {"estimate": outputs}),
    }
    record = _with_tables(Record("evaluate", summary), problem, outputs)
    record.tables["objectives"] = [
        {"row": row, "objective": value} for row, value in enumerate(objectives.tolist(), 1)
    ]
    return record
