"""Short summaries for the terminal. Each result is a list of paragraphs and tables."""

import textwrap

from stockmodel.report.text import advice, depm, diagnostics, fitting, reporting, verification
from stockmodel.report.text.cells import Blocks, layout
from stockmodel.results.record import Record

SUMMARIES = fitting.SUMMARIES | advice.SUMMARIES | diagnostics.SUMMARIES
SUMMARIES |= depm.SUMMARIES | reporting.SUMMARIES | verification.SUMMARIES


def blocks(record: Record) -> Blocks:
    summary = record.summary
    title = ": ".join(filter(None, (summary.get("model"), summary.get("title"))))
    body = SUMMARIES[record.command](record)
    warnings = [f"Warning: {warning}" for warning in summary.get("warnings", ())]
    found = (title, *summary.get("notes", ()), *body, *warnings, summary.get("hint"))
    return [block for block in found if block]


def as_text(record: Record) -> str:
    def paragraph(text: str) -> str:
        is_one_line = text in record.summary.get("notes", ())
        is_one_line |= text.startswith("Report: ") or text == record.summary.get("hint")
        return text if is_one_line else textwrap.fill(text, 100, break_on_hyphens=False)

    parts = (paragraph(b) if isinstance(b, str) else f"\n{layout(b)}\n" for b in blocks(record))
    return "\n".join(parts).replace("\n\n\n", "\n\n").rstrip()
