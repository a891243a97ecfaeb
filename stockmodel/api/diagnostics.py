"""The diagnostic verbs of a model."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from stockmodel import limits
from stockmodel.api.result import Result
from stockmodel.api.state import State
from stockmodel.errors import refuse
from stockmodel.results.checkpoints import resumable
from stockmodel.results.folder import safe_name
from stockmodel.results.record import Record

if TYPE_CHECKING:
    from stockmodel.diagnostics.refit import Findings
    from stockmodel.inference.mode import Mode


def _count(name: str, value: Any) -> None:
    if not isinstance(value, int) or not 1 <= value <= limits.MAX_RUNS:
        raise refuse(name, f"{value!r} cannot be used.", f"Give 1 to {limits.MAX_RUNS:,}.")


class Diagnostics:
    """Each verb starts from the model's fit. `scheduler` is the address of a Dask cluster."""

    def __init__(self, state: State) -> None:
        self._state = state

    def profile(
        self,
        parameter: str | None = None,
        *,
        lower: float | None = None,
        upper: float | None = None,
        points: int | None = None,
        values: Sequence[float] | None = None,
        scheduler: str | None = None,
    ) -> Result:
        """The best objective and its components along one parameter: by default B0 or R0.

        The range is as given, or the model file's, or three standard errors on each side.
        """
        from stockmodel.diagnostics.profile import chosen_grid, profile

        name, grid, listed = chosen_grid(self._state.spec, parameter, lower, upper, points, values)
        return _run(
            self._state,
            f"profile {name}",
            scheduler,
            lambda mode, batch: profile(mode, name, grid, listed, batch),
        )

    def retro(self, peels: int = 5, *, scheduler: str | None = None) -> Result:
        """Refit with the last years removed one by one: Mohn's rho and hindcast skill."""
        from stockmodel.diagnostics.retrospective import retrospective

        return _run(
            self._state, "retro", scheduler, lambda mode, batch: retrospective(mode, peels, batch)
        )

    def jitter(
        self, starts: int = 20, *, spread: float = 0.5, scheduler: str | None = None
    ) -> Result:
        """Refit from starts scattered about the estimate, by `spread` on the working scale."""
        from stockmodel.diagnostics.jitter import jitter
        from stockmodel.results.estimates import parameter_file

        _count("starts", starts)
        if not 0 < spread <= 10:
            raise refuse("spread", f"{spread} cannot be used.", "Give above 0, and at most 10.")

        def work(mode: "Mode", batch: Any) -> "Findings":
            findings, best = jitter(mode, starts, spread, self._state.seed, batch)
            findings.files["best.dat"] = parameter_file(mode.problem, best[None])
            return findings

        return _run(self._state, "jitter", scheduler, work)

    def residuals(self) -> Result:
        """Pearson, normalised and one-step-ahead residuals, SDNR, runs tests and mean ages."""
        from stockmodel.diagnostics.residuals import residuals

        return _run(
            self._state, "residuals", None, lambda mode, _: residuals(mode, self._state.seed)
        )

    def reweight(self, method: str | Sequence[str] = "francis") -> Result:
        """Iterate "francis", "mcallister_ianelli" or "n_process"; for indices, "process_cv"."""
        from stockmodel.diagnostics.weighting import reweight

        methods = [method] if isinstance(method, str) else list(dict.fromkeys(method))
        return _run(self._state, "reweight", None, lambda mode, _: reweight(mode, methods))

    def selftest(
        self,
        replicates: int = 100,
        *,
        save_data: bool = False,
        scheduler: str | None = None,
    ) -> Result:
        """Simulate data from the fit and refit: bias, and the coverage of 95% intervals."""
        from stockmodel.diagnostics.selftest import selftest

        _count("replicates", replicates)
        note = "Simulated: every observation in these refits, from the fitted model."
        return _run(
            self._state,
            "selftest",
            scheduler,
            lambda mode, batch: selftest(mode, replicates, save_data, self._state.seed, batch),
            note,
        )


def _run(
    state: State,
    stage: str,
    scheduler: str | None,
    work: Callable[["Mode", Any], "Findings"],
    *notes: str,
) -> Result:
    from stockmodel.api.fitting import fitted, mode
    from stockmodel.diagnostics.batch import Batch
    from stockmodel.results.estimates import problem_heading
    from stockmodel.results.record import plain

    with resumable(state.out, stage) as checkpoint:
        batch = Batch(checkpoint, scheduler)
        findings = work(mode(state), batch)
        summary = problem_heading(state.problem, state.seed) | findings.summary
        summary["notes"] = [*notes, *summary["notes"]]
        summary["warnings"] = findings.warnings
        summary["converged"] = summary.get("converged", True) and fitted(state).converged
        if not fitted(state).converged:
            summary["warnings"].append("NOT CONVERGED: the fit that this starts from.")
        files = {safe_name(name): content for name, content in findings.files.items()}
        record = Record(stage, summary, plain(findings.tables), files=files)
        return Result(state.keep(record), state.spec.document)
