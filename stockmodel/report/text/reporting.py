"""Summaries of a whole assessment and of a report."""

from stockmodel.report.text.advice import decision_tables
from stockmodel.report.text.cells import Blocks
from stockmodel.report.text.fitting import NO_ESTIMATES, estimates
from stockmodel.results.record import Record


def headline_tables(record: Record) -> Blocks:
    """The risk of being below the first threshold, and the median in that threshold's measure."""
    *risks, percent_b0, ssb = decision_tables(record)
    is_relative = not risks or record.summary["thresholds"][0].endswith("%B0")
    return [*risks[:1], percent_b0 if is_relative else ssb]


def _report(record: Record) -> Blocks:
    return [f"Report: {record.summary['report']}"]


def _assess(record: Record) -> Blocks:
    if not record.summary["fit"]["converged"]:
        stopped = "NOT CONVERGED: the fit failed, so nothing was sampled or projected."
        return [f"{stopped} {NO_ESTIMATES}", *_report(record)]
    shown = headline_tables(record) if "decision_table" in record.tables else []
    return [
        record.summary.get("verdict", ""),
        estimates(record.summary)[0],
        *shown,
        *_report(record),
    ]


SUMMARIES = {"report": _report, "assess": _assess}
