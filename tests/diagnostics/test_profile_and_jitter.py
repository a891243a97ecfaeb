"""Profiles against closed forms and CASAL, and jitter."""

import numpy as np
import pytest
from support.casal import reference
from support.diagnosed import LEVEL, LOGS, MEAN, SIGMA, model_of
from support.models import BASE, free, nuisance

import stockmodel
from stockmodel import InputError, runtime
from stockmodel.advice.hindcast import hindcast
from stockmodel.objective.problem import Problem

ERROR = SIGMA / np.sqrt(10)
REACH = 1.959964 * ERROR * np.array([-1, 1])


def test_campbell_profile_is_casals():
    casal = {200000: 1021.19, 285714: 902.573, 400000: 900.742, 600000: 919.26}
    result = stockmodel.load(reference("campbell-2013")).profile(values=list(casal))
    assert result.converged
    for point in result.summary["points"]:
        assert 897.58 < point["objective"] <= casal[point["value"]] + 0.02
        assert sum(point["components"].values()) == pytest.approx(point["objective"])


def test_profile_of_a_normal_mean():
    result = model_of(MEAN).profile()
    table = result.tables["profile"]
    assert len(table) == 15 and not result.warnings
    np.testing.assert_allclose(table.delta, ((table.value - LOGS.mean()) / ERROR) ** 2 / 2, 0, 1e-6)
    np.testing.assert_allclose(result.summary["interval"], LOGS.mean() + REACH, atol=1e-5)


def test_interval_of_a_fixed_parameter_does_not_depend_on_the_grid():
    model = model_of(MEAN.vary({"recruitment.log_r0": 5.0, "natural_mortality.average": free(0.3)}))
    found = model.profile("recruitment.log_r0", values=[5.5, 5.9, 6.3, 6.7]).summary
    assert found["estimate"] is None
    np.testing.assert_allclose(found["interval"], LOGS.mean() + REACH, atol=1e-5)
    assert "at an end" in model.profile("recruitment.log_r0", lower=4, upper=5).warnings[0]
    with pytest.raises(InputError, match="Give lower and upper"):
        model.profile("recruitment.log_r0")


def test_profile_of_a_nuisance_q_keeps_its_prior():
    model = model_of(
        MEAN.vary({"index.survey.q": nuisance({"type": "lognormal", "mean": 1, "cv": 0.5})})
    )
    table, variance = (
        model.profile("index.survey.q", values=[0.5, 1, 2]).tables["profile"],
        np.log(1.25),
    )
    # R0 makes up for q, so only the prior is left; its mode is at log q = -1.5 variance.
    wanted = (np.log(table.value) + 1.5 * variance) ** 2 / (2 * variance)
    np.testing.assert_allclose(table.delta, wanted, atol=1e-5)


@pytest.mark.parametrize("values", [free([1.0, 1.0], 0.01, 100), [1.0, 1.0]])
def test_profile_of_a_vector_element(values):
    classes = {"years": [2000, 2001], "values": values}
    model = model_of(MEAN.vary({"recruitment.year_classes": classes}))
    name = "recruitment.year_classes.values"
    table = model.profile(f"{name}[2000]", values=[0.5, 1, 2]).tables["profile"]
    others = LOGS[1:] if isinstance(values, list) else LOGS[2:]
    samples = [np.append(others, LOGS[0] - np.log(value)) for value in table.value]
    wanted = np.array([len(x) * x.var() / (2 * SIGMA**2) for x in samples])
    np.testing.assert_allclose(np.diff(table.objective), np.diff(wanted), atol=1e-5)
    with pytest.raises(InputError, match="one element"):
        model.profile(name)


def test_profile_of_a_random_effect():
    result = model_of(LEVEL).profile("recruitment.deviations.values[2005]")
    years = np.arange(10)
    prior = np.linalg.inv(0.4**2 * 0.7 ** np.abs(years[:, None] - years))
    covariance = np.linalg.inv(prior + (np.eye(10) - 0.1) / SIGMA**2)
    centre = (covariance @ (LOGS - LOGS.mean()))[4] / SIGMA**2
    wanted = centre + 1.959964 * np.sqrt(covariance[4, 4]) * np.array([-1, 1])
    np.testing.assert_allclose(result.summary["interval"], wanted, atol=1e-3)
    assert not result.warnings


def test_jitter_of_a_single_optimum():
    found = model_of(MEAN).jitter(6, spread=3).summary
    assert (found["reached_best"], found["not_converged"], found["beats_fit"]) == (6, 0, False)


def test_jitter_finds_a_better_optimum(tmp_path):
    # A steep ogive far beyond the oldest age is flat, so a fit that starts there stays there.
    toy = BASE.vary({"selectivity.net.a50": free(-12.0, -15, 6), "selectivity.net.ato95": 0.8})
    model = model_of(toy, tmp_path)
    result = model.jitter(12, spread=10)
    assert result.summary["beats_fit"] and "beats the fit" in result.warnings[-1]
    wanted = model_of(toy.vary({"selectivity.net.a50.start": 1.0})).fit().objective
    assert result.summary["best_objective"] == pytest.approx(wanted, abs=1e-4)
    best = model.fit(tmp_path / "jitter/best.dat")
    assert best.objective == pytest.approx(wanted, abs=1e-4)
    model = model_of(toy)
    model.fit(tmp_path / "jitter/best.dat")
    runs = stockmodel.compare(model, model_of(toy)).summary["runs"]
    assert runs["toy"]["objective"] == pytest.approx(wanted, abs=1e-4)


def test_refits_compile_nothing_more():
    model = model_of(BASE)
    model.fit()
    hindcast(Problem.build(model._spec, end_year=2009), BASE.start)  # one program for all peels
    before = set(runtime._programs), len(runtime.compilations)
    model.profile(points=3), model.retro(2), model.jitter(2), model.selftest(2)
    model.residuals(), model.reweight()
    stockmodel.compare(model, vary={"recruitment.steepness": [0.6, 0.9]})
    assert (set(runtime._programs), len(runtime.compilations)) == before
