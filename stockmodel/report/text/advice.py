"""Summaries of projections, yields and harvest rules."""

from typing import Any

from stockmodel.report.text.cells import (
    Blocks,
    all_units,
    decimals,
    number,
)
from stockmodel.results.record import Record
from stockmodel.results.tidy import Table

RATE_NAMES = {"fbar": "Fbar", "fishing_mortality": "F", "exploitation": "U"}
_FATES = {
    "mean_catch": "mean landings",
    "mean_dead_catch": "mean dead catch",
    "mean_discards": "mean discards",
}


def decision_tables(record: Record) -> Blocks:
    """A table for each measure, of scenarios by years."""
    by_measure: dict[str, Table] = {}
    unit = all_units(record.summary["units"])["spawning"]
    for row in record.tables["decision_table"]:
        measure, label = row["measure"], row["scenario"]
        style = {"Median %B0": ".1f", "Median SSB": ",.0f"}.get(measure, ".2f")
        years = {key: decimals(value, style) for key, value in row.items() if key.isdigit()}
        if measure == "Median SSB":
            measure += f" ({unit})"
        elif measure.startswith("P(above F="):
            name = RATE_NAMES[record.summary["f_measure"]]
            measure = measure.replace("above F=", f"{name} above ")
        elif measure.startswith("P(below") and "%B0" not in measure:
            measure = f"P(SSB below {number(float(measure.removeprefix('P(below ')[:-1]))} {unit})"
        by_measure.setdefault(measure, []).append({measure: label} | years)
    return list(by_measure.values())


def fishing_risk_tables(record: Record) -> Blocks:
    """The risk of being above the first level of fishing, if there is one."""
    first = len(record.summary["thresholds"])
    return decision_tables(record)[first : first + bool(record.summary.get("f_thresholds"))]


def projection_basis(summary: dict[str, Any]) -> str:
    text = (
        f"{summary['draws']:,} simulations from the {summary['source']}. {summary['assumptions']}"
    )
    if (first := summary.get("first_catch")) is not None:
        text += f" Scenarios that do not list their years begin with a catch of {number(first)}."
    return text


def performance_table(summary: dict[str, Any]) -> Table:
    rows = []
    for label, found in summary["performance"].items():
        names = _FATES if "mean_dead_catch" in found else {"mean_catch": "mean catch"}
        row = {"scenario": label} | {name: found[key] for key, name in names.items()}
        if summary["rules"]:
            row["catch variability"] = decimals(found["catch_variability"], ".2f")
            row["P(any closure)"] = decimals(found["p_any_closure"], ".2f")
        row["P(any shortfall)"] = decimals(found["p_any_shortfall"], ".2f")
        risks = found["p_ever_below"].items()
        rows.append(row | {f"P(ever below {k})": decimals(p, ".2f") for k, p in list(risks)[:2]})
    return rows


def _project(record: Record) -> Blocks:
    summary = record.summary
    found: Blocks = [
        projection_basis(summary),
        *decision_tables(record),
        performance_table(summary),
    ]
    if search := summary.get("largest_catch"):
        found.append(
            f"Largest constant catch with at most a {search['max_risk']:.0%} chance of being below "
            f"{search['threshold']} in any year: {search['undefined'] or number(search['catch'])}"
        )
    return found


def _yields(record: Record) -> Blocks:
    summary, tables = record.summary, record.tables
    rate = "instantaneous F" if summary["rate"] == "fishing_mortality" else "exploitation rate"
    return [
        f"{projection_basis(summary)} Each f is the {rate} on the most fished class, except f_cay, "
        "which is catch over the biomass before fishing. "
        + "Each fbar is the mean F over fbar_ages. " * (summary.get("f_measure") == "fbar")
        + "Intervals are 95%.",
        tables["reference_points"],
        f"Stochastic yields, with the stock below {summary['risk']['level']} at most "
        f"{summary['risk']['limit']:.0%} of the time:" * bool(tables["stochastic"]),
        tables["stochastic"],
        tables["status"],
        *(
            f"The chance that {RATE_NAMES[summary['f_measure']]} in the last year was above "
            f"{label} ({cell['level'].removeprefix('F=')}) is {decimals(cell['p_above'], '.2f')}."
            for label, cell in summary.get("f_status", {}).items()
        ),
        *(f"{name} is undefined. {reason}" for name, reason in summary["undefined"].items()),
    ]


def _rules(record: Record) -> Blocks:
    return list(record.tables.values())


SUMMARIES = {"project": _project, "yields": _yields, "rules": _rules}
