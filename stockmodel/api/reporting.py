"""The HTML report of a run folder."""

from os import PathLike
from pathlib import Path

from stockmodel.api.result import Result
from stockmodel.api.saving import stock_model
from stockmodel.api.stages import readable_stages
from stockmodel.errors import Fault, InputError
from stockmodel.report.answer import has_failed_fit, leading
from stockmodel.report.page import Stage, build_page
from stockmodel.results.folder import RunFolder, write_atomically
from stockmodel.results.record import Record, heading, posterior_identity, save_record

_STANDING_ALONE = ("compare", "depm")


def write_report(directory: str | PathLike[str], out: str | PathLike[str] | None = None) -> Result:
    """Write `report.html`, and its figures as files, from whatever a run folder holds.

    Results that came from other inputs than the folder's fit are left out, and the page says so.
    """
    results, left_out = readable_stages(directory, skip=("report", "assess"))
    if not results:
        message = " ".join(left_out) or "It holds no results."
        raise InputError(Fault(str(directory), "", message, "Run a command with this --out first."))
    records = {name: result.record for name, result in results.items()}
    own = {name: r for name, r in records.items() if r.command not in _STANDING_ALONE}
    lead = records["fit" if "fit" in own else leading(own or records)].summary
    draws = posterior_identity(own["sample"]) if "sample" in own else None
    for name, record in list(own.items()):
        if record.summary.get("input_hash") != lead.get("input_hash"):
            cause = "it came from other inputs. Run it again"
        elif draws and record.summary.get("posterior") not in (None, draws):
            cause = "it came from an earlier posterior. Run it again"
        elif has_failed_fit(own) and _rests_on_fit(record, own):
            cause = "it rests on a fit that did not converge"
        else:
            continue
        left_out.append(f"'{name}' is left out, as {cause}.")
        del results[name], own[name]
    stages = {}
    for name, result in results.items():
        # A fit is reused when only reference points change, so the projection's copy is newer.
        source = "project" if name in own and "project" in own else name
        saved = RunFolder(directory).find(source)
        file = saved / "model" / "model.toml" if saved else Path()
        text = file.read_text(encoding="utf-8", errors="replace") if file.is_file() else ""
        stages[name] = Stage(result.record, stock_model(results[source].document), text)
    html, pictures = build_page(stages, left_out)

    with RunFolder(out or directory).open() as folder:
        page = folder.path / "report.html"
        summary = heading(
            lead.get("model", ""), lead.get("notes", []), lead.get("input_hash", ""), None
        )
        summary["title"] = lead.get("title", "")
        summary |= {"warnings": left_out, "report": str(page), "figures": list(pictures)}
        record = Record("report", summary, files=pictures)
        save_record(folder, record, None)
        try:
            write_atomically(page, html.encode())
        except OSError as error:
            message = f"It cannot be written: {error.strerror}. Any earlier page is intact."
            raise InputError(Fault(str(page), "", message, "Free some space.")) from None
    return Result(record)


def _rests_on_fit(record: Record, own: dict[str, Record]) -> bool:
    """A posterior that passed its own checks stands without the fit, as does what it gave."""
    if record.command == "sample" or record.summary.get("posterior"):
        return "sample" not in own or not own["sample"].summary["converged"]
    return record.command != "fit" and record.summary.get("converged") is False
