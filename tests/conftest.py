"""Keeps the tests out of the checkout and of the user's cache."""

import getpass
import os
import tempfile
from pathlib import Path

import pytest

_SCRATCH = Path(tempfile.gettempdir()) / f"stockmodel-tests-{getpass.getuser()}"
_SCRATCH.mkdir(mode=0o700, exist_ok=True)
os.environ.setdefault("STOCKMODEL_CACHE", str(_SCRATCH / "programs"))
os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", str(_SCRATCH / "hypothesis"))


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
