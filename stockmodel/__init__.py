"""Integrated, age-structured fisheries stock assessment.

Start with `stockmodel.load("sbw").fit()`. The names in `__all__`, and their methods without a
leading underscore, are the public interface; the sub-packages are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stockmodel import engine  # It reads the source before the rest is imported.
from stockmodel.errors import InputError

if TYPE_CHECKING:
    from stockmodel.api.comparison import compare
    from stockmodel.api.depm import depm_biomass
    from stockmodel.api.files import import_casal, import_model, init, list_models
    from stockmodel.api.model import Fit, Model, Posterior, load
    from stockmodel.api.reporting import write_report
    from stockmodel.api.result import Result
    from stockmodel.api.runs import open_run

__version__ = engine.VERSION
__all__ = [
    "Fit",
    "InputError",
    "Model",
    "Posterior",
    "Result",
    "compare",
    "depm_biomass",
    "import_casal",
    "import_model",
    "init",
    "list_models",
    "load",
    "open_run",
    "write_report",
]

# Imported on first use, so that `--help` does not wait for JAX.
_HOMES = {
    "Fit": "model",
    "Model": "model",
    "Posterior": "model",
    "Result": "result",
    "compare": "comparison",
    "depm_biomass": "depm",
    "import_casal": "files",
    "import_model": "files",
    "init": "files",
    "list_models": "files",
    "load": "model",
    "open_run": "runs",
    "write_report": "reporting",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'stockmodel' has no attribute '{name}'")
    return getattr(import_module(f"stockmodel.api.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
