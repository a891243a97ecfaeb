"""The engine against a second implementation, finite differences and SciPy's densities."""

import numpy as np
import pytest
from scipy import stats
from support.models import BASE, RICH, YEARS, catch_table, composition_table, index_table, nuisance
from support.reference import assert_agrees

from stockmodel.formulas.priors import PRIORS


@pytest.mark.parametrize("name", RICH)
def test_dynamics_and_every_term_agree(name):
    assert_agrees(RICH[name])
    assert_agrees(RICH[name], RICH[name].nearby(1))


@pytest.mark.parametrize("name", ["spatial", "tabled", "same_year"])
def test_the_rich_models_reach_the_limit_on_the_rate(name):
    shortfall = RICH[name].outputs()["shortfall/trawl"]
    assert 0 < np.count_nonzero(shortfall) < len(YEARS)


def assert_gradient_agrees(toy):
    problem, x = toy.problem, toy.nearby(2)
    steps = np.diag(1e-5 * x)
    slope = (problem.gradients(x + steps)[0] - problem.gradients(x - steps)[0]) / 2e-5
    np.testing.assert_allclose(problem.gradients(x[None])[1][0] * x, slope, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("name", RICH)
def test_gradient_equals_finite_differences(name):
    assert_gradient_agrees(RICH[name])


def test_gradient_equals_finite_differences_below_the_floor():
    toy = BASE.vary({"composition.landed.floor": 0.1})
    is_floored = toy.problem.outputs_at(toy.nearby(2))["expected/landed"] < 0.1
    assert is_floored.any() and not is_floored.all()
    assert_gradient_agrees(toy)


@pytest.mark.parametrize("bounds", [(1e-6, 1e6), (1e-6, 0.1), (5.0, 10.0)])
def test_nuisance_q_is_the_numerical_minimum(bounds):
    priors = ["uniform", "uniform_log", {"type": "lognormal", "mean": 0.3, "cv": 0.2}]
    indices = {
        f"{kind}{number}": {"data": "index.csv", "likelihood": kind, "process_cv": 0.15}
        | {"q": nuisance(prior, *bounds), "weight": 0.7}
        for kind in ("lognormal", "normal_log", "normal")
        for number, prior in enumerate(priors[:2] if kind == "normal" else priors)
    }
    assert_agrees(BASE.vary({"index": indices}, index=index_table(years=YEARS[1::2])))


@pytest.mark.parametrize(
    ("kind", "settings", "density"),
    [
        ("uniform", {}, stats.uniform(0, 3)),
        ("uniform_log", {}, stats.loguniform(0.1, 3)),
        ("normal", {"mean": 0.7, "sd": 0.2}, stats.norm(0.7, 0.2)),
        ("lognormal", {}, stats.lognorm(0.4, scale=0.8)),
        ("beta", {"lower": 0.2, "upper": 1.4}, stats.beta(5, 2.5, 0.2, 1.2)),
    ],
)
def test_priors_differ_from_scipy_by_a_constant(kind, settings, density):
    if kind == "lognormal":
        settings = {"mean": density.mean(), "cv": density.std() / density.mean()}
    elif kind == "beta":
        settings = settings | {"mean": density.mean(), "sd": density.std()}
    x = np.linspace(0.3, 1.3, 7)
    found = np.diff(PRIORS[kind].score(x, **settings))
    np.testing.assert_allclose(found, -np.diff(density.logpdf(x)), atol=1e-12)


@pytest.mark.parametrize("name", ["base", "spatial"])
def test_models_that_share_a_program_keep_their_own_numbers(name):
    first = RICH[name]
    changes = {
        "recruitment.steepness": 0.5,
        "maturity.a50" if name == "base" else "maturity.female.a50": 2.2,
        "length_weight.b" if name == "base" else "length_weight.male.b": 3.0,
        "fishery.trawl.u_max": 0.2,
        "index.survey.process_cv": 0.3,
        "index.survey.weight": 3,
        "composition.landed.floor": 0.05,
        "penalty.limit.multiplier": 7,
    }
    tables = {"catch": catch_table(150), "index": index_table(9)}
    second = first.vary(changes, ages=composition_table(seed=4), **tables)
    assert second.problem.gradient_program is first.problem.gradient_program
    assert second.problem.output_program is first.problem.output_program
    assert abs(second.objective() - first.objective()) > 1
    for toy in (second, first):
        assert_agrees(toy)
