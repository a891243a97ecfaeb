"""The whole assessment: fit, sample, project and report."""

from stockmodel.api import advice, diagnostics, fitting, sampling
from stockmodel.api.reporting import write_report
from stockmodel.api.state import State
from stockmodel.errors import refuse
from stockmodel.progress import say
from stockmodel.results.folder import RunFolder
from stockmodel.results.record import Record


def assess(state: State) -> Record:
    if state.out is None:
        raise refuse("assess", "The report needs a run folder.", "Give `out` to `load`.")
    with RunFolder(state.out).open():
        say("1/4 Fitting" + " (reusing the saved fit)" * bool(state.saved("fit")))
        fit = fitting.fitted(state)
        summary, projection, tables = fit.summary, {}, {}
        if not fit.converged:
            say("The fit did not converge, so sampling and projecting are left out")
        elif not state.saved("residuals", seed=state.seed):
            diagnostics.Diagnostics(state).residuals()
        if fit.converged and state.problem.parameters.free.any():
            saved = state.saved("sample", converged=True)
            say("2/4 Sampling" + " (reusing the saved draws)" * bool(saved))
            summary = (sampling.sampled(state) if saved else sampling.sample(state)).summary
        if fit.converged and state.spec.config.fishery:
            say("3/4 Projecting")
            projected = state.keep(*advice.project(state))
            projection = projected.summary
            tables["decision_table"] = projected.tables["decision_table"]
        say("4/4 Writing the report")
        report = write_report(state.out).summary
    warnings = [
        w for each in (fit.summary, summary, projection, report) for w in each.get("warnings", ())
    ]
    added = {
        key: projection[key] for key in ("scenarios", "performance", "thresholds") if projection
    }
    added |= {key: fit.summary[key] for key in ("hint",) if key in fit.summary}
    added |= {
        "converged": fit.converged and summary["converged"],
        "warnings": list(dict.fromkeys(warnings)),
        "fit": {
            key: fit.summary[key]
            for key in ("converged", "objective", "max_gradient", "quantities")
        },
        "report": report["report"],
    }
    return Record("assess", summary | added, tables)
