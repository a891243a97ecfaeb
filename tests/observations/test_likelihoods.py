"""Each likelihood against SciPy, and its simulation and residuals against its own score."""

import numpy as np
import pytest
from scipy import optimize, stats

from stockmodel.formulas.likelihoods import LIKELIHOODS

SHARES = np.array([[0.1, 0.45, 0.3, 0.15]])
COUNTS = np.array([[3, 21, 16, 0]])
ROOT_2_PI = np.log(2 * np.pi) / 2
S = np.sqrt(np.log(1 + 0.5**2))

# A likelihood, its column and keys, and SciPy's distribution at an expected value of e.
MEASURED = [
    ("lognormal", 0.3, {"process_cv": 0.4}, lambda e: stats.lognorm(S, 0, e * np.exp(-S * S / 2))),
    ("normal_log", 0.3, {"process_cv": 0.4}, lambda e: stats.lognorm(S, 0, e)),
    ("normal", 0.06, {"process_cv": 0.08}, lambda e: stats.norm(e, 0.1 * e)),
    ("log_sd", 0.3, {"extra_sd": 0.1, "constant": True}, lambda e: stats.lognorm(0.4, 0, e)),
    ("normal_sd", 3.0, {"extra_sd": 1.0, "constant": True}, lambda e: stats.norm(e, 4)),
    ("sampled_mean", 3.0, {"extra_sd": 1.0, "constant": True}, lambda e: stats.norm(e, 4)),
]
STUDENT = ("student_t", "log_student_t")
DIRICHLET = "dirichlet_multinomial"
COUNTED = [
    ("multinomial", 40.0, {"relative": False}, lambda e: stats.multinomial(40, e)),
    (
        "multinomial",
        60.0,
        {"relative": False, "n_process": 120.0},
        lambda e: stats.multinomial(40, e),
    ),
    (
        DIRICHLET,
        40.0,
        {"theta": 0.5, "saturating": False},
        lambda e: stats.dirichlet_multinomial(20 * e, 40),
    ),
    (
        DIRICHLET,
        40.0,
        {"log_theta": np.log(7), "saturating": True},
        lambda e: stats.dirichlet_multinomial(7 * e, 40),
    ),
]


def each(cases):
    return pytest.mark.parametrize(
        ("name", "spread", "keys", "other"), cases, ids=[case[0] for case in cases]
    )


def made(name, spread, keys):
    law = LIKELIHOODS[name]
    return law, law.errors(np.array([[spread]]), keys)


def test_every_likelihood_has_a_case():
    assert {case[0] for case in MEASURED + COUNTED} | set(STUDENT) == set(LIKELIHOODS)


@each(MEASURED)
def test_a_measured_score_and_cdf_are_scipys(name, spread, keys, other):
    law, errors = made(name, spread, keys)
    observed, expected = np.array([[43.0]]), np.array([[30.0], [40.0], [55.0]])
    scipys = other(expected[:, 0])
    jacobian = np.log(43) * (scipys.dist.name == "lognorm")
    found = law.score(law.prepare(errors, observed), expected)
    np.testing.assert_allclose(found + ROOT_2_PI + jacobian, -scipys.logpdf(43))
    (conditional,) = law.conditionals(errors, observed[0], expected, 1.0)
    np.testing.assert_allclose(conditional.share_below(0.5), scipys.cdf(43))
    np.testing.assert_allclose(np.diff(conditional.log_density()), np.diff(scipys.logpdf(43)))


@each(COUNTED)
def test_a_counted_score_is_scipys_and_the_product_of_its_conditionals(name, spread, keys, other):
    law, errors = made(name, spread, keys)
    expected = np.array([SHARES[0], [0.25] * 4])
    wanted = np.array([other(shares).logpmf(COUNTS[0]) for shares in expected])
    np.testing.assert_allclose(law.score(law.prepare(errors, COUNTS / 40), expected), -wanted)
    laws = law.conditionals(errors, COUNTS[0] / 40, expected, 1.0)
    steps = [each.share_below(1.0) - each.share_below(0.0) for each in laws]
    np.testing.assert_allclose(np.log(steps).sum(axis=0), wanted)
    variance = np.diag(other(SHARES[0]).cov()) / 40**2
    np.testing.assert_allclose(law.variance(errors, SHARES, 1.0)[0], variance)


@each(MEASURED)
def test_measured_draws_follow_scipys_distribution(name, spread, keys, other):
    law, errors = made(name, spread, keys)
    expected = np.full((20_000, 1), 40.0)
    drawn = law.simulate(errors, expected, 1.0, np.random.default_rng(1))
    assert stats.kstest(drawn[:, 0], other(40.0).cdf).pvalue > 0.01
    weighted = law.simulate(errors, expected, 4.0, np.random.default_rng(2))
    assert law.standardised(errors, weighted, expected, 4.0).std() == pytest.approx(1, abs=0.02)


@each(COUNTED)
def test_counted_draws_are_as_frequent_as_their_score_says(name, spread, keys, other):
    law, errors = made(name, spread, keys)
    shares, draws = np.array([[0.3, 0.7]]), 20_000
    drawn = law.simulate(errors, np.repeat(shares, draws, axis=0), 1.0, np.random.default_rng(3))
    possible = np.column_stack([np.arange(41), 40 - np.arange(41)]) / 40
    wanted = draws * np.exp(-law.score(law.prepare(errors, possible), shares))
    seen = np.bincount(np.round(40 * drawn[:, 0]).astype(int), minlength=41)
    assert wanted.sum() == pytest.approx(draws)
    common = wanted > 5
    assert stats.chi2.sf(((seen - wanted) ** 2 / wanted)[common].sum(), common.sum()) > 0.01


@pytest.mark.parametrize("name", STUDENT)
@pytest.mark.parametrize("degrees", [1.0, 4.0, 30.0])
def test_students_t_is_scipys(name, degrees):
    law, errors = made(name, 0.3, {"degrees": degrees, "extra_sd": 0.1, "constant": True})
    scaled = np.log if name.startswith("log") else np.asarray
    observed, expected = np.array([[4.3]]), np.array([[3.0], [4.0], [5.5]])
    scipys = stats.t(degrees, scaled(expected[:, 0]), 0.4)
    found = law.score(law.prepare(errors, observed), expected)
    np.testing.assert_allclose(found - stats.t.logpdf(0, degrees), -scipys.logpdf(scaled(4.3)))
    (conditional,) = law.conditionals(errors, observed[0], expected, 1.0)
    np.testing.assert_allclose(conditional.share_below(0.5), scipys.cdf(scaled(4.3)))
    drawn = law.simulate(errors, np.full((20_000, 1), 4.0), 4.0, np.random.default_rng(1))
    assert stats.kstest(scaled(drawn[:, 0]), stats.t(degrees, scaled(4.0), 0.2).cdf).pvalue > 0.01
    if degrees > 2 and scaled is np.asarray:
        np.testing.assert_allclose(law.variance(errors, expected, 1.0)[:, 0], scipys.var())


def test_a_relative_multinomial_is_n_times_the_divergence():
    law, errors = made("multinomial", 40.0, {"relative": True})
    prepared = law.prepare(errors, COUNTS / 40)
    assert law.score(prepared, SHARES) == pytest.approx(40 * stats.entropy(COUNTS[0], SHARES[0]))
    assert law.score(law.prepare(errors, SHARES), SHARES) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("name", "z"), [("log_sd", np.log(1.5) / 0.4), ("normal_sd", 1 / 0.4)])
def test_without_its_constant_a_score_is_half_a_square(name, z):
    law, errors = made(name, 0.3, {"extra_sd": 0.1, "constant": False})
    found = law.score(law.prepare(errors, np.array([[3.0]])), np.array([[2.0]]))
    assert found == pytest.approx(z**2 / 2)


@each([case for case in MEASURED if LIKELIHOODS[case[0]].closed_q])
def test_the_closed_form_of_q_follows_the_score(name, spread, keys, other):
    law = LIKELIHOODS[name]
    errors = law.errors(spread * np.array([[1.0], [2.0], [0.5]]), keys)
    prepared = law.prepare(errors, np.array([[30.0], [52.0], [41.0]]))
    seen, weight = np.array([[100.0], [130.0], [90.0]]), np.array([[1.0], [0.3], [2.0]])

    def objective(log_q):
        return weight[:, 0] @ law.score(prepared, np.exp(log_q) * seen)

    sums = law.closed_q.sums(prepared, seen, weight)
    best = optimize.minimize_scalar(objective, bounds=(-3, 1), options={"xatol": 1e-10}).x
    assert np.log(law.closed_q.best(*sums)) == pytest.approx(best, abs=1e-6)
    grid = -0.5 + 1e-4 * np.arange(-1, 2)
    values, (course, slope, curvature) = (
        list(map(objective, grid)),
        law.closed_q.course(*sums, grid),
    )
    np.testing.assert_allclose(np.diff(course), np.diff(values), rtol=1e-6)
    assert slope[1] == pytest.approx((values[2] - values[0]) / 2e-4, rel=1e-5)
    assert np.ravel(curvature)[-1] == pytest.approx(np.diff(values, 2)[0] / 1e-8, rel=1e-3)
