"""Read data tables in the forms that scientists save them, or say what is wrong and where."""

from .by_age import AgeingError, ByAge, read_ageing_error, read_by_age
from .composition import Composition, read_composition
from .grid import Column, Grid
from .mean_sizes import read_mean_sizes
from .reading import read_grid
from .series import Index, Yearly, read_catch, read_covariate, read_index
from .source import MAX_FILE_BYTES, Source
from .writing import write_composition, write_index

__all__ = [
    "MAX_FILE_BYTES",
    "AgeingError",
    "ByAge",
    "Column",
    "Composition",
    "Grid",
    "Index",
    "Source",
    "Yearly",
    "read_ageing_error",
    "read_by_age",
    "read_catch",
    "read_composition",
    "read_covariate",
    "read_grid",
    "read_index",
    "read_mean_sizes",
    "write_composition",
    "write_index",
]
