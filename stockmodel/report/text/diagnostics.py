"""Summaries of comparisons and diagnostics."""

from typing import Any

from stockmodel.report.text.cells import (
    Blocks,
    decimals,
    in_long_vectors,
    number,
    quantity_label,
    side_by_side,
)
from stockmodel.results.record import Record


def _with_range(row: dict[str, Any]) -> str:
    estimate, lower, upper = row["estimate"], row.get("lower"), row.get("upper")
    if lower is None or lower == upper:
        return number(estimate)
    between = " to " if lower < 0 else "-"
    return f"{number(estimate)} ({number(lower)}{between}{number(upper)})"


def _shortened(text: str | None) -> str | None:
    return text and text.replace("estimated from ", "").removesuffix(", uniform")


def _compare(record: Record) -> Blocks:
    summary, tables = record.summary, record.tables
    if not summary["runs"]:
        return []
    failed = [label for label, run in summary["runs"].items() if not run["converged"]]
    if summary["basis"] == "fit":  # Where a failed search stopped is no estimate.
        tables = tables | {
            name: [row for row in tables[name] if row["run"] not in failed]
            for name in ("quantities", "parameters", "components")
        }
    first, criterion = next(iter(summary["runs"].values())), summary["criterion"]
    names = list(dict.fromkeys(row["parameter"] for row in tables["parameters"]))
    ends = {row["last_year"] for row in tables["runs"]}
    titles = first | {"years": [first["years"][0], ends.pop() if len(ends) == 1 else "last"]}
    quantities = [
        row | {"quantity": quantity_label(row["quantity"], titles)}
        for row in tables["quantities"]
        if row["quantity"] not in (*names, "r0")
    ]
    long = in_long_vectors(names)
    parameters = [row for row in tables["parameters"] if row["parameter"] not in long]
    components = side_by_side(
        tables["components"], "component", lambda row: decimals(row["value"], ".1f")
    )
    overview = [
        {
            k: decimals(x, ".2f") if isinstance(x, float) else x
            for k, x in row.items()
            if "year" not in k
        }
        for row in tables["runs"]
    ]
    return [
        overview,
        f"{criterion['name']} is not given, because {criterion['why_not']}."
        * bool(criterion["why_not"]),
        side_by_side(tables["differences"], "setting", lambda row: _shortened(row["value"])),
        f"From each {summary['basis']}, with 95% intervals:",
        side_by_side(quantities, "quantity", _with_range),
        side_by_side(parameters, "parameter", lambda row: row["estimate"]),
        [row for row in components if set(list(row.values())[1:]) - {"0.0", None}],
    ]


def _profile(record: Record) -> Blocks:
    summary = record.summary
    lower, upper = (
        "beyond the profile" if end is None else number(end) for end in summary["interval"]
    )
    return [
        f"Profile of {summary['parameter']}. "
        f"The objective is within 1.92 of its best (95%) from {lower} to {upper}.",
        [
            {
                "value": row["value"],
                "objective": decimals(row["objective"]),
                "rise": decimals(row["delta"]),
            }
            | {"%B0 now": row["current_percent_b0"], "converged": row["converged"]}
            for row in record.tables["profile"]
        ],
    ]


def _retro(record: Record) -> Blocks:
    tables = record.tables
    note = "A MASE under 1 means that one-year hindcasts beat the last observation."
    return [tables["peels"], tables["mohns_rho"], note * bool(tables["skill"]), tables["skill"]]


def _jitter(record: Record) -> Blocks:
    summary = record.summary
    return [
        f"{summary['reached_best']} of {summary['starts']} starts reached the best objective, "
        f"{decimals(summary['best_objective'])}; {summary['not_converged']} did not converge. "
        + ("At least one beats the fit." if summary["beats_fit"] else "None beats the fit.")
    ]


def _residuals(record: Record) -> Blocks:
    note = (
        "Each sd should be near 1. A runs test under 0.05 points to a trend that the model misses."
    )
    return [record.tables["statistics"], note]


def _reweight(record: Record) -> Blocks:
    summary = record.summary
    return [
        f"After {summary['iterations']} refits, B0 is {number(summary['b0'])} and the stock is at "
        f"{number(summary['current_percent_b0'])}% of it. Saved as reweighted.toml:",
        [{"setting": name, "value": value} for name, value in summary["settings"].items()],
    ]


def _selftest(record: Record) -> Blocks:
    summary, names = record.summary, list(record.summary["recovery"])
    long = in_long_vectors(names)
    return [
        f"{summary['used']} refits. Bias is the median error; coverage is of 95% intervals.",
        [
            {"quantity": name, "truth": found["truth"], "bias": found["bias"]}
            | {
                "bias, %": decimals(found["percent_bias"], ".1f"),
                "coverage": decimals(found["coverage"], ".2f"),
            }
            for name, found in summary["recovery"].items()
            if name not in long
        ],
    ]


SUMMARIES = {
    "compare": _compare,
    "profile": _profile,
    "retro": _retro,
    "jitter": _jitter,
    "residuals": _residuals,
    "reweight": _reweight,
    "selftest": _selftest,
}
