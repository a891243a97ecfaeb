"""The bundled example of lengths and discards gives back the values that made its data."""

import runpy
from pathlib import Path

import pytest

import stockmodel

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(ROOT / "scripts" / "simulate_flatfish.py"))


def test_it_is_short_and_says_that_it_is_simulated():
    assert len((ROOT / "models" / "flatfish" / "simulated.toml").read_text().splitlines()) < 100
    (listed,) = [each for each in stockmodel.list_models() if "flatfish" in each["aliases"]]
    assert "simulated" in listed["title"]
    assert "Simulated" in str(stockmodel.load("flatfish").check().summary["notes"])


@pytest.mark.slow
def test_the_script_remakes_its_tables(script):
    assert script["all_tables"]() == {x.name: x.read_text() for x in script["DATA"].iterdir()}


@pytest.mark.slow
def test_the_fit_is_near_the_truth(script):
    fit = stockmodel.load("flatfish").fit()
    assert fit.converged
    assert fit.warnings == []
    found = fit.summary["parameters"] | fit.summary["quantities"]
    for name, value in script["TRUTH"].items():
        assert abs(found[name]["estimate"] - value) < 3 * found[name]["se"], name


@pytest.mark.slow
def test_the_self_test_recovers_growth_selectivity_and_retention(script):
    """With 100 replicates, a true coverage of 95% falls under 87% once in 2,000 times."""
    summary = stockmodel.load("flatfish").selftest(100).summary
    assert summary["used"] == 100
    for name in script["TRUTH"]:
        if name.startswith(("growth", "selectivity", "retention")):
            found = summary["recovery"][name]
            assert found["coverage"] >= 0.87, name
            if name == "growth.t0":  # near 0, so judged in years
                assert abs(found["bias"]) < 0.05
            else:
                assert abs(found["percent_bias"]) < 5, name
