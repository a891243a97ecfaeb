"""Which engine this is: a digest of the package's source, as this process imported it.

A version number outlives a fix, so compiled programs, saved stages, checkpoints and a cluster's
workers are all matched on this digest.
"""

import hashlib
import os
import sys
from typing import Any

VERSION = "0.2.0"


def _content(path: str) -> bytes | None:
    try:
        with open(path, "rb") as file:
            return hashlib.sha256(file.read().replace(b"\r\n", b"\n")).digest()
    except OSError:
        return None


def _modules(folder: str, package: str) -> dict[str, str]:
    """The file of each module, by its name. Editors' copies and bundled data are not modules."""
    found = {}
    for entry in os.scandir(folder):
        stem, suffix = os.path.splitext(entry.name)
        if stem.isidentifier() and suffix == ".py":
            found[package if stem == "__init__" else f"{package}.{stem}"] = entry.path
        elif entry.name.isidentifier() and os.path.isfile(os.path.join(entry, "__init__.py")):
            found |= _modules(entry.path, f"{package}.{stem}")
    return found


class _Source:
    """Read when the package is imported, and compared with each module that is imported later.

    A module that has changed meanwhile, or is reloaded after a change, leaves the process with a
    mixture of two sources. No other process is known to run that, so it gets a digest of its own.
    """

    def __init__(self) -> None:
        self._files = _modules(os.path.dirname(os.path.abspath(__file__)), "stockmodel")
        self._contents = {name: _content(path) for name, path in self._files.items()}
        self.digest = hashlib.sha256(repr(sorted(self._contents.items())).encode()).hexdigest()[:16]
        self._is_mixed = False

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> None:
        """Python calls this before each import. It only watches, and finds nothing."""
        if name not in self._files:
            return
        content, is_reload = _content(self._files[name]), target is not None
        if content != self._contents[name] or (is_reload and self._is_mixed):
            self.digest, self._is_mixed = f"mixed-{os.urandom(5).hex()}", True


_source = _Source()
sys.meta_path.insert(0, _source)


def source_digest() -> str:
    return _source.digest
