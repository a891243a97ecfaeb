"""What one command saves: a JSON summary, tidy tables, labelled arrays and any other files."""

import json
import math
import platform
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from stockmodel.engine import VERSION, source_digest
from stockmodel.errors import Fault, InputError
from stockmodel.results.folder import RunFolder, safe_name
from stockmodel.results.netcdf import Arrays, from_netcdf, to_netcdf
from stockmodel.results.tidy import INPUTS, Table, from_csv, to_csv
from stockmodel.spec.document import Document
from stockmodel.spec.resolved import digest

FORMAT = 1

_LIBRARIES = ("jax", "jaxlib", "numpy", "numpyro", "arviz", "scipy", "pydantic")


@dataclass
class Record:
    stage: str
    summary: dict[str, Any]
    tables: dict[str, Table] = field(default_factory=dict)
    groups: dict[str, Arrays] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.summary = plain(self.summary)

    @property
    def command(self) -> str:
        return command_of(self.stage)

    @property
    def converged(self) -> bool:
        return self.summary.get("converged", True)

    @property
    def warnings(self) -> list[str]:
        return list(self.summary.get("warnings", ()))

    @property
    def input_label(self) -> str:
        """ "simulated", "partly assumed" or nothing."""
        kinds = {note.split(":")[0] for note in self.summary.get("notes", ())}
        return "simulated" if "Simulated" in kinds else "partly assumed" * ("Assumed" in kinds)

    @property
    def attributes(self) -> dict[str, Any]:
        """The summary's provenance, as netCDF attributes."""
        keys = ("format", "model", "input_hash", "seed")
        found = {key: self.summary[key] for key in keys if self.summary.get(key) is not None}
        found["versions"] = json.dumps(self.summary.get("versions", {}))
        return found | ({"notes": " ".join(notes)} if (notes := self.summary.get("notes")) else {})

    def labelled(self, name: str) -> Table:
        label = self.input_label
        return [{**row, INPUTS: label} for row in self.tables[name]] if label else self.tables[name]


def command_of(stage: str) -> str:
    """A stage is named for its command, and after a space for its subject if it has one."""
    return stage.split(" ")[0]


def plain(item: Any) -> Any:
    """As JSON holds it: Python's own types, text keys, and null for what is not finite."""
    if isinstance(item, float):
        return float(item) if math.isfinite(item) else None
    if isinstance(item, dict):
        return {str(key): plain(value) for key, value in item.items()}
    if isinstance(item, np.ndarray | np.generic):
        return plain(item.tolist())
    if isinstance(item, list | tuple | range):
        return [plain(part) for part in item]
    return item


def posterior_identity(record: Record) -> str:
    """With the hash of the inputs, this says which draws they are."""
    return digest([record.summary.get(key) for key in ("seed", "settings")])


def _this_engine() -> dict[str, str]:
    return {"stockmodel": VERSION, "engine": source_digest()}


def other_engine(summary: dict[str, Any]) -> str | None:
    """The engine that gave a summary, in words, or None if it is this one."""
    versions = summary.get("versions")
    versions = versions if isinstance(versions, dict) else {}
    if _this_engine().items() <= versions.items():
        return None
    source = f", source {versions['engine']}" if "engine" in versions else ""
    return f"another engine (stockmodel {versions.get('stockmodel', 'of unknown version')}{source})"


def heading(model: str, notes: list[str], input_hash: str, seed: int | None) -> dict[str, Any]:
    """How every summary begins."""
    versions = _this_engine() | {"python": platform.python_version()}
    for name in _LIBRARIES:
        if version := getattr(sys.modules.get(name), "__version__", None):
            versions[name] = version
    return {
        "format": FORMAT,
        "model": model,
        "notes": notes,
        "input_hash": input_hash,
        "seed": seed,
        "versions": versions,
    }


def save_record(folder: RunFolder, record: Record, document: Document | None) -> None:
    """Replace the record's stage in one step, with a copy of the model that gave it."""
    name = record.command
    files = {f"{name}.json": json.dumps(record.summary, indent=1).encode(), **record.files}
    files |= {f"{key}.csv": to_csv(record.labelled(key)).encode() for key in record.tables}
    if record.groups:
        files[f"{name}.nc"] = to_netcdf(record.groups, record.attributes)
    rows = {key: len(table) for key, table in record.tables.items()}
    contents = {"tables": rows, "files": list(record.files)}
    files["contents.json"] = json.dumps(contents | {"arrays": bool(record.groups)}).encode()
    with folder.stage(record.stage) as directory:
        for file, content in files.items():
            (directory / _file_name(file)).write_bytes(content)
        if document is not None:
            (directory / "model").mkdir()
            document.write(directory / "model")


def _file_name(name: str) -> str:
    """A name that stays in its directory, even if it came from a label or an edited run."""
    return safe_name(name) if re.search(r"[/\\:\x00]|^\.*$", name) else name


def _read(directory: Path, name: str) -> bytes:
    path = directory / _file_name(name)
    if not path.is_file():  # Reading a pipe would never end.
        raise FileNotFoundError(path)
    return path.read_bytes()


def load_summary(folder: RunFolder, stage: str) -> dict[str, Any] | None:
    """None if the stage is absent or cannot be read."""
    directory = folder.find(stage)
    try:
        summary = directory and json.loads(_read(directory, f"{command_of(stage)}.json"))
    except (OSError, ValueError, RecursionError):
        return None
    return summary if isinstance(summary, dict) else None


def load_record(folder: RunFolder, stage: str) -> Record:
    directory, summary = folder.find(stage), load_summary(folder, stage)
    place = str(directory or folder.path)
    damaged = Fault(place, "", f"Its '{stage}' results are missing or damaged.", "Run that again.")
    if directory is None or summary is None or not isinstance(summary.get("format"), int):
        raise InputError(damaged)
    if summary["format"] > FORMAT:
        message = f"It was saved in format {summary['format']}, by a newer version."
        raise InputError(Fault(place, "", message, "Upgrade stockmodel."))

    def read(name: str) -> bytes:
        return _read(directory, name)

    try:
        contents = json.loads(read("contents.json"))
        tables = {key: from_csv(read(f"{key}.csv").decode()) for key in contents["tables"]}
        groups = from_netcdf(read(f"{command_of(stage)}.nc")) if contents["arrays"] else {}
        files = {name: read(name) for name in contents["files"]}
    except (OSError, ValueError, KeyError, TypeError, RuntimeError):
        raise InputError(damaged) from None
    if {key: len(table) for key, table in tables.items()} != contents["tables"]:
        raise InputError(damaged)
    for row in (row for table in tables.values() for row in table):
        row.pop(INPUTS, None)
    return Record(stage, summary, tables, groups, files)
