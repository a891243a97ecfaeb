"""Summaries of a check, an evaluation, a fit and a posterior."""

from typing import Any

from stockmodel.report.text.cells import (
    Blocks,
    decimals,
    in_long_vectors,
    quantity_label,
)
from stockmodel.results.record import Record
from stockmodel.results.tidy import Table

NO_ESTIMATES = "No estimates are shown, as the values where the search ended are not estimates."


def _shown(name: str, cell: dict[str, Any]) -> dict[str, Any]:
    """A logarithm's precision is in its decimals."""
    is_log = name.rsplit(".", 1)[-1].startswith("log_")
    return {key: decimals(value) for key, value in cell.items()} if is_log else cell


def estimates(summary: dict[str, Any]) -> Blocks:
    """Key quantities, then the parameters that are not elements of a long vector."""
    parameters = summary["parameters"]
    long = in_long_vectors(parameters)
    return [
        [
            {"quantity": quantity_label(name, summary), **_shown(name, cell)}
            for name, cell in summary["quantities"].items()
            if name not in parameters
        ],
        [
            {"parameter": name, **_shown(name, cell)}
            for name, cell in parameters.items()
            if name not in long
        ],
    ]


def recent_years(summary: dict[str, Any]) -> Table:
    series = summary["series"]
    shown = {"ssb": "SSB", "total_biomass": "total biomass", "percent_b0": "%B0"}
    if "fishing_mortality" in series:
        shown |= {"fishing_mortality": "F", "harvest_fraction_from_f": "1 - exp(-F)"}
    else:
        shown["exploitation"] = "exploitation"
    if "fbar" in series:
        shown["fbar"] = "Fbar"
    if "dead_catch" in series:
        shown |= {"catch": "landings", "dead_catch": "dead catch", "discards": "discards"}
    else:
        shown["catch_over_ssb"] = "catch / SSB"
    return [
        {"year": year}
        | {title: next(iter(series[key][year].values())) for key, title in shown.items()}
        for year in list(series["ssb"])[-5:]
    ]


def _counts(summary: dict[str, Any]) -> str:
    random = summary.get("random_effects")
    return f"{summary['free_parameters']} free parameters" + f", {random} random effects" * bool(
        random
    )


def _components(summary: dict[str, Any]) -> Table:
    rows = summary["components"].items()
    return [{"component": label, "value": f"{value:.3f}"} for label, value in rows if value]


def _fit(record: Record) -> Blocks:
    summary = record.summary
    if not summary["converged"]:
        return [f"NOT CONVERGED: {_counts(summary)}. {NO_ESTIMATES}"]
    return [
        f"Converged: objective {decimals(summary['objective'])}, {_counts(summary)}, "
        f"largest gradient {decimals(summary['max_gradient'], '.1g')}.",
        *estimates(summary),
        recent_years(summary),
        _components(summary),
    ]


def _evaluate(record: Record) -> Blocks:
    summary = record.summary
    several = len(summary["objectives"]) > 1
    rows = [row | {"objective": f"{row['objective']:.3f}"} for row in record.tables["objectives"]]
    return [
        f"Objective {summary['objective']:.3f}" + " at the first row" * several + ", not fitted.",
        _components(summary),
        estimates(summary)[0],
        rows if several else [],
    ]


def _sample(record: Record) -> Blocks:
    summary, found = record.summary, record.summary["diagnostics"]
    method = {"nuts": "NUTS", "metropolis": "Metropolis"}[summary["settings"]["method"]]
    return [
        summary["verdict"],
        f"{found['draws']:,} draws by {method} in {found['chains']} chains. "
        f"Single-chain tests failed: Geweke {found['geweke_failures']:.0%}, Heidelberger-Welch "
        f"{found['stationarity_failures']:.0%} (up to about 5% do by chance). Intervals are 95%.",
        *estimates(summary),
    ]


def _check(record: Record) -> Blocks:
    summary = record.summary
    if "survey_year" in summary:
        return [f"Valid: an egg survey of {summary['survey_year']}. Run it with `depm`."]
    (first, last), (youngest, oldest) = summary["years"], summary["ages"]
    return [
        f"Valid: years {first}-{last}, ages {youngest}-{oldest}, {_counts(summary)}.",
        record.tables["tables"],
    ]


SUMMARIES = {"check": _check, "evaluate": _evaluate, "fit": _fit, "sample": _sample}
