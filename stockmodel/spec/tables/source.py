"""A table's bytes, the settings for reading them, and the limits on its size."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stockmodel.errors import Fault, InputError

MAX_FILE_BYTES = 50_000_000
MAX_UNZIPPED_BYTES = 20_000_000
MAX_LINES = 1_100_000  # Spreadsheets sometimes save all of their 1,048,576 rows, empty or not.
MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
MAX_CELLS = 2_000_000
MAX_YEAR = 9_999
MAX_AGE = 500
MAX_FAULTS = 100

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Source:
    """The content of a table's file, with the settings that the model file gives for it."""

    name: str
    content: bytes = field(repr=False)
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    by_year: bool = True  # whether a year or age column marks the header

    def error(self, place: str, message: str, remedy: str) -> InputError:
        """An error about this file."""
        return InputError(Fault(self.name, place, message, remedy))

    def too_large(self, limit: int, unit: str) -> InputError:
        """The error for a table past one of the limits."""
        return self.error(
            "",
            f"The table has more than {limit:,} {unit}, which is the limit.",
            "Save only the data that the model needs, in a file of its own.",
        )


class Record(NamedTuple):
    """A row that is neither empty nor a comment: its line in the file, and its trimmed cells."""

    line: int
    cells: list[str]


def shown(text: str) -> str:
    """Text from a file, quoted and cut to a length that suits a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def is_comment(text: str) -> bool:
    """Whether a row that starts with this text is a comment, not a spreadsheet's error value."""
    errors = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!")
    return text.startswith("#") and not text.startswith(errors)
