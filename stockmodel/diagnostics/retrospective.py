"""Retrospective fits, Mohn's rho, and the skill of one-year hindcasts of the indices."""

from typing import Any

import numpy as np

from stockmodel.advice.hindcast import hindcast
from stockmodel.diagnostics.batch import Batch, Outcome, Task, failures
from stockmodel.diagnostics.refit import Findings
from stockmodel.errors import refuse
from stockmodel.inference.mode import Mode, find_mode
from stockmodel.objective.problem import Problem
from stockmodel.objective.sample_rows import is_abundance
from stockmodel.spec.resolved import Spec

_SERIES = ("ssb", "percent_b0", "recruitment", "exploitation", "fishing_mortality")


def peel(spec: Spec, start: list[float], end_year: int) -> Outcome:
    """The fit to `end_year`, and its forecast of the next year's indices from the real catch."""
    problem = Problem.build(spec, end_year=end_year)
    mode = find_mode(problem, np.clip(start, *problem.parameters.bounds))
    count = len(problem.years)
    outputs, errors = problem.outputs_at(mode.x), mode.output_errors(("series/",))
    return {
        "converged": mode.converged,
        "objective": float(mode.objective),
        "b0": float(outputs["quantity/b0"]),
        "series": {
            name: [values[f"series/{name}"][:count].tolist() for values in (outputs, errors)]
            for name in _SERIES
            if f"series/{name}" in outputs
        },
        "next": hindcast(problem, mode.x),
    }


def retrospective(mode: Mode, peels: int, batch: Batch) -> Findings:
    spec, years = mode.problem.spec, mode.problem.years
    if not isinstance(peels, int) or not 1 <= peels <= len(years) - 3:
        raise refuse("peels", f"{peels!r} peels cannot be taken.", f"Give 1 to {len(years) - 3}.")
    ends = [years[-1] - number for number in range(peels + 1)]
    tasks = [Task(peel, spec, {"start": mode.x.tolist(), "end_year": end}) for end in ends]
    outcomes = batch.run("Peeling", tasks)
    warnings = failures([f"The fit to {end}" for end in ends], outcomes)
    runs = dict(zip(ends, outcomes, strict=True))
    good = {end: run for end, run in list(runs.items())[1:] if run.get("converged")}

    rho = {}
    for name, (full, _) in outcomes[0].get("series", {}).items():
        pairs = [(run["series"][name][0][-1], full[end - years[0]]) for end, run in good.items()]
        ratios = [peeled / whole - 1 for peeled, whole in pairs if whole]
        rho[name] = float(np.mean(ratios)) if ratios else None
    labels = [label for label, index in spec.config.index.items() if is_abundance(index.measure)]
    hindcasts = [row for label in labels for row in _hindcasts(spec, label, good)]
    skill = {label: _skill([r for r in hindcasts if r["index"] == label]) for label in labels}
    fits = [
        {"end_year": end} | {key: run.get(key) for key in ("converged", "objective", "b0")}
        for end, run in runs.items()
    ]
    series = [
        {"end_year": end, "series": name, "year": year, "estimate": estimate, "se": error}
        for end, run in runs.items()
        for name, columns in run.get("series", {}).items()
        for year, estimate, error in zip(years, *columns, strict=False)
    ]
    tables = {
        "peels": fits,
        "series": series,
        "mohns_rho": [{"series": name, "rho": value} for name, value in rho.items()],
        "hindcasts": hindcasts,
        "skill": [{"index": label, **found} for label, found in skill.items()],
    }
    summary = {"converged": not warnings, "peels": fits, "mohns_rho": rho, "hindcast": skill}
    return Findings(summary, tables, warnings)


def _hindcasts(spec: Spec, label: str, runs: dict[int, Outcome]) -> list[dict[str, Any]]:
    """Of scored samples. The naive forecast is the last such value that the peel had seen.

    A pooled sample is not known, and cannot be forecast, before the last of its years.
    """
    table = spec.tables[f"index.{label}"]
    ends = {pool.year: max(pool.years) for pool in spec.config.index[label].pools}
    last = np.array([ends.get(year, year) for year in table.year.tolist()])
    is_scored = np.ones(len(table.year), bool) if table.weight is None else table.weight > 0
    rows: list[dict[str, Any]] = []
    for end in sorted(runs):
        seen = table.value[is_scored & (last <= end)]
        places = np.flatnonzero(table.year == end + 1)
        rows += [
            {"index": label, "year": end + 1, "observed": float(table.value[place])}
            | {"predicted": predicted, "naive": float(seen[-1])}
            for place, predicted in zip(places, runs[end]["next"][label], strict=True)
            if is_scored[place] and last[place] == end + 1 and len(seen)
        ]
    return rows


def _skill(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """MASE on logs: under 1, the model forecasts better than the last observation does."""
    rows = [row for row in rows if min(row["observed"], row["naive"]) > 0]
    model, naive = (
        sum(abs(np.log(row["observed"] / row[key])) for row in rows)
        for key in ("predicted", "naive")
    )
    return {"mase": float(model / naive) if naive else None, "years": len(rows)}
