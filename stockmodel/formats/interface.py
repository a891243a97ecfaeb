"""What a format gives: one `Format`, whose functions raise `InputError` for bad input.

To add a program, write a package beside `casal/` that defines `FORMAT = Format(...)`, and list it
in `FORMATS` in this folder's `__init__.py`. Nothing outside `formats/` imports that package.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from stockmodel.spec.document import Document

Named = dict[str, np.ndarray]
"""Parameter values: for each name in the translated model, an array of sets x elements."""


@dataclass(frozen=True)
class Reported:
    """A number that the other program printed, and how far ours may be from it."""

    value: float
    tolerance: float


def reported(word: str, *, absolute: float = 0.0, relative: float = 0.0) -> Reported:
    """The larger of the two tolerances, plus the rounding of `word`. Raises `ValueError`.

    C++ streams drop trailing zeros, so a short number is taken to have six significant figures.
    """
    value = float(word)
    if not math.isfinite(value):
        raise ValueError(word)
    figures = max(6, len(word.lower().split("e")[0].replace(".", "").lstrip("+-0")))
    rounding = 5 * 10.0 ** (math.floor(math.log10(abs(value))) - figures) if value else 0.0
    return Reported(value, max(absolute, relative * abs(value)) + rounding)


@dataclass
class Output:
    """The other program's results, under the names and in the units of the translated model.

    `components` are the terms that sum to `objective`. `quantities` and `series` (by name, then
    year) are named as in the summary of `evaluate`. A name that it lacks is shown with no match.
    """

    objective: Reported | None = None
    components: dict[str, Reported] = field(default_factory=dict)
    quantities: dict[str, Reported] = field(default_factory=dict)
    series: dict[str, dict[int, Reported]] = field(default_factory=dict)
    benchmarks: dict[str, Reported] = field(default_factory=dict)
    """Named as the reference points of `yields`."""
    forecast: dict[str, dict[int, Reported]] = field(default_factory=dict)
    """Named as the series of `project`, for the model's first scenario."""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Format:
    """Another program's files. `folder` is always one that `detect` accepted."""

    name: str
    """The program, as messages name it."""
    marker: str
    """The files that `detect` looks for, in words."""
    detect: Callable[[Path], bool]
    """(path): whether it is a folder of this program's input. Never raises."""
    translate: Callable[[Path, str], Document]
    """(folder, the model's name): the model, whose `file` is `str(folder)`."""
    is_parameter_file: Callable[[Path], bool]
    """(file): whether `read_parameters` is its reader. False for our own `parameters.dat`."""
    read_parameters: Callable[[Path, Path], Named]
    """(file, folder): the values that it holds."""
    find_output: Callable[[Path], Path | None]
    """(folder): the file with the components and series, if there is one. Never raises."""
    find_estimate: Callable[[Path, Path], Path | None]
    """(folder, output file): the parameter file behind that output, if there is one."""
    read_output: Callable[[Path, Path], Output]
    """(output file, folder): its results."""
