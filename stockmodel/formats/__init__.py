"""Other programs' files. The rest of the package reaches them through the names here.

`interface.py` says what a format must give.
"""

from pathlib import Path

from stockmodel.errors import Fault, InputError
from stockmodel.formats import casal, ss3
from stockmodel.formats.casal.parameter_file import can_name, read_parameters, write_parameters
from stockmodel.formats.interface import Format, Named, Output, Reported
from stockmodel.spec.toml import read_text

__all__ = [
    "FORMATS",
    "Format",
    "Named",
    "Output",
    "Reported",
    "can_name",
    "detect",
    "read_values",
    "require",
    "write_parameters",
]

FORMATS: tuple[Format, ...] = (casal.FORMAT, ss3.FORMAT)
MAX_PARAMETER_BYTES = 500_000_000


def detect(folder: Path) -> Format | None:
    """The program whose input the folder holds."""
    found = [each for each in FORMATS if each.detect(folder)]
    if len(found) > 1:
        message = f"It holds the files of {' and of '.join(each.name for each in found)}."
        raise InputError(Fault(str(folder), "", message, "Give each its own folder."))
    return found[0] if found else None


def require(folder: Path) -> Format:
    if found := detect(folder):
        return found
    remedy = f"Give a folder with {', or '.join(f'{x.marker} ({x.name})' for x in FORMATS)}."
    raise InputError(Fault(str(folder), "", "This is not another program's folder.", remedy))


def read_values(file: Path, model: Path) -> Named:
    """Another program's parameter file, or one that `write_parameters` wrote.

    The program's input says what the values are. It is in `model`, or else beside the file.
    """
    for each in (each for each in FORMATS if each.is_parameter_file(file)):
        if folder := next(filter(each.detect, (model, file.parent)), None):
            return each.read_parameters(file, folder)
        message = f"This file of {each.name} cannot be read without the model's own input files."
        raise InputError(Fault(str(file), "", message, f"Keep it beside {each.marker}."))
    return read_parameters(read_text(file, MAX_PARAMETER_BYTES), str(file))
