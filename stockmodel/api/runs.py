"""Opening a saved run."""

from os import PathLike

from stockmodel.api.model import Fit, Model, Posterior, state_of
from stockmodel.api.result import Evaluation, Result
from stockmodel.api.stages import Saved, engine_notices, read_stage, run_folder, stage_names
from stockmodel.progress import say


def open_run(directory: str | PathLike[str]) -> dict[str, Result]:
    """Each result in a run folder, by the name of its command. Nothing is recomputed."""
    folder, models = run_folder(directory), dict[str, Model]()
    stages = {name: read_stage(folder, name) for name in stage_names(folder)}
    for notice in dict.fromkeys(engine_notices(stages).values()):
        say(notice)
    return {name: _result(saved, models) for name, saved in stages.items()}


def _result(saved: Saved, models: dict[str, Model]) -> Result:
    """A fit and a posterior of the same inputs share one model, so that either can be built on."""
    record, document, spec = saved
    if spec is None:
        return (Evaluation if record.stage == "evaluate" else Result)(record, document)
    model = models.setdefault(spec.input_hash, Model(spec, seed=record.summary.get("seed") or 0))
    if record.stage == "fit":
        state_of(model).fit = record
        return Fit(record, model)
    state_of(model).posterior = record
    return Posterior(record, model)
