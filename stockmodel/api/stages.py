"""Reading the stages of a saved run."""

from os import PathLike
from typing import NamedTuple

from stockmodel.api.sources import saved_document
from stockmodel.errors import Fault, InputError
from stockmodel.results.folder import RunFolder
from stockmodel.results.record import Record, load_record, other_engine
from stockmodel.spec.document import Document
from stockmodel.spec.resolved import Spec, resolve


class Saved(NamedTuple):
    record: Record
    document: Document | None
    spec: Spec | None = None
    """For a fit or a posterior, which other verbs may build on."""


def run_folder(directory: str | PathLike[str]) -> RunFolder:
    if not RunFolder.is_run(directory):
        remedy = "Give the folder that was named by --out."
        raise InputError(Fault(str(directory), "", "This is not a saved run.", remedy))
    return RunFolder(directory)


def stage_names(folder: RunFolder) -> list[str]:
    return [stage for stage in folder.stages() if stage != "list"]


def read_stage(folder: RunFolder, stage: str) -> Saved:
    record, document = load_record(folder, stage), saved_document(folder, stage)
    if stage not in ("fit", "sample") or document is None:
        return Saved(record, document)
    spec = resolve(document)
    if record.summary.get("input_hash") != spec.input_hash:
        message = f"The model saved with '{stage}' is not the one that gave its results."
        remedy = "Undo the edit, or run that command again. Use `init` for a copy to edit."
        raise InputError(Fault(document.file, "", message, remedy))
    return Saved(record, document, spec)


def readable_stages(
    directory: str | PathLike[str], skip: tuple[str, ...]
) -> tuple[dict[str, Saved], list[str]]:
    """The results that can be read, and what is wrong with each of the others.

    Results of another engine carry a warning. Results of several engines are a fault of the folder.
    """
    folder, stages, faults = run_folder(directory), {}, []
    for name in (name for name in stage_names(folder) if name not in skip):
        try:
            stages[name] = read_stage(folder, name)
        except InputError as error:
            faults.append(f"'{name}' is left out. {error.faults[0].message}")
    notices = engine_notices(stages)
    if len({notices.get(name) for name in stages}) > 1:
        return stages, [*faults, *dict.fromkeys(notices.values())]
    for name, notice in notices.items():
        record = stages[name].record
        record.summary["warnings"] = [*record.warnings, notice]
    return stages, faults


def engine_notices(stages: dict[str, Saved]) -> dict[str, str]:
    """A notice for each stage that this engine did not make. Those of one engine share theirs."""
    engines = {name: other_engine(saved.record.summary) for name, saved in stages.items()}
    notices = {}
    for stage, engine in engines.items():
        if engine:
            names = ", ".join(f"'{name}'" for name in engines if engines[name] == engine)
            notices[stage] = (
                f"The results of {names} came from {engine}, and are shown as they were saved. "
                "Run them again for this engine's numbers."
            )
    return notices
