"""Listing the bundled models, and writing a model to edit."""

import os
import tempfile
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stockmodel.errors import Fault, InputError
from stockmodel.spec import bundled

if TYPE_CHECKING:
    from stockmodel.spec.document import Document


def list_models() -> list[dict[str, Any]]:
    """The `name`, `aliases` and `title` of each bundled model."""
    return bundled.catalogue()


def init(directory: str | PathLike[str], source: str | PathLike[str] = "sbw") -> Path:
    """Copy a model to `directory/model.toml`, with its tables. No file is overwritten."""
    from stockmodel.api.sources import find_document

    return write_new(find_document(source), Path(directory))


def import_model(source: str | PathLike[str], directory: str | PathLike[str]) -> Path:
    """Write a folder of another program's files as `directory/model.toml` and CSV tables."""
    from stockmodel.formats import require
    from stockmodel.spec.resolved import resolve

    document = require(Path(source)).translate(Path(source), str(source))
    return write_new(resolve(document).document, Path(directory))


def import_casal(source: str | PathLike[str], directory: str | PathLike[str]) -> Path:
    """The same as `import_model`."""
    return import_model(source, directory)


def write_new(document: "Document", directory: Path, name: str = "model.toml") -> Path:
    from stockmodel.results.folder import write_atomically

    try:
        with tempfile.TemporaryDirectory() as scratch:
            document.write(Path(scratch), name)
            files = {path.name: path.read_bytes() for path in Path(scratch).iterdir()}
        if taken := sorted(file for file in files if os.path.lexists(directory / file)):
            message = f"It already holds {', '.join(taken)}."
            raise InputError(Fault(str(directory), "", message, "Choose a new folder."))
        directory.mkdir(parents=True, exist_ok=True)
        for file in sorted(files, key=name.__eq__):  # The model file last, once it is whole.
            write_atomically(directory / file, files[file])
    except OSError as error:
        message = f"It cannot be written: {error.strerror}."
        raise InputError(Fault(str(directory), "", message, "Choose another folder.")) from None
    return directory / name
