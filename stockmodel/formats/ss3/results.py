"""SS3's par file and output, under the names of the translated model."""

import math
from pathlib import Path

import numpy as np

from stockmodel.formats.interface import Named, Output, reported
from stockmodel.formats.ss3 import advice
from stockmodel.formats.ss3.files.folder import PAR_FILES
from stockmodel.formats.ss3.files.par import read_par, values_by_name
from stockmodel.formats.ss3.files.report import read_report
from stockmodel.formats.ss3.files.stream import find_file
from stockmodel.formats.ss3.translation import Translation

OBJECTIVE_TOLERANCE = 0.002
SERIES_TOLERANCE = 1e-4
_NOT_COMPONENTS = ("TOTAL", "Sum_recdevs")


def is_par(file: Path) -> bool:
    if file.suffix.lower() == ".par":
        return True
    try:
        with file.open("rb") as opened:
            return opened.read(22) == b"# Number of parameters"
    except OSError:
        return False


def find_output(folder: Path) -> Path | None:
    return find_file(folder, "ss_summary.sso") or find_file(folder, "Report.sso")


def find_estimate(folder: Path, output: Path) -> Path | None:
    found = (find_file(where, name) for where in (output.parent, folder) for name in PAR_FILES)
    return next(filter(None, found), None)


def read_parameters(file: Path, work: Translation) -> Named:
    """A fixed value is given only if it differs from the model's, so that it draws a warning."""
    values = values_by_name(read_par(file), work.control)
    named = {}
    for name, starts in work.slots.items():
        given = [values.get(element, start) for element, start in starts.items()]
        if name not in work.fixed or not np.allclose(given, list(starts.values()), 1e-9, 0):
            named[name] = np.array([given])
    return named


def read_output(file: Path, work: Translation) -> Output:
    report, years = read_report(file), work.data.years
    output = Output(reported(report.components["TOTAL"], absolute=OBJECTIVE_TOLERANCE))
    for name, word in report.components.items():
        # SS3 prints every component, and many are zero because the model has no such term.
        if name not in _NOT_COMPONENTS and not math.isclose(float(word), 0, abs_tol=1e-20):
            name = "InitEQ_regime" if name == "InitEQ_Regime" else name
            output.components[name] = reported(word, absolute=OBJECTIVE_TOLERANCE)
    if word := report.quantities.get("SSB_Virgin", ""):
        output.quantities["b0"] = reported(word, relative=SERIES_TOLERANCE)
    for name, prefix in (("ssb", "SSB"), ("recruitment", "Recr")):
        series = report.series(prefix)
        output.series[name] = {
            year: reported(series[year], relative=SERIES_TOLERANCE)
            for year in years
            if year in series
        }
    advice.add_results(output, report, work)
    return output
