"""The records of projections and of yields."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from stockmodel.advice.projection import Series, is_above, is_below
from stockmodel.advice.reference_points import Equilibria, reference_points
from stockmodel.advice.stochastic import stochastic_yields
from stockmodel.objective.problem import Problem, group
from stockmodel.results.estimates import intervals, problem_heading
from stockmodel.results.netcdf import Arrays, variable_name
from stockmodel.results.record import Record
from stockmodel.results.tidy import Table
from stockmodel.spec.schema import ModelFile

_WITH_INTERVALS = (
    "ssb",
    "percent_b0",
    "total_biomass",
    "exploitation",
    "fishing_mortality",
    "fbar",
    "catch",
    "dead_catch",
    "discards",
)


def _means(series: Series, axis: int | None) -> dict[str, Any]:
    keys = ("catch", "dead_catch", "discards")
    return {f"mean_{key}": series[key].mean(axis=axis) for key in keys if key in series}


def _below(series: Series, config: ModelFile) -> Series:
    return {str(level): is_below(series, level) for level in config.levels.values()}


def _above(series: Series, config: ModelFile) -> Series:
    return {str(x): is_above(series[config.f_name], x) for x in config.rate_levels.values()}


def _by_year(series: Series, config: ModelFile) -> dict[str, Any]:
    found: dict[str, Any] = {
        f"{level}_{key}": values
        for key in _WITH_INTERVALS
        if key in series
        for level, values in intervals(series[key]).items()
    }
    below = _below(series, config)
    if above := _above(series, config):
        found["p_above"] = {key: flags.mean(axis=0) for key, flags in above.items()}
    return found | {
        **_means(series, 0),
        "mean_shortfall": series["shortfall"].mean(axis=0),
        "p_shortfall": (series["shortfall"] > 0).mean(axis=0),
        "p_below": {key: flags.mean(axis=0) for key, flags in below.items()},
        "p_ever_below": {
            key: (flags.cumsum(axis=1) > 0).mean(axis=0) for key, flags in below.items()
        },
    }


def _performance(series: Series, config: ModelFile) -> dict[str, Any]:
    catch, closed = series["catch"], series["catch_asked"] == 0
    changes, total = np.abs(np.diff(catch, axis=1)).sum(), catch[:, 1:].sum()
    above = {key: flags.any(axis=1).mean() for key, flags in _above(series, config).items()}
    return {
        **_means(series, None),
        "catch_variability": changes / total if total else None,
        "p_closure": closed.mean(),
        "p_any_closure": closed.any(axis=1).mean(),
        "p_any_shortfall": (series["shortfall"] > 0).any(axis=1).mean(),
        "p_ever_below": {key: x.any(axis=1).mean() for key, x in _below(series, config).items()},
    } | ({"p_ever_above": above} if above else {})


def _pick(tree: dict[str, Any], place: int) -> dict[str, Any]:
    return {k: _pick(v, place) if isinstance(v, dict) else v[place] for k, v in tree.items()}


def _flat(cells: dict[str, Any]) -> dict[str, Any]:
    flat = {key: value for key, value in cells.items() if not isinstance(value, dict)}
    nested = ((key, value) for key, value in cells.items() if isinstance(value, dict))
    return flat | {f"{key}_{level}": p for key, value in nested for level, p in value.items()}


def projection_record(
    problem: Problem,
    runs: dict[str, Series],
    config: ModelFile,
    context: dict[str, Any],
    rows: np.ndarray,
) -> Record:
    """`context` is the rest of the summary: where the draws came from, and the seed."""
    draws, count = next(iter(runs.values()))["ssb"].shape
    years = range(problem.end_year + 1, problem.end_year + 1 + count)
    by_year = {label: _by_year(series, config) for label, series in runs.items()}
    summary = problem_heading(problem, None) | context
    summary |= {
        "thresholds": list(dict.fromkeys(map(str, config.levels.values()))),
        "f_thresholds": list(dict.fromkeys(map(str, config.rate_levels.values()))),
        "f_measure": config.f_name,
        "scenarios": {
            label: {year: _pick(found, place) for place, year in enumerate(years)}
            for label, found in by_year.items()
        },
        "performance": {label: _performance(series, config) for label, series in runs.items()},
    }
    shares = {label: found["p_any_shortfall"] for label, found in summary["performance"].items()}
    if short := [
        f"{label} ({share:.0%} of draws)" for label, share in shares.items() if share >= 0.005
    ]:
        summary["warnings"].append(
            "The stock cannot always supply the catch, which is then cut to what the limit on "
            f"fishing allows: {', '.join(short)}."
        )
    record = Record("project", summary)
    scenarios = record.summary["scenarios"]
    record.tables = {
        "history": _history_rows(problem, rows),
        "decision_table": list(_decision_rows(record.summary)),
        "projections": [
            {"scenario": label, "year": int(year), **_flat(cells)}
            for label, found in scenarios.items()
            for year, cells in found.items()
        ],
        "performance": [
            {"scenario": k, **_flat(v)} for k, v in record.summary["performance"].items()
        ],
    }
    record.groups[""] = Arrays(
        {
            variable_name(key): (
                ("scenario", "draw", "year"),
                np.array([run[key] for run in runs.values()]),
            )
            for key in next(iter(runs.values()))
        },
        {"scenario": list(runs), "draw": list(range(draws)), "year": list(years)},
    )
    return record


def _history_rows(problem: Problem, rows: np.ndarray) -> Table:
    """The fitted years of the same draws, to show before the projected ones."""
    outputs = problem.outputs(rows, ("series/ssb", "series/percent_b0"))
    return [
        {"series": name, "year": year} | {level: x[place].item() for level, x in found.items()}
        for name, values in group(outputs, "series").items()
        for found in [intervals(values)]
        for place, year in enumerate(problem.years)
    ]


def _decision_rows(summary: dict[str, Any]) -> Iterator[dict[str, Any]]:
    measures = {f"P(below {level})": f"p_below_{level}" for level in summary["thresholds"]}
    measures |= {f"P(above {level})": f"p_above_{level}" for level in summary["f_thresholds"]}
    measures |= {"Median Fbar": "median_fbar"} if summary["f_measure"] == "fbar" else {}
    for measure, key in (
        measures | {"Median %B0": "median_percent_b0", "Median SSB": "median_ssb"}
    ).items():
        for label, years in summary["scenarios"].items():
            yield {"measure": measure, "scenario": label} | {
                y: _flat(c)[key] for y, c in years.items()
            }


def current_state(problem: Problem, rows: np.ndarray) -> Series:
    """The last fitted year of each series, by draw."""
    series = group(problem.outputs(rows, ("series/",)), "series")
    return {key: values[:, -1] for key, values in series.items()}


def yields_record(problem: Problem, rows: np.ndarray, context: dict[str, Any]) -> Record:
    config, equilibria = problem.spec.config, Equilibria(problem.spec, rows)
    current = current_state(problem, rows)
    draws, undefined, warnings = reference_points(equilibria, current)
    stochastic, reasons = stochastic_yields(problem.spec, rows, context["seed"])
    status = {
        label: {"level": str(level), "p_below": is_below(current, level).mean()}
        for label, level in config.levels.items()
    }
    summary = problem_heading(problem, None) | context
    summary |= {
        "rate": config.rate_name,
        "warnings": [*context["warnings"], *warnings],
        "quantities": {
            name: intervals(values[~np.isnan(values)]) for name, values in draws.items()
        },
        "stochastic": stochastic,
        "risk": {"level": str(config.risk_level), "limit": config.yields.risk},
        "undefined": reasons | undefined,
        "status": status,
        "f_measure": config.f_name,
        "f_status": {
            label: {"level": str(level), "p_above": is_above(current[config.f_name], level).mean()}
            for label, level in config.rate_levels.items()
        },
    }
    if problem.structure.stock.discards:
        summary["msy_maximises"] = config.yields.maximise
    record = Record("yields", summary)
    summary = record.summary
    record.tables = {
        "reference_points": [{"quantity": k, **cell} for k, cell in summary["quantities"].items()],
        "stochastic": [
            {"quantity": k, "value": value} for k, value in summary["stochastic"].items()
        ],
        "status": [{"reference_point": k, **cell} for k, cell in summary["status"].items()],
        "curves": _curve_rows(equilibria),
    }
    if rates := summary["f_status"]:
        record.tables["f_status"] = [{"reference_point": k, **cell} for k, cell in rates.items()]
    return record


def _curve_rows(equilibria: Equilibria) -> Table:
    curves = {key: intervals(x) for key, x in equilibria.curves(equilibria.highest).items()}
    rates = curves.pop("rate")["median"].tolist()
    return [
        {"quantity": key, "rate": rate} | {level: x[place].item() for level, x in found.items()}
        for key, found in curves.items()
        for place, rate in enumerate(rates)
    ]
