"""A model's input files, read together."""

from dataclasses import dataclass
from pathlib import Path

from stockmodel.errors import Fault, InputError
from stockmodel.formats.ss3.files.control import Control, read_control
from stockmodel.formats.ss3.files.data import Data, read_data
from stockmodel.formats.ss3.files.forecast import Forecast, read_forecast
from stockmodel.formats.ss3.files.par import read_par, start_from
from stockmodel.formats.ss3.files.starter import Starter, read_starter
from stockmodel.formats.ss3.files.stream import Place, Stream, find_file
from stockmodel.formats.ss3.files.weights import Weights, read_weights

STARTER = "starter.ss"
PAR_FILES = ("ss3.par", "ss.par")


@dataclass(frozen=True)
class Inputs:
    starter: Starter
    data: Data
    forecast: Forecast
    control: Control
    weights: Weights
    refused: list[Fault]
    """Options that the readers passed over, since no translation of them exists."""


def read_folder(folder: Path) -> Inputs:
    refused: list[Fault] = []

    def find(names: tuple[str, ...], asked: Place | None = None) -> Path:
        if path := next(filter(None, (find_file(folder, name) for name in names)), None):
            return path
        message, remedy = (
            f"There is no file {' or '.join(names)[:200]}.",
            f"Put it beside {STARTER}.",
        )
        raise InputError(
            asked.fault(message, remedy) if asked else Fault(str(folder), "", message, remedy)
        )

    def stream(name: str, asked: Place | None = None) -> Stream:
        return Stream(find((name,), asked), refused)

    try:
        starter = read_starter(stream(STARTER))
        data = read_data(stream(starter.data_file, starter.places["the data file's name"]))
        forecast = read_forecast(stream("forecast.ss"), data)
        last_year = data.years[-1] + max(forecast.years, 1)
        asked = starter.places["the control file's name"]
        control = read_control(stream(starter.control_file, asked), data, last_year)
        weights: Weights = {}
        if control.uses_weights:
            asked = control.places["the switch for wtatage.ss"]
            weights = read_weights(stream("wtatage.ss", asked), data, last_year)
        if starter.starts_from_par:
            asked = starter.places["the source of starting values"]
            start_from(read_par(find(PAR_FILES, asked)), control)
    except InputError as error:
        raise InputError([*refused, *error.faults]) from None
    return Inputs(starter, data, forecast, control, weights, refused)
