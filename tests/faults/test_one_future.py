"""Advice that once assumed different futures. Expected values are from NumPy per-recruit sums."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from support.command import ROOT

import stockmodel

INPUTS = Path(__file__).parent / "inputs"


def load(name, **settings):
    return stockmodel.load(INPUTS / name, settings=settings)


def medians(result):
    return {name: cell["median"] for name, cell in result.summary["quantities"].items()}


def projected(result, series):
    return result._record.groups[""][series][0, 0]


def test_the_present_gear_carries_on():
    model = load("shifted-selectivity")
    result = model.yields(draws=1)
    found = medians(result)
    assert [found[key] for key in ("f_spr40", "f_msy", "msy")] == pytest.approx(
        [0.7548, 0.7805, 519.6], rel=2e-4
    )
    assert "Selectivity is as in 2020" in repr(result)
    rate = projected(model.project(catch=300, years=1, draws=1), "fishing_mortality")
    assert rate == pytest.approx([0.107], abs=5e-4)


@pytest.mark.parametrize("years", ["unfished", [2001, 2010]])
def test_a_key_chooses_the_earlier_gear(years):
    found = medians(
        load("shifted-selectivity", **{"projection.selectivity_years": years}).yields(draws=1)
    )
    assert found["msy"] == pytest.approx(442.6, rel=2e-4)


def test_msy_allows_for_the_mean_covariate():
    result = load("covariate-msy").yields(draws=1)
    found = medians(result)
    assert [found["msy"], found["f_msy"]] == pytest.approx([210.0, 0.2117], rel=3e-4)
    assert any("56% of B0: covariates" in warning for warning in result.warnings)


def test_baranov_fleets_keep_their_pattern():
    model = load("fleet-f-pattern")
    found = medians(model.yields(draws=1))
    assert [found[key] for key in ("msy", "f_msy", "f_spr40")] == pytest.approx(
        [227.2, 0.4000, 0.3754], rel=3e-4
    )
    ahead = model.project(rate=0.6621235, years=1, draws=1)
    assert projected(ahead, "fishing_mortality.net") == pytest.approx([0.0946], abs=5e-5)
    assert projected(ahead, "catch") == pytest.approx([284.4], abs=0.05)


def test_hindcasts_carry_the_autocorrelation_on():
    result = load("hindcast-ar1").retro(3)
    predicted = result.tables["hindcasts"]["predicted"].tolist()
    assert predicted == pytest.approx([2230, 2335, 2243], abs=1)
    assert result.summary["hindcast"]["age1"]["mase"] == pytest.approx(2.17, abs=0.005)


def test_a_peel_keeps_the_gap_after_the_last_deviation():
    series = load("retro-late-deviations").retro(3).tables["series"]
    last = series.query("end_year == 2017 and series == 'recruitment'")["estimate"][-2:]
    assert last.tolist() == pytest.approx([1029.5, 1029.5], abs=0.1)


def test_a_key_keeps_forecast_weights_out_of_b0_and_check_says_how():
    (warning,) = [w for w in load("forecast-weights-b0").check().warnings if "unfished" in w]
    key, years = re.search(r"set (\S+) = \[(.*)\]", warning).groups()
    model = load("forecast-weights-b0", **{key: list(map(int, years.split(",")))})
    found = model.evaluate()
    assert found.quantities.loc["b0", "estimate"] == pytest.approx(6584.5, abs=0.05)
    assert found.series.loc[("percent_b0", 2020), "estimate"] == pytest.approx(55.95, abs=0.005)
    assert not model.check().warnings
    assert load("forecast-weights-b0").evaluate().quantities.loc["b0", "estimate"] == pytest.approx(
        6189.4, abs=0.05
    )


def test_sardine_reference_points_use_the_mean_recruitment(tmp_path):
    model = stockmodel.load("sardine", settings={"yields.discard": 2, "yields.keep": 2})
    fit = model.fit()
    result = model.yields(parameters=fit.save(tmp_path) / "fit.json", draws=1)
    unfished, sigma = fit.quantities.loc[["unfished_ssb", "sigma_r"], "estimate"]
    found = medians(result)
    assert found["long_run_unfished_ssb"] == pytest.approx(unfished * np.exp(sigma**2 / 2))
    assert found["b_spr40"] == pytest.approx(0.4 * found["long_run_unfished_ssb"], rel=1e-4)
    assert any("of unfished_ssb: future year classes" in warning for warning in result.warnings)


def test_classes_that_were_never_estimated_are_drawn(tmp_path):
    shutil.copytree(ROOT / "docs" / "tutorial", tmp_path, dirs_exist_ok=True)
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    (tmp_path / "model.toml").write_text(re.search(r"(?s)```toml\n(.*?)```", page)[1])
    summary = stockmodel.load(tmp_path).project(catch=4000).summary
    # Three Monte Carlo errors of a probability of 0.1 from 4,000 effective draws.
    assert summary["performance"]["4000"]["p_ever_below"]["20%B0"] == pytest.approx(
        0.101, abs=0.015
    )


def test_advice_repeats_a_doubt_about_its_inputs():
    result = load("missing-code").project(catch=100, years=1, draws=1)
    assert any("-99" in warning for warning in result.warnings)
