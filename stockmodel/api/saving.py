"""Saving a record with its figures and a copy of its model."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from stockmodel.report import figures
from stockmodel.results.folder import RunFolder, safe_name
from stockmodel.results.record import Record, save_record
from stockmodel.spec.document import Document
from stockmodel.spec.resolved import Spec, resolve

if TYPE_CHECKING:
    from stockmodel.report.figures.canvas import Plot


def stock_model(document: Document | None) -> Spec | None:
    """The model that gave a result, if it was one model."""
    return resolve(document) if document and "population" in document.content else None


def plots(record: Record, document: Document | None) -> list["Plot"]:
    return figures.draw(record, stock_model(document))


def save(record: Record, document: Document | None, out: str | PathLike[str]) -> Path:
    """Returns the sub-folder of the run folder that holds the record."""
    if record.command in figures.SAVED_WITH_RESULT:
        from stockmodel.report.figures.canvas import to_png

        drawn = {safe_name(x.name) + ".png": to_png(x.figure) for x in plots(record, document)}
        record = replace(record, files=record.files | drawn)
    with RunFolder(out).open() as folder:
        save_record(folder, record, document)
        return folder.find(record.stage) or folder.path
