"""Stock Synthesis 3.30's files, translated into a model file. `docs/ss3.md` lists what runs.

`files/` reads them. Each module here translates one subject, and refuses what it cannot.
"""

from pathlib import Path

from stockmodel.errors import InputError
from stockmodel.formats.interface import Format
from stockmodel.formats.ss3 import (
    advice,
    biology,
    compositions,
    discards,
    fisheries,
    growth,
    indices,
    maturity,
    mean_sizes,
    parameters,
    population,
    recruitment,
    results,
    weights,
)
from stockmodel.formats.ss3.files.folder import STARTER, read_folder
from stockmodel.formats.ss3.files.stream import find_file
from stockmodel.formats.ss3.translation import Translation
from stockmodel.spec.document import Document


def _translate(folder: Path, name: str) -> Translation:
    """All that cannot be translated is refused at once."""
    inputs = read_folder(folder)
    document = Document(name, str(folder), {"format": 1})
    work = Translation(document, inputs, list(inputs.refused))
    stock = (population, recruitment, biology, growth, maturity, weights)
    for subject in (*stock, fisheries, indices, discards, mean_sizes, compositions):
        subject.translate(work)
    parameters.finish(work)
    advice.translate(work)
    if work.faults:
        raise InputError(list(dict.fromkeys(work.faults)))
    # An imported or saved copy has no SS3 files to warn from.
    notes = ["Translated from the files of Stock Synthesis.", *document.warnings]
    document.content["description"] = " ".join(notes)
    return work


FORMAT = Format(
    name="Stock Synthesis",
    marker=STARTER,
    detect=lambda folder: find_file(folder, STARTER) is not None,
    translate=lambda folder, name: _translate(folder, name).document,
    is_parameter_file=results.is_par,
    read_parameters=lambda file, folder: results.read_parameters(file, _translate(folder, "")),
    find_output=results.find_output,
    find_estimate=results.find_estimate,
    read_output=lambda file, folder: results.read_output(file, _translate(folder, "")),
)
