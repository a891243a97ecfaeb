"""A model, the verbs that apply to it, and the two results that lead back to it.

Each verb is a function of a `State` in a file of its own, imported when it is first used.
"""

import copy
import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stockmodel.api.diagnostics import Diagnostics
from stockmodel.api.result import Estimates, Evaluation, Result
from stockmodel.api.sources import find_document
from stockmodel.api.state import State, float64
from stockmodel.errors import refuse
from stockmodel.results.check import check_record
from stockmodel.results.record import Record
from stockmodel.spec.overrides import with_settings
from stockmodel.spec.resolved import Spec, resolve

if TYPE_CHECKING:
    import pandas
    import xarray

    from stockmodel.inference.mode import Mode
    from stockmodel.objective.problem import Problem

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


def state_of(model: "Model") -> State:
    """For the package's own use."""
    return model._state


class Model(Diagnostics):
    """A checked model. Get one from `load`."""

    def __init__(self, spec: Spec, out: PathName | None = None, seed: int = 1) -> None:
        if not isinstance(seed, int) or not 0 <= seed < 2**63:
            raise refuse("seed", f"{seed!r} is not a seed.", "Give a whole number, 0 or more.")
        super().__init__(State(spec, None if out is None else Path(out), seed))

    @property
    def name(self) -> str:
        return self._spec.name

    def check(self) -> Result:
        """What the model holds, and any inputs that are valid but look wrong."""
        return self._result(check_record(self._spec, self._state.seed))

    @float64()
    def evaluate(self, parameters: Mapping[str, Any] | PathName | None = None) -> Evaluation:
        """The objective and outputs without estimation: at the start values, or at `parameters`."""
        from stockmodel.api.fitting import evaluate

        return Evaluation(self._state.keep(evaluate(self._state, parameters)), self._spec.document)

    @float64()
    def fit(self, parameters: Mapping[str, Any] | PathName | None = None) -> "Fit":
        """Estimate the parameters, with standard errors. Check `converged` on the result.

        The search begins at the model's start values, or at `parameters`.
        """
        from stockmodel.api.fitting import fit

        return Fit(fit(self._state, parameters), self)

    @float64()
    def verify(
        self, parameters: PathName | None = None, *, against: PathName | None = None
    ) -> Result:
        """Set another program's results beside ours. Check `summary["matches"]` on the result.

        Its estimate and its output are found in the model's folder, unless they are named.
        """
        from stockmodel.api.verification import verify

        return self._result(verify(self._state, parameters, against))

    @float64()
    def sample(
        self,
        *,
        method: str = "nuts",
        chains: int = 4,
        draws: int | None = None,
        max_draws: int | None = None,
        target_acceptance: float | None = None,
    ) -> "Posterior":
        """Draw from the posterior. Check `converged` on the result.

        Each chain gives `draws`; or, by default, 2,000 and then more until the diagnostics pass, up
        to `max_draws` (20,000).
        """
        from stockmodel.api.sampling import sample

        record = sample(
            self._state,
            method=method,
            chains=chains,
            draws=draws,
            max_draws=max_draws,
            target_acceptance=target_acceptance,
        )
        return Posterior(record, self)

    @float64()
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

        record, document = project(
            self._state,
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
        return Result(self._state.keep(record, document), document)

    @float64()
    def yields(
        self,
        *,
        approximate: bool = False,
        parameters: PathName | None = None,
        draws: int | None = None,
    ) -> Result:
        """Reference points with their uncertainty, MCY and CAY, and the stock's status."""
        from stockmodel.api.advice import yields

        record = yields(self._state, approximate=approximate, parameters=parameters, draws=draws)
        return self._result(record)

    def rules(self, biomass: float | Sequence[float], *, mean_size: float | None = None) -> Result:
        """The catch that each harvest rule allows at each `biomass`; and caps at `mean_size`."""
        from stockmodel.api.advice import apply_rules

        return self._result(apply_rules(self._state, biomass, mean_size))

    def assess(self) -> Result:
        """Fit, sample, project and write `report.html` in the run folder, reusing valid stages."""
        from stockmodel.api.assessment import assess

        return Result(assess(self._state), self._spec.document)

    def __repr__(self) -> str:
        return repr(Result(check_record(self._spec, self._state.seed)))

    @property
    def _spec(self) -> Spec:
        return self._state.spec

    @property
    def _problem(self) -> "Problem":
        return self._state.problem

    @property
    def _mode(self) -> "Mode":
        from stockmodel.api.fitting import mode

        return mode(self._state)

    def _result(self, record: Record) -> Result:
        return Result(self._state.keep(record), self._spec.document)

    def _holding(self, **results: Any) -> "Model":
        """A copy with an earlier fit or posterior, which this model may have replaced since."""
        model = copy.copy(self)
        model._state = copy.copy(self._state)
        vars(model._state).update(results)
        return model


class Fit(Evaluation):
    """Estimates with their standard errors."""

    def __init__(self, record: Record, model: Model) -> None:
        super().__init__(record, model._spec.document)
        self.model = model

    @property
    def correlation(self) -> "pandas.DataFrame":
        return self.to_xarray()["correlation"].to_pandas()  # type: ignore[return-value]

    @property
    def covariance(self) -> "pandas.DataFrame":
        """NaN for parameters that are fixed, on a bound or not identified."""
        return self.to_xarray()["covariance"].to_pandas()  # type: ignore[return-value]

    def sample(self, **options: Any) -> "Posterior":
        """Draw from the posterior, with the options of `Model.sample`."""
        return self.model.sample(**options)

    def project(self, **options: Any) -> Result:
        """A quick look from the normal approximation, with the options of `Model.project`."""
        return self.model._holding(fit=self._record, mode=None).project(
            **{"approximate": True, **options}
        )

    def to_xarray(self) -> "xarray.Dataset":
        """The content of `fit.nc`."""
        return self._record.groups[""].to_xarray(self._record.attributes)


class Posterior(Estimates):
    """Medians and 95% intervals, and the draws behind them."""

    def __init__(self, record: Record, model: Model) -> None:
        super().__init__(record, model._spec.document)
        self.model = model

    @property
    def diagnostics(self) -> "pandas.DataFrame":
        """R-hat, effective sample sizes and single-chain tests, by parameter."""
        return self._frame("diagnostics").set_index("parameter")

    def project(self, **options: Any) -> Result:
        """Project these draws, with the options of `Model.project`."""
        return self.model._holding(posterior=self._record).project(**options)

    def yields(self, **options: Any) -> Result:
        """Reference points from these draws, with the options of `Model.yields`."""
        return self.model._holding(posterior=self._record).yields(**options)

    def to_xarray(self) -> "xarray.Dataset":
        """Every draw of the parameters, quantities and series."""
        return self._record.groups["posterior"].to_xarray(self._record.attributes)

    def to_arviz(self) -> Any:
        """All of `sample.nc`: an xarray DataTree for ArviZ 1, or InferenceData for ArviZ 0."""
        import xarray

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import arviz
        record = self._record
        groups = {name: each.to_xarray(record.attributes) for name, each in record.groups.items()}
        if arviz.__version__.startswith("0."):
            return arviz.InferenceData(**groups)
        return xarray.DataTree.from_dict(groups)
