"""Work in progress, kept in a run folder so that an interrupted command can resume."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from stockmodel.engine import source_digest
from stockmodel.results.folder import RunFolder, write_atomically


@dataclass(frozen=True)
class Checkpoint:
    """One piece of a stage's work. `key` is a digest of its inputs; no other engine finds it."""

    folder: RunFolder
    stage: str
    key: str

    def read(self) -> bytes | None:
        try:
            return self._path().read_bytes()
        except OSError:
            return None

    def write(self, content: bytes) -> None:
        with contextlib.suppress(OSError):  # Without a checkpoint the run still finishes.
            write_atomically(self._path(), content)

    def _path(self) -> Path:
        return self.folder.scratch(self.stage) / f"{self.key}-{source_digest()}"


@contextlib.contextmanager
def resumable(
    out: str | PathLike[str] | None, stage: str
) -> Iterator[Callable[[str], Checkpoint | None]]:
    """Gives the checkpoint for a key. Checkpoints are cleared once the stage has finished."""
    if out is None:
        yield lambda key: None
        return
    with RunFolder(out).open() as folder:
        yield lambda key: Checkpoint(folder, stage, key)
        folder.clear_scratch(stage)
