"""CASAL's input files, translated into a model file. `docs/casal.md` lists what is supported."""

from pathlib import Path

from stockmodel.errors import Fault, InputError
from stockmodel.formats.casal import (
    advice,
    biology,
    bugs,
    estimation,
    log,
    observations,
    population,
)
from stockmodel.formats.casal.syntax import find_file, read_file
from stockmodel.formats.casal.translation import Translation
from stockmodel.formats.interface import Format
from stockmodel.spec.document import Document


def translate(directory: Path, name: str) -> Document:
    """The model in a folder of CASAL files. All that cannot be translated is refused at once."""
    faults: list[Fault] = []
    files = [read_file(directory, kind, faults) for kind in ("population", "estimation", "output")]
    document = Document(name, str(directory), {"format": 1})
    work = Translation(document, files[0], files[1], files[2], faults)
    if population.partition(work):
        population.cycle(work)
        biology.translate(work)
        population.fisheries(work)
        observations.translate(work)
        advice.translate(work)
        estimation.translate(work)
        biology.finish(work)
        for file in files:
            file.refuse_unread()
    if faults:
        raise InputError(faults)
    bugs.warn(work)
    # An imported or saved copy has no CASAL files to warn from.
    document.content["description"] = " ".join([work.get("description"), *document.warnings])
    return document


FORMAT = Format(
    name="CASAL",
    marker="population.csl and estimation.csl",
    detect=lambda folder: any(find_file(folder, kind) for kind in ("population", "estimation")),
    translate=translate,
    # A -i file such as MPD.dat is in our own format. A log holds the values behind its results.
    is_parameter_file=log.is_log,
    read_parameters=lambda file, folder: log.read_estimate(file),
    find_output=log.find_log,
    find_estimate=log.find_estimate,
    read_output=log.read_output,
)
