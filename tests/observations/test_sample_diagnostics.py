"""Samples that share a year, are folded or are not fitted, in every use of a fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from support.diagnosed import model_of
from support.samples import AT_AGE, STEADY

from stockmodel.diagnostics.comparison import aic, loo, why_not_comparable
from stockmodel.diagnostics.simulation import simulate_tables
from stockmodel.objective.replicates import replicate, scored_replicate
from stockmodel.report.figures import observations
from stockmodel.results.record import Record


@pytest.fixture(scope="module")
def model():
    return model_of(STEADY)


@pytest.fixture(scope="module")
def fit(model):
    return model.fit()


@pytest.fixture(scope="module")
def residuals(model):
    return model.residuals()


def test_the_table_of_fits_names_samples_and_leaves_out_folded_classes(fit):
    fits = fit.tables["fits"]
    timed, aged = fits[fits.data_set == "timed"], fits[fits.data_set == "aged"]
    assert timed["sample"].fillna("").tolist() == ["mean", "0.25", "", "", "", "0.1", "0.9"]
    assert timed.scored.tolist() == [1, 1, 1, 0, 1, 1, 1]
    assert_allclose(timed.sd, [0.25, 0.35, 0.3, 0.15, 0.25, 0.25, 0.25])
    assert aged[aged.year == 2006].age.tolist() == [3, 4, 5]
    sums = aged.fillna({"sample": ""}).groupby(["year", "sample"])[["observed", "expected"]].sum()
    assert_allclose(sums, np.ones((5, 2)))


def test_residuals_take_each_samples_weight_and_statistics_only_those_fitted(residuals):
    rows = residuals.tables["residuals"]
    timed = rows[rows.data_set == "timed"]
    sd = np.array([0.25, 0.35, 0.3, 0.15, 0.25, 0.25, 0.25]) / np.sqrt([1, 0.5, 2, 1, 1, 1, 1])
    z = np.log(timed.observed / timed.expected).to_numpy() / sd
    assert_allclose(timed.normalised, z)
    assert_allclose(np.delete(timed.one_step_ahead, 3), np.delete(z, 3))
    found = residuals.summary["data_sets"]
    assert found["timed"]["sdnr"] == pytest.approx(np.delete(z, 3).std(ddof=1))
    assert (found["timed"]["observations"], found["aged"]["observations"]) == (6, 4 + 6 + 3 + 6)


def test_a_folded_class_has_the_binomial_residual_of_its_pooled_count(residuals):
    rows = residuals.tables["residuals"]
    sample = rows[(rows.data_set == "aged") & (rows.year == 2006)]
    share = sample.expected.iloc[0] * 1.003 - 0.001
    lowest, highest = stats.norm.ppf(stats.binom(50, share).cdf([24, 25]))
    assert lowest < sample.one_step_ahead.iloc[0] < highest
    assert sample.one_step_ahead.isna().tolist() == [False, False, True]


def test_simulated_samples_hold_whole_fish_and_no_added_constant():
    problem, random = STEADY.problem, np.random.default_rng(1)
    outputs, aged = problem.outputs(STEADY.start[None]), problem.structure.compositions[0]
    many = {key: np.repeat(value, 4000, axis=0) for key, value in outputs.items()}
    drawn = replicate(problem, aged, many, random)[:, 3]
    assert_allclose(50 * drawn, np.round(50 * drawn), atol=1e-6)
    wanted = np.array([0, 0, AT_AGE[:3].sum(), AT_AGE[3], AT_AGE[4:].sum(), 0]) / AT_AGE.sum()
    assert_allclose(drawn.mean(axis=0), wanted, atol=0.005)
    assert not drawn[:, [0, 1, 5]].any()
    padded = scored_replicate(problem, aged, many, random)
    assert padded[:, 1].min() == pytest.approx(0.001 / 1.006)
    table = simulate_tables(problem, outputs, random)["composition.aged"]
    assert table.ageing_error.tolist() == ["old", "", "old", "", "old"]


def test_an_index_with_a_mean_unbiased_q_is_simulated_about_its_mean():
    problem, outputs = STEADY.problem, STEADY.problem.outputs(STEADY.start[None])
    many = {key: np.repeat(value, 20_000, axis=0) for key, value in outputs.items()}
    drawn = replicate(problem, problem.structure.indices[0], many, np.random.default_rng(1))
    assert_allclose(drawn.mean(axis=0)[4:], outputs["expected/timed"][0, 4:], rtol=0.007)


def test_an_ageing_error_that_only_samples_name_is_in_use(fit):
    assert not [warning for warning in fit.summary["warnings"] if "nothing uses" in warning]


def test_reweighting_sets_the_added_sd_and_judges_only_fitted_samples(model, fit):
    first = model.reweight(["process_cv", "francis"]).tables["iterations"]
    first = first[first.iteration == 1].set_index("setting").value
    fits = fit.tables["fits"]
    timed = fits[fits.data_set == "timed"]

    def objective(extra):
        logs = stats.norm(np.log(timed.expected), timed.sd - 0.05 + extra)
        return -np.dot([1, 0.5, 2, 0, 1, 1, 1], logs.logpdf(np.log(timed.observed)))

    best = optimize.minimize_scalar(objective, bounds=(0, 2), options={"xatol": 1e-8}).x
    assert first["index.timed.extra_sd"] == pytest.approx(best, abs=1e-5)
    aged = fits[(fits.data_set == "aged") & (fits.scored == 1)].fillna({"sample": ""})
    z = []
    for (year, _), rows in aged.groupby(["year", "sample"]):
        mean, size = rows.expected @ rows.age, rows.n.iloc[0] * (0.5 if year == 2006 else 1)
        variance = rows.expected @ (rows.age - mean) ** 2
        z.append((rows.observed @ rows.age - mean) / np.sqrt(variance / size))
    assert first["composition.aged.weight"] == pytest.approx(1 / np.var(z, ddof=1), rel=1e-6)


def test_hindcasts_are_of_each_fitted_sample(model):
    rows = model.retro(4).tables["hindcasts"]
    rows = rows[rows["index"] == "timed"]
    found = rows[["year", "observed", "naive"]].to_numpy().tolist()
    assert found == [[2009, 1400, 700], [2010, 1000, 1400], [2010, 900, 1400]]
    assert rows.predicted.iloc[1] > rows.predicted.iloc[2]


def test_aic_counts_a_shared_component_once(fit):
    terms = fit.summary["components"]
    wanted = 2 * (terms["all"] + terms["young"] + terms["aged"]) + 2 * 3
    assert aic(STEADY.problem.spec, fit.summary) == pytest.approx(wanted)
    for key in ("index.timed.extra_sd", "composition.aged.tail_compression"):
        specs = {"a": STEADY.problem.spec, "b": STEADY.vary({key: 0.1}).problem.spec}
        assert "different weights" in why_not_comparable(specs)


@pytest.mark.slow
def test_a_sample_with_no_weight_is_no_point_of_leave_one_out():
    scored = np.random.default_rng(1).normal(-1, 0.1, (2, 200, 5))
    assert loo(np.insert(scored, 2, 0.0, axis=2)) == loo(scored)


def test_figures_set_samples_apart_and_mark_those_not_fitted(fit):
    rows = fit.tables["fits"].astype(object)
    fits = rows.where(rows.notna(), None).to_dict("records")
    record = Record("fit", fit.summary, {"fits": fits})
    plots = {each.name: each.figure for each in observations.plots(record, STEADY.problem.spec)}
    fitted, unfitted, _ = plots["index_fits"].axes[0].lines
    assert_allclose(fitted.get_xdata(), [2001.8, 2002.2, 2005, 2009, 2009.8, 2010.2])
    assert unfitted.get_xydata().tolist() == [[2007, 90000]]
    assert plots["index_fits"].axes[0].get_ylim()[1] < 5000
    headings = [text.get_text() for text in plots["composition_aged"].axes[0].texts]
    assert headings == ["2003 old", "2003 usual", "2004\nnot fitted", "2006", "2008"]


@pytest.mark.slow
def test_a_self_test_recovers_the_truth(model):
    found = model.selftest(60).summary
    assert found["used"] == 60
    assert abs(found["recovery"]["r0"]["percent_bias"]) < 2
    assert found["recovery"]["r0"]["coverage"] > 0.85


@pytest.mark.slow
def test_posterior_draws_are_labelled_by_sample(model):
    tree = model.sample().to_arviz()
    labels = tree["posterior_predictive"]["timed"].timed_sample.to_numpy().tolist()
    assert labels == ["2002 mean", "2002 0.25", "2005", "2007", "2009", "2010 0.1", "2010 0.9"]
    assert not tree["log_likelihood"]["timed"].sel(timed_sample="2007").any()
    assert tree["posterior_predictive"]["aged"].shape[2:] == (5, 6)
