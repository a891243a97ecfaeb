"""Opening a saved run."""

from os import PathLike

from stockmodel.api.fit import Evaluation, Fit
from stockmodel.api.model import Model
from stockmodel.api.posterior import Posterior
from stockmodel.api.result import Result
from stockmodel.api.sources import saved_document
from stockmodel.errors import Fault, InputError
from stockmodel.progress import say
from stockmodel.results.folder import RunFolder
from stockmodel.results.record import load_record, other_engine
from stockmodel.spec.resolved import resolve


def open_run(directory: str | PathLike[str]) -> dict[str, Result]:
    """Each result in a run folder, by the name of its command. Nothing is recomputed."""
    folder, models = _folder(directory), dict[str, Model]()
    results = {stage: _open_stage(folder, stage, models) for stage in _stages(folder)}
    for notice in dict.fromkeys(_from_other_engines(results).values()):
        say(notice)
    return results


def open_stages(
    directory: str | PathLike[str], skip: tuple[str, ...]
) -> tuple[dict[str, Result], list[str]]:
    """The results that can be read, and what is wrong with each of the others.

    Results of another engine carry a warning. Results of several engines are a fault of the folder.
    """
    folder, results, faults = _folder(directory), {}, []
    for stage in (stage for stage in _stages(folder) if stage not in skip):
        try:
            results[stage] = _open_stage(folder, stage, {})
        except InputError as error:
            faults.append(f"'{stage}' is left out. {error.faults[0].message}")
    notices = _from_other_engines(results)
    if len({notices.get(stage) for stage in results}) > 1:
        return results, [*faults, *dict.fromkeys(notices.values())]
    for stage, notice in notices.items():
        results[stage]._record.summary["warnings"] = [*results[stage].warnings, notice]
    return results, faults


def _from_other_engines(results: dict[str, Result]) -> dict[str, str]:
    """A notice for each stage that this engine did not make. Those of one engine share theirs."""
    engines = {stage: other_engine(result._record.summary) for stage, result in results.items()}
    notices = {}
    for stage, engine in engines.items():
        if engine:
            names = ", ".join(f"'{name}'" for name in engines if engines[name] == engine)
            notices[stage] = (
                f"The results of {names} came from {engine}, and are shown as they were saved. "
                "Run them again for this engine's numbers."
            )
    return notices


def _folder(directory: str | PathLike[str]) -> RunFolder:
    if not RunFolder.is_run(directory):
        remedy = "Give the folder that was named by --out."
        raise InputError(Fault(str(directory), "", "This is not a saved run.", remedy))
    return RunFolder(directory)


def _stages(folder: RunFolder) -> list[str]:
    return [stage for stage in folder.stages() if stage != "list"]


def _open_stage(folder: RunFolder, stage: str, models: dict[str, Model]) -> Result:
    """A fit and a posterior of the same inputs share one model, so that either can be built on."""
    record, document = load_record(folder, stage), saved_document(folder, stage)
    if stage not in ("fit", "sample") or document is None:
        return (Evaluation if stage == "evaluate" else Result)(record, document)
    model = Model(resolve(document), seed=record.summary.get("seed") or 0)
    if record.summary.get("input_hash") != model._spec.input_hash:
        message = f"The model saved with '{stage}' is not the one that gave its results."
        remedy = "Undo the edit, or run that command again. Use `init` for a copy to edit."
        raise InputError(Fault(document.file, "", message, remedy))
    model = models.setdefault(model._spec.input_hash, model)
    if stage == "fit":
        model._fit = Fit(record, model)
        return model._fit
    model._posterior = Posterior(record, model)
    return model._posterior
