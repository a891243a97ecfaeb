"""Finds the model that a MODEL argument names."""

from os import PathLike
from pathlib import Path

from stockmodel import formats
from stockmodel.errors import Fault, InputError, suggest
from stockmodel.results.folder import RunFolder
from stockmodel.results.record import load_summary
from stockmodel.spec import bundled
from stockmodel.spec.document import Document, is_file, read_document


def find_document(model: str | PathLike[str]) -> Document:
    """A TOML file, a bundled name, a saved run, or a folder of ours or another program's."""
    name, path = str(model), Path(model)
    if is_file(path):
        return read_document(path, name)
    found = bundled.find(name) if isinstance(model, str) else None
    foreign = formats.detect(path)
    if foreign or is_file(path / "model.toml"):
        if foreign and is_file(path / "model.toml"):
            message = f"It holds both {foreign.name} files and model.toml."
            remedy = f"Name the TOML file, or move it out of the {foreign.name} folder."
            raise InputError(Fault(name, "", message, remedy))
        if found:
            remedy = f"Write ./{name} for the folder, or run from elsewhere for the bundled model."
            raise InputError(Fault(name, "", "This is a bundled name and a folder too.", remedy))
        return (
            foreign.translate(path, name) if foreign else read_document(path / "model.toml", name)
        )
    if found:
        return read_document(found[1], found[0])
    if is_file(path / "stockmodel-run.json"):
        folder = RunFolder(path)
        for stage in ("fit", *folder.stages()):
            if (document := saved_document(folder, stage)) is not None:
                return document
    remedy = suggest(name, [*bundled.aliases(), *bundled.files()])
    raise InputError(
        Fault(name, "", "This is not a model file, a model folder or a bundled name.", remedy)
    )


def saved_document(folder: RunFolder, stage: str) -> Document | None:
    """The copy of the model that was saved with a stage."""
    directory = folder.find(stage)
    if directory is None or not is_file(path := directory / "model" / "model.toml"):
        return None
    return read_document(path, str((load_summary(folder, stage) or {}).get("model", folder.path)))
