"""The record of another program's results beside ours."""

from collections.abc import Iterator, Mapping
from typing import Any

from stockmodel.formats import Output, Reported
from stockmodel.results.record import Record

_HEADING = ("format", "model", "notes", "input_hash", "seed", "versions", "title", "years", "units")
_NEGLIGIBLE = 0.002
"""A component that only one side has is 0 on the other, and may differ from it by this."""

Row = dict[str, Any]


def verification_record(ours: dict[str, Any], theirs: Output, sources: dict[str, Any]) -> Record:
    """`ours` is the summary of an evaluation, with any `benchmarks` and `forecast` added."""
    quantities = {name: cell["estimate"] for name, cell in ours["quantities"].items()}
    series = {
        name: {int(year): cell["estimate"] for year, cell in years.items()}
        for name, years in ours["series"].items()
    }
    rows = [
        _row("objective", "objective", ours["objective"], theirs.objective),
        *_components(ours["components"], theirs.components),
        *(_row("quantity", k, quantities.get(k), x) for k, x in theirs.quantities.items()),
        *_by_year("series", "", series, theirs.series),
        *(_row("benchmark", k, ours["benchmarks"].get(k), x) for k, x in theirs.benchmarks.items()),
        *_by_year("forecast", "forecast.", ours["forecast"], theirs.forecast),
    ]
    compared = [row["matches"] for row in rows if None not in (row["ours"], row["theirs"])]
    summary = {key: ours[key] for key in _HEADING} | sources
    summary |= {
        "matches": bool(compared) and all(row["matches"] is not False for row in rows),
        "warnings": [*theirs.warnings, *ours["warnings"]],
        "rows": rows,
        "not_printed": [
            *(name for name in quantities if name not in theirs.quantities),
            *(name for name in series if name not in theirs.series),
        ],
    }
    record = Record("verify", summary)
    record.tables["rows"] = record.summary["rows"]
    return record


def _row(kind: str, name: str, ours: float | None, theirs: Reported | None) -> Row:
    """`matches` is None where one side has no value."""
    row = {"name": name, "kind": kind, "ours": ours, "theirs": theirs and theirs.value}
    if ours is None or theirs is None:
        return row | {"difference": None, "tolerance": None, "matches": None}
    difference = ours - theirs.value
    matches = abs(difference) <= theirs.tolerance
    return row | {"difference": difference, "tolerance": theirs.tolerance, "matches": matches}


def _components(ours: Mapping[str, float], theirs: Mapping[str, Reported]) -> Iterator[Row]:
    for name in dict.fromkeys([*theirs, *ours]):
        row = _row("component", name, ours.get(name), theirs.get(name))
        if row["matches"] is None and theirs:
            row["matches"] = abs(row["ours"] or row["theirs"] or 0) <= _NEGLIGIBLE
        yield row


def _by_year(
    kind: str,
    prefix: str,
    ours: Mapping[str, Mapping[int, float | None]],
    theirs: Mapping[str, Mapping[int, Reported]],
) -> Iterator[Row]:
    for name, printed in theirs.items():
        own = ours.get(name, {})
        for year in sorted({*own, *printed}):
            row = _row(kind, f"{prefix}{name}[{year}]", own.get(year), printed.get(year))
            if year in own and own[year] is None and year in printed:
                row["matches"] = False  # Ours could not be computed.
            yield row
