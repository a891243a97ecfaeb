"""A model, and the verbs that apply to it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from stockmodel.api.diagnostics import Diagnostics
from stockmodel.api.fit import Evaluation, Fit
from stockmodel.api.posterior import Posterior, run_sampler
from stockmodel.api.result import Result
from stockmodel.api.sources import find_document
from stockmodel.errors import InputError, refuse
from stockmodel.progress import say, working
from stockmodel.results.check import check_record
from stockmodel.results.folder import RunFolder
from stockmodel.results.record import Record, load_record, load_summary, other_engine
from stockmodel.spec.overrides import with_settings
from stockmodel.spec.plausibility import doubts
from stockmodel.spec.resolved import Spec, resolve

if TYPE_CHECKING:
    from stockmodel.inference.mode import Mode
    from stockmodel.objective.problem import Problem

R = TypeVar("R", bound=Result)
PathName = str | PathLike[str]


def load(
    model: PathName,
    *,
    settings: Mapping[str, Any] | None = None,
    out: PathName | None = None,
    seed: int = 1,
) -> "Model":
    """Read and check a model: a bundled name, a TOML file, or a folder.

    `settings` override the file as `--set` does. With `out`, every result is saved in that run
    folder, and valid results that are already there are reused. Raises `InputError`.
    """
    return Model(resolve(with_settings(find_document(model), settings or {})), out, seed)


@contextmanager
def _float64() -> Iterator[None]:
    """`runtime.float64`, without importing JAX until a verb needs it."""
    from stockmodel.runtime import float64

    with float64():
        yield


class Model(Diagnostics):
    """A checked model. Get one from `load`."""

    def __init__(self, spec: Spec, out: PathName | None = None, seed: int = 1) -> None:
        if not isinstance(seed, int) or not 0 <= seed < 2**63:
            raise refuse("seed", f"{seed!r} is not a seed.", "Give a whole number, 0 or more.")
        self._spec, self._seed = spec, seed
        self._out = None if out is None else Path(out)
        self._fit: Fit | None = None
        self._posterior: Posterior | None = None
        self._outdated: set[str] = set()

    @property
    def name(self) -> str:
        return self._spec.name

    def check(self) -> Result:
        """What the model holds, and any inputs that are valid but look wrong."""
        return self._keep(Result(check_record(self._spec, self._seed), self._spec.document))

    @_float64()
    def evaluate(self, parameters: Mapping[str, Any] | PathName | None = None) -> Evaluation:
        """The objective and outputs without estimation: at the start values, or at `parameters`."""
        from stockmodel.api.parameter_values import parameter_rows
        from stockmodel.results.fit import evaluation_record

        rows, warnings = self._problem.parameters.start[None], list(doubts(self._spec))
        if parameters is not None:
            rows, more = parameter_rows(self._problem, parameters)
            warnings += more
        record = evaluation_record(self._problem, rows, warnings, self._seed)
        return self._keep(Evaluation(record, self._spec.document))

    @_float64()
    def fit(self, parameters: Mapping[str, Any] | PathName | None = None) -> Fit:
        """Estimate the parameters, with standard errors. Check `converged` on the result.

        The search begins at the model's start values, or at `parameters`.
        """
        from stockmodel.api.parameter_values import parameter_rows

        start = None
        warnings: list[str] = []
        if parameters is not None:
            rows, warnings = parameter_rows(self._problem, parameters)
            start = rows[0]
            warnings += [f"The fit began at the first of {len(rows)} sets of values."] * (
                len(rows) > 1
            )
        return self._fit_from(start, warnings)

    @_float64()
    def _fit_from(self, start: Any, warnings: list[str]) -> Fit:
        from stockmodel.inference.mode import find_mode
        from stockmodel.results.fit import fit_record

        with working(lambda: "Compiling the model"):
            self._problem.compile_together()
            record = fit_record(find_mode(self._problem, start), self._seed)
        record.summary["warnings"] += [*warnings, *doubts(self._spec)]
        self.__dict__.pop("_mode", None)
        self._fit = self._keep(Fit(record, self))
        return self._fit

    @_float64()
    def sample(
        self,
        *,
        method: str = "nuts",
        chains: int = 4,
        draws: int | None = None,
        max_draws: int | None = None,
        target_acceptance: float | None = None,
    ) -> Posterior:
        """Draw from the posterior. Check `converged` on the result.

        Each chain gives `draws`; or, by default, 2,000 and then more until the diagnostics pass, up
        to `max_draws` (20,000).
        """
        self._posterior = run_sampler(
            self,
            method=method,
            chains=chains,
            draws=draws,
            max_draws=max_draws,
            target_acceptance=target_acceptance,
        )
        return self._posterior

    @_float64()
    def project(
        self,
        *,
        catch: float | Sequence[float] | None = None,
        rate: float | Sequence[float] | None = None,
        rule: str | Sequence[str] | None = None,
        years: int | None = None,
        first_catch: float | None = None,
        thresholds: Sequence[str | float] | None = None,
        max_risk: float | None = None,
        approximate: bool = False,
        parameters: PathName | None = None,
        draws: int | None = None,
    ) -> Result:
        """Run the posterior forward under the model's scenarios.

        Each constant `catch`, constant `rate` and harvest `rule` is a scenario, and together they
        replace the model's own. `max_risk` also finds the largest constant catch that keeps the
        chance of ever being below the first threshold within it.
        """
        from stockmodel.api.advice import project

        record, spec = project(
            self,
            catch=catch,
            rate=rate,
            rule=rule,
            years=years,
            first_catch=first_catch,
            thresholds=thresholds,
            max_risk=max_risk,
            approximate=approximate,
            parameters=parameters,
            draws=draws,
        )
        if not approximate and parameters is None:
            self._note_origin_of_draws(record)
        return self._keep(Result(record, spec.document))

    @_float64()
    def yields(
        self,
        *,
        approximate: bool = False,
        parameters: PathName | None = None,
        draws: int | None = None,
    ) -> Result:
        """Reference points with their uncertainty, MCY and CAY, and the stock's status."""
        from stockmodel.api.advice import yields

        record = yields(self, approximate=approximate, parameters=parameters, draws=draws)
        if not approximate and parameters is None:
            self._note_origin_of_draws(record)
        return self._keep(Result(record, self._spec.document))

    def rules(self, biomass: float | Sequence[float], *, mean_size: float | None = None) -> Result:
        """The catch that each harvest rule allows at each `biomass`; and caps at `mean_size`."""
        from stockmodel.api.advice import apply_rules

        return self._keep(Result(apply_rules(self, biomass, mean_size), self._spec.document))

    def assess(self) -> Result:
        """Fit, sample, project and write `report.html` in the run folder, reusing valid stages."""
        from stockmodel.api.reporting import assess

        return assess(self)

    def __repr__(self) -> str:
        return repr(Result(check_record(self._spec, self._seed)))

    @cached_property
    @_float64()
    def _problem(self) -> "Problem":
        from stockmodel.objective.problem import Problem

        return Problem.build(self._spec)

    @cached_property
    @_float64()
    def _mode(self) -> "Mode":
        """Rebuilt from the estimates, so that it is the same after a fresh or a reused fit."""
        from stockmodel.inference.mode import find_mode

        fit = self._fitted()
        if not fit.converged:
            say("\n".join([*fit.warnings, "Going on from this failed fit. Ctrl-C stops."]))
        return find_mode(self._problem, fit._record.groups[""]["estimate"])

    def _fitted(self) -> Fit:
        if self._fit and (engine := other_engine(self._fit._record.summary)):
            say(f"The fit came from {engine}, so it is made again from its estimates.")
            start = self._fit._record.groups[""]["estimate"]
            is_alike = len(start) == len(self._problem.parameters.names)
            return self._fit_from(start if is_alike else None, [])
        if self._fit is None and (record := self._saved("fit")):
            self._fit = Fit(record, self)
        return self._fit or self.fit()

    def _sampled(self) -> Posterior:
        if self._posterior is None and (record := self._saved("sample")):
            self._posterior = Posterior(record, self)
        return self._posterior or self.sample()

    def _note_origin_of_draws(self, record: Record) -> None:
        if self._posterior and (engine := other_engine(self._posterior._record.summary)):
            warning = f"The posterior draws came from {engine}. Sample again for this engine's."
            record.summary.setdefault("warnings", []).append(warning)

    def _saved(self, stage: str, **expected: Any) -> Record | None:
        """A stage in the run folder, if it is whole, and this engine made it from these inputs."""
        if self._out is None:
            return None
        folder = RunFolder(self._out)
        summary = load_summary(folder, stage) or {}
        expected |= {"input_hash": self._spec.input_hash, "notes": self._spec.notes}
        if any(summary.get(key) != value for key, value in expected.items()):
            return None
        if engine := other_engine(summary):
            if stage not in self._outdated:
                say(f"The saved '{stage}' came from {engine}, and is not reused.")
                self._outdated.add(stage)
            return None
        try:
            return load_record(folder, stage)
        except InputError:
            return None

    def _keep(self, result: R) -> R:
        if self._out is not None:
            result.save(self._out)
        return result
