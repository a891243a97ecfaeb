"""Comparing models, saved runs and grids of settings."""

import itertools
import math
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from stockmodel import limits
from stockmodel.api.model import Model, load, state_of
from stockmodel.api.result import Result
from stockmodel.api.state import State
from stockmodel.diagnostics.batch import Batch, Task
from stockmodel.errors import Fault, InputError, refuse
from stockmodel.results.checkpoints import resumable
from stockmodel.results.comparison import comparison_record, fitted_run, sampled_run, with_loo
from stockmodel.results.folder import RunFolder
from stockmodel.results.record import other_engine
from stockmodel.spec.overrides import with_settings
from stockmodel.spec.resolved import resolve


def compare(
    *models: "str | PathLike[str] | Model",
    vary: Mapping[str, Sequence[Any]] | None = None,
    settings: Mapping[str, Any] | None = None,
    posterior: bool = False,
    out: str | PathLike[str] | None = None,
    seed: int = 1,
    scheduler: str | None = None,
) -> Result:
    """Fit or sample several models and set them side by side.

    Each model is run at every combination of the values in `vary`. `settings` apply to all. A saved
    run's own results are used if they still match its inputs, and this engine gave them.
    """
    runs = _runs(models, vary or {}, settings or {}, seed)
    found = {}
    specs = {label: run.sampled_spec if posterior else run.spec for label, run in runs.items()}
    for label, run in runs.items():
        own = run.posterior if posterior else run.fit
        is_current = own and not other_engine(own.summary)
        stage = "sample" if posterior else "fit"
        if record := own if is_current else run.saved(stage):
            found[label] = with_loo(record) if posterior else record.summary
    waiting = [label for label in runs if label not in found]
    tasks = [
        Task(sampled_run if posterior else fitted_run, specs[k], {"seed": seed}) for k in waiting
    ]
    with resumable(out, "compare") as checkpoint:
        found |= zip(waiting, Batch(checkpoint, scheduler).run("Comparing", tasks), strict=True)
        record = comparison_record(specs, [found[label] for label in runs], posterior, seed)
        if posterior:
            record.summary["notes"] += {note for x in runs.values() for note in x.sampling_notes}
        result = Result(record)
        if out is not None:
            result.save(out)
    return result


def _runs(
    models: Sequence[Any], vary: Mapping[str, Sequence[Any]], settings: Mapping[str, Any], seed: int
) -> dict[str, State]:
    count = len(models) * math.prod(map(len, vary.values()))
    if not 2 <= count <= limits.MAX_RUNS:
        remedy = f"Name models, or values to vary, that make 2 to {limits.MAX_RUNS:,}."
        raise refuse("compare", f"There are {count} runs to compare.", remedy)
    runs: dict[str, State] = {}
    faults: list[Fault] = []
    for given in models:
        try:
            is_model = isinstance(given, Model)
            base = state_of(given if is_model else load(given))
            name = base.spec.name if is_model else str(given)
            saved = base.out if is_model else given if RunFolder.is_run(given) else None
            for values in itertools.product(*vary.values()):
                changes = dict(zip(vary, values, strict=True))
                words = [name] * (len(models) > 1 or not vary) + [
                    f"{k}={v}" for k, v in changes.items()
                ]
                label = " ".join(words)
                label += f" ({len(runs) + 1})" * (label in runs)
                document = with_settings(
                    with_settings(base.spec.document, settings), changes, "--vary"
                )
                is_unchanged = is_model and not (changes or settings)
                runs[label] = (
                    base if is_unchanged else state_of(Model(resolve(document), saved, seed))
                )
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return runs
