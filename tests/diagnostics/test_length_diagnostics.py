"""Lengths, mean sizes and discards in the results, the diagnostics and the report."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from support.diagnosed import model_of
from support.measured import BINS, BLANK, by_year, lengths, measured
from support.models import YEARS

from stockmodel.diagnostics import one_step, weighting
from stockmodel.diagnostics.simulation import simulate_tables
from stockmodel.objective.problem import Problem
from stockmodel.results import draws
from stockmodel.spec.plausibility import doubts
from stockmodel.spec.resolved import resolve


@pytest.fixture(scope="module")
def model():
    return model_of(measured())


@pytest.fixture(scope="module")
def residuals(model):
    return model.residuals()


def rows_of(result, table, label):
    return result.tables[table].query("data_set == @label")


def shares(rows, classes):
    return (rows[key].to_numpy().reshape(-1, classes) for key in ("observed", "expected"))


def test_the_fits_say_which_fish_each_row_holds(model):
    fit = model.fit()
    landed, aged, sizes = (rows_of(fit, "fits", label) for label in ("landed", "aged", "sizes"))
    assert landed.iloc[1][["length", "length_end", "unit"]].tolist() == [150, 200, "mm"]
    wanted = ["20-25", 20, 25, 3, 4]
    assert (
        aged.iloc[2][["sample", "min_length", "max_length", "age", "last_age"]].tolist() == wanted
    )
    assert sizes.iloc[1][["sample", "sex", "age", "n"]].tolist() == [
        "female age 2",
        "female",
        2,
        12,
    ]
    # The gear takes nearly every fish of age 5, so their spread is the growth curve's.
    old, cv = sizes.query("age == 5"), fit.summary["parameters"]["growth.cv"]["estimate"]
    np.testing.assert_allclose(old["sd"], cv * old["expected"] / np.sqrt(15), rtol=0.03)
    kept = fit.tables["at_length"].query("quantity == 'retention.market'")
    middle = fit.summary["parameters"]["retention.market.a50"]["estimate"]
    np.testing.assert_allclose(
        kept["value"], 1 / (1 + 19 ** ((middle - kept["length"]) / 6)), atol=1e-4
    )


def test_mean_length_by_hand(model, residuals):
    observed, expected = shares(rows_of(model.fit(), "fits", "landed"), len(BINS))
    middles = 10 * np.array(BINS) + 25
    se = np.sqrt((expected @ middles**2 - (expected @ middles) ** 2) / 200)
    found = rows_of(residuals, "mean_length", "landed")["residual"]
    np.testing.assert_allclose(found, (observed - expected) @ middles / se, atol=1e-5)


def test_ages_given_length_are_pooled_by_year(model, residuals):
    observed, expected = shares(rows_of(model.fit(), "fits", "aged").query("year == 2004"), 4)
    ages, fish = np.array([1, 2, 3.5, 5]), np.array(BINS[2:-2])
    variance = fish @ (expected @ ages**2 - (expected @ ages) ** 2) / fish.sum() ** 2
    found = rows_of(residuals, "mean_age", "aged").set_index("year")
    assert list(found.index) == list(YEARS)
    assert found.loc[2004, "observed"] == pytest.approx(fish @ observed @ ages / fish.sum())
    assert found.loc[2004, "se"] == pytest.approx(np.sqrt(variance), rel=1e-6)


@pytest.mark.parametrize("label", ["thrown", "heft", "sizes", "landed", "seen", "aged"])
def test_one_step_residuals_of_the_true_model_are_normal(residuals, label):
    values = rows_of(residuals, "residuals", label)["one_step_ahead"].dropna()
    assert stats.kstest(values, "norm").pvalue > 0.005


@pytest.mark.parametrize("method", [weighting.francis, weighting.mcallister_ianelli])
def test_weights_find_that_sample_sizes_are_four_times_too_large(method):
    problem, random = BLANK.problem, np.random.default_rng(2)
    outputs, variances = problem.outputs(BLANK.start[None]), []
    for _ in range(60):
        tables = simulate_tables(problem, outputs, random)
        tables = {k: replace(x, n=4 * x.n) for k, x in tables.items() if k.startswith("comp")}
        new = Problem.build(replace(problem.spec, tables=problem.spec.tables | tables))
        variances.append([1 / method(new, each, outputs) for each in new.structure.compositions])
    np.testing.assert_allclose(np.mean(variances, axis=0), 4, rtol=0.2)


def test_mcallister_ianelli_settles_on_the_harmonic_mean(model):
    settings = model.reweight("mcallister_ianelli").summary["settings"]
    fit = model_of(measured().vary(settings)).fit()
    observed, expected = shares(rows_of(fit, "fits", "landed"), len(BINS))
    sizes = (expected * (1 - expected)).sum(axis=1) / ((observed - expected) ** 2).sum(axis=1)
    assert settings["composition.landed.weight"] == pytest.approx(
        stats.hmean(sizes) / 200, rel=3e-3
    )


def test_the_posterior_predictive_is_thinned_when_it_is_large(monkeypatch):
    problem, x = BLANK.problem, np.tile(BLANK.start, (2, 30, 1))
    sample = SimpleNamespace(x=x, rows=x.reshape(60, -1))
    outputs = problem.outputs(sample.rows, ("pointwise/",))
    monkeypatch.setattr(draws, "_MOST_REPLICATED", 15_000)  # of 60 x 690
    groups, _ = draws.data_groups(problem, sample, outputs, 1)
    found = groups["posterior_predictive"]
    assert found.labels["draw"] == list(range(0, 30, 3))
    assert found.variables["landed"][0][2:] == ("landed_year", "landed_length")
    assert found.labels["aged_sample"][:2] == ["2001 20-25", "2001 25-30"]
    truth = BLANK.outputs()
    scaled = (found["sizes"] - truth["expected/sizes"]) / truth["spread/sizes"]
    assert scaled.std() == pytest.approx(1, abs=0.05)


def test_figures(model, residuals):
    wanted = {"composition_lengths_summed", "composition_seen_male", "composition_aged"}
    wanted |= {"growth_against_data", "selectivity_at_length", "retention_at_length"}
    figures = model.fit().figures()
    assert wanted | {"discarded_fits", "mean_fits"} <= set(figures)
    assert figures["composition_landed"].axes[0].get_xlabel() == "Length (mm)"
    assert {"mean_length", "mean_age", "bubbles_aged", "bubbles_sizes"} <= set(residuals.figures())


@pytest.mark.slow
def test_only_abundance_is_hindcast(model):
    assert list(model.retro(1).summary["hindcast"]) == ["survey"]


@pytest.mark.slow
def test_selftest_recovers_growth(model):
    recovery = model.selftest(20).summary["recovery"]
    for name in ("growth.linf", "growth.k", "growth.cv", "retention.market.a50"):
        assert abs(recovery[name]["percent_bias"]) < 2
        assert recovery[name]["coverage"] >= 0.8


@pytest.mark.slow
def test_with_random_effects_too_many_lengths_are_left_out(monkeypatch):
    monkeypatch.setattr(one_step, "MOST_LENGTH_CELLS", 100)
    deviations = {"years": [2001, 2010], "sigma": 0.3}
    result = model_of(measured().vary({"recruitment.deviations": deviations})).residuals()
    assert "of sizes, landed, seen, aged are left out" in result.summary["warnings"][0]
    counts = result.tables["residuals"].groupby("data_set")["one_step_ahead"].count()
    assert counts[counts > 0].to_dict() == {"survey": 10, "thrown": 10, "heft": 10}


def warned(toy):
    return " ".join(doubts(resolve(toy.document())))


def test_lengths_in_another_unit_are_doubted():
    plain = BLANK.vary(
        {"population.lengths": None, "retention": None, "composition": None, "index": None}
        | {"selectivity.net.by": "age", "fishery.trawl.retention": None}
        | {"fishery.trawl.discard_mortality": None}
    ).vary({"composition.seen": {"data": "seen.csv", "by": "length"}})
    in_mm = plain.vary(seen=lengths([10 * edge for edge in BINS]))
    assert "composition.seen reach about 600 cm" in warned(in_mm)
    assert "Are the units" not in warned(in_mm.vary({"composition.seen.unit": "mm"})) + warned(
        BLANK
    )
    assert "Are the units" in warned(plain.vary({"growth.linf": 550.0}))


def test_codes_and_bare_lengths_are_named():
    text = BLANK.files["sizes.csv"].replace("2004,f,3,30,", "2004,f,3,999,")
    assert "(year 2004): 999 looks like a code" in warned(BLANK.vary(sizes=text))
    text = BLANK.files["seen.csv"].replace("2003,200,1,1,", "2003,200,1,9999,")
    assert "male length 15: 9999 looks like a code" in warned(BLANK.vary(seen=text))
    bare = by_year(["length", "n", 1, 2], *([edge, 9, 1, 1] for edge in BINS))
    assert "are 5 cm apart" in warned(BLANK.vary(aged=bare))
