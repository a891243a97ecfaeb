"""The bounds of the dependencies. `.ci/run` installs the lowest versions, and fits and samples."""

import tomllib

import pytest
from packaging.requirements import Requirement
from support.command import ROOT, run_python

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
DECLARED = {each.name: each.specifier for each in map(Requirement, PROJECT["dependencies"])}


def test_a_numpyro_that_cannot_import_with_our_jax_is_not_allowed():
    assert "0.20.0" not in DECLARED["numpyro"]


@pytest.mark.parametrize("library", ["jax", "numpyro", "typer"])
def test_libraries_whose_internals_are_used_have_an_upper_bound(library):
    assert "99" not in DECLARED[library]


def test_the_lowest_and_the_pinned_versions_are_within_the_bounds():
    lowest = run_python(ROOT / "requirements" / "lowest.py").stdout
    pinned = (ROOT / "requirements" / "pins.txt").read_text(encoding="utf-8")
    for text in (lowest, pinned):
        versions = [line.split(";")[0].split("==") for line in text.splitlines() if "==" in line]
        assert set(DECLARED) <= {name for name, _ in versions}
        assert all(version in DECLARED[name] for name, version in versions if name in DECLARED)
