"""The summary of another program's results beside ours."""

from itertools import groupby
from pathlib import PurePath
from typing import Any

from stockmodel.report.text.cells import Blocks, decimals
from stockmodel.results.record import Record
from stockmodel.results.tidy import Table

_BY_YEAR = ("series", "forecast")


def _cells(row: dict[str, Any]) -> dict[str, Any]:
    style = ".4f" if row["kind"] in ("objective", "component") else ".7g"
    return {
        "ours": decimals(row["ours"], style),
        "theirs": decimals(row["theirs"], style),
        "difference": decimals(row["difference"], ".2g"),
        "matches": "NO" if row["matches"] is False else row["matches"],
    }


def _badness(row: dict[str, Any]) -> tuple[bool, bool, float]:
    is_compared = row["difference"] is not None
    share = abs(row["difference"]) / (row["tolerance"] or 1) if is_compared else 0.0
    return row["matches"] is False, is_compared, share


def _series(rows: Table) -> Table:
    """Each series at the year that is furthest out, for its tolerance."""
    found = []
    for name, group in groupby(rows, lambda row: row["name"].rpartition("[")[0]):
        years = list(group)
        worst = max(years, key=_badness)
        counts = {
            "years": len(years),
            "differing": sum(row["matches"] is False for row in years),
            "one-sided": sum(row["matches"] is None for row in years),
        }
        found.append(
            {"series": name, **counts, "worst": worst["name"][len(name) + 1 : -1]} | _cells(worst)
        )
    return found


def _verify(record: Record) -> Blocks:
    summary = record.summary
    rows, program = summary["rows"], summary["program"]
    agree, differ, alone = (sum(r["matches"] is x for r in rows) for x in (True, False, None))
    estimate = PurePath(summary["estimate"]).name if summary["estimate"] else "the model"
    verdict = f"Matches {program}" if summary["matches"] else f"DIFFERS from {program}"
    counts = f"{agree} values agree and {differ} differ"
    counts += f"; {alone} are on one side only, and so not checked" * bool(alone)
    unchecked = ", ".join(summary["not_printed"])
    return [
        f"{verdict}: {counts}. Theirs are from {PurePath(summary['against']).name}, and ours are "
        f"at the parameters in {estimate}.",
        [{"name": row["name"]} | _cells(row) for row in rows if row["kind"] not in _BY_YEAR],
        _series([row for row in rows if row["kind"] in _BY_YEAR]),
        f"Not in {program}'s output, and so not checked: {unchecked}." * bool(unchecked),
    ]


SUMMARIES = {"verify": _verify}
