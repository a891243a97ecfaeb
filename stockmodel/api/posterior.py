"""The result of `sample`."""

import copy
import warnings
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from stockmodel.api.result import Estimates, Result
from stockmodel.results.checkpoints import resumable
from stockmodel.results.record import Record, plain

if TYPE_CHECKING:
    import pandas
    import xarray

    from stockmodel.api.model import Model


class Posterior(Estimates):
    """Medians and 95% intervals, and the draws behind them."""

    def __init__(self, record: Record, model: "Model") -> None:
        super().__init__(record, model._spec.document)
        self.model = model

    @property
    def diagnostics(self) -> "pandas.DataFrame":
        """R-hat, effective sample sizes and single-chain tests, by parameter."""
        return self._frame("diagnostics").set_index("parameter")

    def project(self, **options: Any) -> Result:
        """Project these draws, with the options of `Model.project`."""
        return self._own_model().project(**options)

    def yields(self, **options: Any) -> Result:
        """Reference points from these draws, with the options of `Model.yields`."""
        return self._own_model().yields(**options)

    def _own_model(self) -> "Model":
        """The model may have been sampled again since."""
        model = copy.copy(self.model)
        model._posterior = self
        return model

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


def run_sampler(model: "Model", **options: Any) -> Posterior:
    from importlib.metadata import version

    import jax

    from stockmodel.inference.sampling.sampler import Sampler
    from stockmodel.inference.sampling.settings import choose_settings
    from stockmodel.progress import progress
    from stockmodel.results.posterior import posterior_record
    from stockmodel.spec.plausibility import doubts
    from stockmodel.spec.resolved import digest

    spec, settings = model._spec, choose_settings(model._problem, **options)
    if record := model._saved("sample", seed=model._seed, settings=plain(asdict(settings))):
        return Posterior(record, model)
    key = digest([spec.input_hash, model._seed, settings, jax.__version__, version("numpyro")])
    with resumable(model._out, "sample") as checkpoint:
        sampler = Sampler(model._mode, settings, model._seed)
        with progress() as update:
            draws = sampler.run(checkpoint(key), update)
        record = posterior_record(model._problem, draws, settings, model._seed)
        record.summary["warnings"] += doubts(spec)
        return model._keep(Posterior(record, model))
