"""CASAL's input files, translated into a model file. `docs/casal.md` lists what is supported."""

from pathlib import Path

from stockmodel.errors import Fault, InputError
from stockmodel.formats.casal import advice, biology, bugs, estimation, observations, population
from stockmodel.formats.casal.syntax import read_file
from stockmodel.formats.casal.translation import Translation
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
