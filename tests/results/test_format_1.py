"""Model files and a saved run of format 1. Every later version must open them, whole.

The files in `tests/fixtures/format-1` are never remade: a change of format needs a migration.
The expected objectives are what the first release gave for them.
"""

import json
import shutil
from pathlib import Path

import pytest

import stockmodel

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures" / "format-1"


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(FIXTURES / "run", tmp_path / "run")


@pytest.mark.parametrize(("name", "objective"), [("whiting", 2444.971698), ("zones", 2319.460069)])
def test_model_files_keep_their_meaning(name, objective):
    evaluation = stockmodel.load(FIXTURES / name).evaluate()
    assert evaluation.objective == pytest.approx(objective, abs=1e-5)


def test_the_saved_run_opens_whole(run):
    results = stockmodel.open_run(run)
    assert set(results) == {"fit", "sample", "project"}
    for stage, result in results.items():
        assert result.summary == json.loads((run / stage / f"{stage}.json").read_text())
        files = {path.stem: path for path in (run / stage).glob("*.csv")}
        rows = {name: len(path.read_text().splitlines()) - 1 for name, path in files.items()}
        assert {name: len(table) for name, table in result.tables.items()} == rows
    assert results["fit"].covariance.shape == (3, 3)
    b0 = results["sample"].to_xarray()["b0"]
    assert b0.shape == (2, 500)
    assert float(b0.median()) == pytest.approx(results["sample"].quantities["median"]["b0"])


def test_the_saved_run_can_be_built_on(run):
    results = stockmodel.open_run(run)
    refit = stockmodel.load(run).fit()
    assert refit.objective == pytest.approx(results["fit"].objective, abs=1e-7)
    assert results["sample"].project(draws=50).summary["source"] == "posterior"
    # The saved projection did not draw the classes of 2003-2005, which were never estimated.
    model = stockmodel.load(run, settings={"projection.recruitment.first_random_year": 2006})
    again = model.project(parameters=run / "sample" / "samples.dat", draws=50)
    saved = results["project"]
    first_years = [each.summary["scenarios"]["50"]["2007"]["median_ssb"] for each in (again, saved)]
    assert first_years[0] == pytest.approx(first_years[1])  # No new recruit is mature yet.
    assert stockmodel.write_report(run).warnings == []
    assert "Decision table" in (run / "report.html").read_text(encoding="utf-8")
