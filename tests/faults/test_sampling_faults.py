"""Convergence said too easily, conditional errors and labels that collide.

Most tests use a made-up stock from which nothing is caught, so that an index sees q B0 each year.
"""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.command import ROOT
from support.diagnosed import model_of
from support.models import BASE, YEARS, composition_table, csv, free, nuisance

import stockmodel
from stockmodel.inference.sampling import convergence
from stockmodel.inference.sampling.sampler import Draws, Sampler
from stockmodel.inference.sampling.settings import choose_settings
from stockmodel.results.posterior import posterior_record, saved_draws

INDEX, CV = np.array([520, 610, 480, 700]), 0.2
VARIANCE = np.log1p(CV**2)
UNFISHED = BASE.vary(
    dict.fromkeys(["composition", "penalty", "fishery", "selectivity"])
    | {
        "natural_mortality.average": 0.3,
        "recruitment.b0": free(900, 10, 1e5, prior={"type": "lognormal", "mean": 1000, "cv": 0.05}),
        "index.survey": {"data": "index.csv", "mature_only": True, "q": nuisance("uniform_log")},
    },
    index=csv(["year", "value", "cv"], zip(YEARS, INDEX, [CV] * 4, strict=False)),
)
SHARED = {"data": "index.csv", "mature_only": True, "q": {"same": "index.survey.q"}, "weight": 0.5}
KINDS = {
    "lognormal": {},
    "normal": {"index.survey.likelihood": "normal", "index.survey.q.prior": "uniform"},
    "shared": {
        "index.other": SHARED,
        "index.survey.q.prior": {"type": "lognormal", "mean": 0.7, "cv": 0.2},
    },
}


def record_of(model, rows, diverging=None):
    """The record of given draws, as four chains."""
    problem, x = model._problem, rows.reshape(4, -1, rows.shape[-1])
    zeros = np.zeros(x.shape[:2])
    statistics = {"acceptance_rate": zeros, "tree_depth": zeros, "diverging": zeros}
    if diverging is not None:
        statistics["diverging"] = diverging.reshape(zeros.shape)
    draws = Draws(x, list(range(x.shape[-1])), statistics, 0.0, model._mode.x)
    return posterior_record(problem, draws, choose_settings(problem), 1)


def test_poor_tails_are_not_mixed():
    found = {"rhat": np.ones(1), "ess_bulk": np.array([900.0]), "ess_tail": np.array([229.0])}
    assert not convergence.is_mixed(found)
    assert convergence.is_mixed(found | {"ess_tail": np.array([400.0])})


def first_points(model, method, chains):
    settings = choose_settings(model._problem, method=method, chains=chains)
    sampler = Sampler(model._mode, settings, 1)
    state = sampler._begin()
    return sampler._vectors(replace(state, rows=state.chains[:, None]))[:, 0]


@pytest.mark.parametrize("method", ["nuts", "metropolis"])
def test_chains_start_twice_as_spread_as_the_posterior(method):
    logs = np.log(first_points(model_of(UNFISHED), method, 64))
    assert logs.std() == pytest.approx(2 * 0.05, rel=0.3)


def with_plateau(cv):
    """The index falls, which suits a small stock; but a flat prior gives a huge one more room."""
    rows = zip(YEARS, 700 * 0.94 ** np.arange(10), [cv] * 10, strict=True)
    changes = {"composition": None, "selectivity.net.a50": 2.5, "selectivity.net.ato95": 1.5}
    changes |= {"natural_mortality.average": 0.3, "recruitment.b0": free(1000, 100, 1e8)}
    changes |= {"index.survey.q": nuisance(lower=1e-9)}
    return model_of(BASE.vary(changes, index=csv(["year", "value", "cv"], rows)))


@pytest.mark.parametrize("method", ["nuts", "metropolis"])
def test_a_chain_starts_on_the_plateau(method):
    model = with_plateau(0.15)
    assert model._mode.x[0] < 2000
    assert first_points(model, method, 4).max() > 1e7


def test_any_divergence_is_reported_with_its_place():
    model = model_of(UNFISHED.vary({"index.survey.q": free(0.6, 0.01, 10)}))
    rows = model._mode.x * np.random.default_rng(0).lognormal(0, 0.05, (2000, 2))
    summary = record_of(model, rows, rows[:, 1] <= np.sort(rows[:, 1])[5]).summary
    (warning,) = summary["warnings"]
    assert summary["converged"]
    assert "6 of 2,000 transitions diverged" in warning
    assert "cluster at low index.survey.q" in warning
    assert "recruitment.b0" not in warning
    assert not record_of(model, rows).summary["warnings"]


def test_a_mode_outside_its_interval_names_the_flat_prior():
    """The likelihood is level from about 1e4 to the bound, so the posterior is nearly the prior."""
    posterior = with_plateau(0.25).sample(method="metropolis")
    assert posterior.summary["quantities"]["b0"]["median"] == pytest.approx(5e7, rel=0.1)
    (warning,) = [text for text in posterior.warnings if "mode lies outside" in text]
    assert "interval of ssb (2001, " in warning
    assert "priors or bounds of recruitment.b0 decide" in warning


@pytest.mark.parametrize("kind", KINDS)
def test_a_nuisance_q_has_the_error_of_an_estimated_one(kind):
    toy = UNFISHED.vary(KINDS[kind])
    estimated = toy.vary({"index.survey.q.nuisance": None, "index.survey.q.start": 0.6})
    found, wanted = (model_of(x).fit().parameters.loc["index.survey.q"] for x in (toy, estimated))
    assert found["se"] == pytest.approx(wanted["se"], rel=1e-4)


def test_a_nuisance_q_on_a_bound_has_no_error():
    fit = model_of(UNFISHED.vary({"index.survey.q.bounds": [0.01, 0.4]})).fit()
    assert fit.summary["parameters"]["index.survey.q"] == {"estimate": 0.4, "se": None}


def test_the_tutorials_q(tmp_path):
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    shutil.copytree(ROOT / "docs" / "tutorial", tmp_path, dirs_exist_ok=True)
    (tmp_path / "base.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    errors = stockmodel.load(tmp_path / "base.toml").fit().parameters["se"]
    assert errors["index.survey.q"] == pytest.approx(0.0214, abs=5e-5)


def test_a_nuisance_q_has_the_interval_of_an_estimated_one():
    """log q is the mean log index less log B0, and a new index adds its own error to that mean."""
    posterior = model_of(UNFISHED).sample(method="metropolis")
    prior = np.log1p(0.05**2)
    mean = np.log(INDEX).mean() + VARIANCE / 2 - np.log(1000) + prior / 2
    wanted = np.exp(stats.norm(mean, np.sqrt(prior + VARIANCE / 4)).ppf([0.025, 0.975]))
    cell = posterior.summary["parameters"]["index.survey.q"]
    assert [cell["lower"], cell["upper"]] == pytest.approx(wanted, rel=0.015)
    assert not any("nuisance" in text or "mode" in text for text in posterior.warnings)
    groups = posterior._record.groups
    new = np.log(groups["posterior_predictive"]["survey"])
    assert new.var() == pytest.approx(1.25 * VARIANCE, rel=0.04)
    logs = np.log(groups["posterior"]["index.survey.q"] * groups["posterior"]["b0"])[..., None]
    density = stats.norm.logpdf(np.log(INDEX), logs - VARIANCE / 2, np.sqrt(VARIANCE))
    np.testing.assert_allclose(groups["log_likelihood"]["survey"], density + np.log(2 * np.pi) / 2)


@pytest.mark.parametrize("bounds", [[0, 100], [0.55, 0.7], [0.7, 2]])
def test_draws_of_q_under_the_normal_likelihood_and_bounds(bounds):
    model = model_of(UNFISHED.vary(KINDS["normal"] | {"index.survey.q.bounds": bounds}))
    q = record_of(model, np.full((4000, 1), 1000.0)).groups["posterior"]["index.survey.q"]
    grid = np.linspace(max(bounds[0], 0.1), min(bounds[1], 5), 20_000)
    density = stats.norm.pdf(INDEX, 1000 * grid[:, None], CV * 1000 * grid[:, None]).prod(axis=1)
    shares = np.interp(q.ravel(), grid, np.cumsum(density) / density.sum())
    assert stats.kstest(shares, "uniform").pvalue > 0.001


def test_it_is_said_when_holding_q_at_its_best_moves_the_stock():
    """Integrating q out multiplies the density by 1 / B0, so log B0 falls by its variance."""
    model = model_of(UNFISHED.vary({"recruitment.b0.prior.cv": 0.5}))
    rows = np.random.default_rng(0).lognormal(np.log(1000), 0.4, (8000, 1))
    (warning,) = record_of(model, rows).summary["warnings"]
    assert int(re.search(r"B0 by (\S+)%", warning)[1]) == pytest.approx(
        100 * np.expm1(-0.16), abs=2
    )


AGES = {"data": "ages.csv", "fishery": "trawl"}
DATA_SETS = ["trawl_age", "trawl", "trawl_age_values", "Trawl", "draw", ".", "a/b", "a\u2215b"]
NAMED = {
    "recruitment.b0": "95",
    "natural_mortality.average": "ssb",
    "selectivity.net.a50": "chain",
    "selectivity.net.ato95": "chain_values",
    "recruitment.steepness": "1e3",
    "growth.k": "year",
    "growth.linf": "a b",
}


def test_labels_that_collide(tmp_path):
    toy = BASE.vary(
        {"composition": dict.fromkeys(DATA_SETS, AGES | {"weight": 0.1})}
        | {"recruitment.steepness": free(0.7, 0.5, 0.9), "growth.k": free(0.3)}
        | {"growth.linf": free(60), "index.survey.q": nuisance() | {"name": "b0"}}
        | {f"{path}.name": name for path, name in NAMED.items()},
        ages=composition_table(),
    )
    model = model_of(toy, out=tmp_path)
    fit = model.fit()
    assert fit.quantities["estimate"]["b0"] == pytest.approx(fit.parameters["estimate"]["95"])
    for file in ("parameters.dat", "parameters.csv", "fit.json"):
        assert model.evaluate(tmp_path / "fit" / file).objective == pytest.approx(fit.objective)
    model.sample(method="metropolis", draws=50, chains=2)
    saved = stockmodel.open_run(tmp_path)["sample"]
    groups, renamed = saved._record.groups, saved.summary["renamed"]["data_sets"]
    assert saved.to_xarray()["ssb"].dims == ("chain", "draw", "year")
    for kind in ("log_likelihood", "posterior_predictive", "observed_data"):
        names = {renamed.get(label, label) for label in ["survey", *DATA_SETS]}
        assert set(saved.to_arviz()[kind].data_vars) == set(groups[kind].variables) == names
        assert len(names) == 1 + len(DATA_SETS)
    samples = tmp_path / "sample" / "samples.dat"
    assert len(model.evaluate(samples).summary["objectives"]) == 100
    rows = saved_draws(model._problem, saved._record)
    np.testing.assert_array_equal(rows, np.loadtxt(samples, skiprows=1))
