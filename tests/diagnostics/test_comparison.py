"""Comparisons, and each diagnostic as a command."""

import numpy as np
import pytest
from scipy import stats
from support.command import run
from support.diagnosed import FRAGILE, LOGS, MEAN, SIGMA, log_index, model_of, write
from support.models import BASE, free

import stockmodel
from stockmodel.api import comparison
from stockmodel.report.text.diagnostics import SUMMARIES


def test_aic_and_intervals_by_hand():
    fixed = MEAN.vary({"recruitment.log_r0": 5.8})
    result = stockmodel.compare(model_of(MEAN), model_of(fixed))
    misfit = [(((LOGS - x) / SIGMA) ** 2).sum() + 20 * np.log(SIGMA) for x in (LOGS.mean(), 5.8)]
    np.testing.assert_allclose(result.tables["runs"].aic, np.add(misfit, [2, 0]), atol=1e-6)
    assert list(result.summary["differences"]) == ["recruitment.log_r0"]
    row = result.tables["quantities"].query("run == 'toy' and quantity == 'r0'").iloc[0]
    wanted = stats.norm.interval(0.95, LOGS.mean(), SIGMA / np.sqrt(10))
    np.testing.assert_allclose(np.log([row.lower, row.upper]), wanted, atol=1e-4)


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        (MEAN.vary(index=log_index(LOGS + 1)), "different data for index.survey"),
        (MEAN.vary({"index.survey.weight": 2}), "different weights for index.survey"),
        (MEAN.vary({"index.survey.process_cv": 0.2}), "different weights for index.survey"),
        (BASE, "has composition.landed"),
    ],
)
def test_no_aic_without_the_same_data_and_weights(other, reason):
    result = stockmodel.compare(model_of(MEAN), model_of(other))
    assert reason in result.summary["criterion"]["why_not"]
    assert "AIC is not given" in repr(result) and "aic" not in result.tables["runs"]


def test_a_run_on_a_bound_is_named_in_a_warning():
    held = MEAN.vary({"recruitment.log_r0": free(4.0, 3, 5)})
    result = stockmodel.compare(model_of(MEAN), model_of(held))
    wanted = "toy (2): recruitment.log_r0 is on its upper bound, 5, and has no error."
    wanted += " Other errors are conditional on it."
    assert LOGS.mean() > 5 and wanted in result.summary["warnings"]


def test_an_interval_below_zero_is_not_written_with_two_dashes():
    result = stockmodel.compare("sardine", "sardine/m-0.7")
    (line,) = (line for line in repr(result).splitlines() if "log sigma R" in line)
    assert line.count(" to -") == 2 and "--" not in line


def test_vary_gives_the_fits_as_json(here):
    path = write(MEAN, here)
    outcome = run("compare", path, "--vary", "index.survey.q=0.5,2", "--json", "--out", "both")
    assert outcome.code == 0 and list((here / "both/compare").glob("*.png"))
    assert list(outcome.json["runs"]) == ["index.survey.q=0.5", "index.survey.q=2"]
    for label, found in outcome.json["runs"].items():
        fit = run("fit", path, "--set", label, "--json", "--out", label).json
        for key in ("objective", "quantities", "parameters", "series", "components"):
            assert found[key] == fit[key]
        assert found.keys() == fit.keys()


def test_saved_runs_are_not_fitted_again(here, monkeypatch):
    fits = [model_of(MEAN.vary({"index.survey.q": q}), f"q{q}").fit() for q in (1, 2)]
    monkeypatch.setattr(comparison, "fitted_run", None)
    runs = run("compare", "q1", "q2", "--json").json["runs"]
    assert [each["quantities"] for each in runs.values()] == [f.summary["quantities"] for f in fits]


def test_a_failing_run_is_reported_and_the_rest_go_on(here):
    outcome = run("compare", write(FRAGILE, here), "--vary", "index.survey.q=1,1e-200,2", "--json")
    assert list(outcome.json["runs"]) == ["index.survey.q=1", "index.survey.q=2"]
    assert "cannot be computed" in outcome.json["failed"]["index.survey.q=1e-200"]
    assert outcome.code not in (0, 2) and not outcome.json["converged"]


@pytest.mark.parametrize(
    "words",
    ["profile --points 3", "retro --peels 2", "jitter --starts 2", "residuals", "reweight"],
)
def test_commands_save_tables_and_a_figure(words, here):
    command, *options = words.split()
    outcome = run(command, write(BASE, here), *options, "--out", "run")
    assert outcome.code == 0 and "Simulated" in outcome.stdout
    assert {".csv", ".png"} <= {p.suffix for p in (here / "run").glob(f"{command}*/*")}


@pytest.mark.parametrize(
    "words",
    [
        *("compare", "compare --vary x", "compare --vary nothing=1,2", "retro --peels 0"),
        *("profile --parameter nothing", "profile --lower 7 --upper 6", "profile --value 99"),
        *(
            "profile --value nan",
            "profile --points 1",
            "jitter --spread 0",
            "selftest --replicates 0",
        ),
    ],
)
def test_bad_arguments_are_refused(words, here):
    command, *options = words.split()
    assert run(command, write(MEAN, here), *options).code == 2


@pytest.mark.slow
def test_loo_of_a_normal_mean(here):
    outcome = run(
        "compare", write(MEAN, here), "--vary", "index.survey.q=1,2", "--posterior", "--json"
    )
    others = (LOGS.sum() - LOGS) / 9
    # The likelihood leaves out log(2 pi) / 2 for each observation.
    wanted = stats.norm.logpdf(LOGS, others, SIGMA * np.sqrt(10 / 9)).sum() + 5 * np.log(2 * np.pi)
    assert outcome.code == 0
    assert [row["loo_elpd"] for row in outcome.json["overview"]] == pytest.approx(
        [wanted] * 2, abs=0.2
    )


def test_a_failed_fits_estimates_are_not_printed():
    record = stockmodel.compare(model_of(MEAN), vary={"index.survey.q": [1, 2]})._record
    good, failed = record.summary["runs"]
    record.summary["runs"][failed]["converged"] = False
    *_, quantities, parameters, _ = SUMMARIES["compare"](record)
    assert all(good in row and failed not in row for row in quantities + parameters)
    assert quantities and parameters
