"""What a report opens with: the stock's status, whether to trust it, and what is assumed."""

from dataclasses import dataclass
from typing import Any

from stockmodel.advice.projection import is_above
from stockmodel.report.text.advice import RATE_NAMES, fishing_risk_tables, projection_basis
from stockmodel.report.text.cells import Blocks, decimals, number, quantity_label
from stockmodel.report.text.fitting import NO_ESTIMATES
from stockmodel.report.text.reporting import headline_tables
from stockmodel.results.estimates import with_interval
from stockmodel.results.record import Record
from stockmodel.spec.resolved import Spec

_LEADS = ("sample", "fit", "project", "yields", "depm", "compare")


@dataclass(frozen=True)
class Answer:
    status: list[dict[str, str]]  # each a label, a value and an interval
    basis: str
    converged: bool
    verdicts: list[str]
    notes: list[str]
    warnings: list[str]
    decision: Blocks


def leading(records: dict[str, Record]) -> str:
    """The stage that speaks for the folder."""
    return next((name for name in _LEADS if name in records), next(iter(records)))


def has_failed_fit(records: dict[str, Record]) -> bool:
    return "fit" in records and not records["fit"].summary["converged"]


def _status(summary: dict[str, Any], names: tuple[str, ...]) -> list[dict[str, str]]:
    cards = []
    for name in names:
        cell = with_interval(summary["quantities"][name], is_positive=True)
        known = cell["lower"] is not None
        interval = f"{number(cell['lower'])} to {number(cell['upper'])}" if known else "no interval"
        cards.append(
            {
                "label": quantity_label(name, summary),
                "value": number(cell["estimate"]),
                "interval": interval,
            }
        )
    return cards


def _against_levels(record: Record, spec: Spec) -> str:
    """The posterior probability of being below each reference point."""
    draws, parts = record.groups["posterior"], []
    for label, level in spec.config.levels.items():
        latest = draws["percent_b0" if level.is_relative else "ssb"][..., -1]
        shown = (
            str(level)
            if level.is_relative
            else f"{number(level.value)} {record.summary['units']['mass']}"
        )
        parts.append(f"{label} ({shown}) {(latest < level.value).mean():.2f}")
    text = f" The probability that the stock is below each reference point: {'; '.join(parts)}."
    name = spec.config.f_name
    above = [
        f"{label} ({level.value:g}) {is_above(draws[name][..., -1], level).mean():.2f}"
        for label, level in (spec.config.rate_levels.items() if name in draws.variables else ())
    ]
    return text + f" That {RATE_NAMES[name]} is above each: {'; '.join(above)}." * bool(above)


def answer(records: dict[str, Record], spec: Spec | None) -> Answer:
    lead = leading(records)
    summary = records[lead].summary
    status, basis, verdicts = [], "", []
    if lead == "sample" or (lead == "fit" and not has_failed_fit(records)):
        status = _status(summary, ("current_percent_b0", "current_ssb", "b0"))
        if spec and not any(level.is_relative for level in spec.config.levels.values()):
            status.insert(0, status.pop(1))  # The measure of the reference points leads.
        basis = (
            "Estimates at the mode, with approximate 95% intervals. The posterior is not sampled."
        )
    if lead == "sample":
        basis = "Posterior medians with 95% intervals." + (
            _against_levels(records[lead], spec) if spec else ""
        )
        verdicts.append(f"Posterior. {summary['verdict']}")
    if fit := records.get("fit"):
        gradient = decimals(fit.summary["max_gradient"], ".1g")
        word = "Converged" if fit.summary["converged"] else "NOT CONVERGED"
        verdicts.append(f"Fit. {word}: largest gradient {gradient}.")
    if lead == "fit" and has_failed_fit(records):
        verdicts.append(f"The assessment stops here. {NO_ESTIMATES} The warnings give the cause.")
    failed = [name for name, record in records.items() if record.summary.get("converged") is False]
    verdicts += [f"{name}: NOT CONVERGED." for name in failed if name not in ("fit", "sample")]
    decision: Blocks = []
    if projection := records.get("project"):
        decision = [projection_basis(projection.summary), *headline_tables(projection)]
        decision += fishing_risk_tables(projection)
    warnings = {
        warning: name
        for name, record in reversed(records.items())
        for warning in record.summary.get("warnings", ())
    }
    listed = [f"{name}: {warning}" for warning, name in reversed(warnings.items())]
    return Answer(status, basis, not failed, verdicts, summary.get("notes", []), listed, decision)
