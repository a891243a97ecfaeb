"""Hybrid F, mortality events and recruitment deviations, against closed forms and SciPy."""

import jax
import numpy as np
import pytest
from scipy import optimize, special, stats
from support.models import AGES, BASE, YEARS, catch_table, csv, free

from stockmodel.errors import InputError
from stockmodel.formulas.ogives import SynthesisDoubleNormal
from stockmodel.population.baranov import deplete
from stockmodel.population.mortality import Fishing

WEIGHTS = np.array([0.1, 0.4, 0.8, 1.3, 1.7, 2.1])
MATURITY = 1 / (1 + 19 ** ((3 - np.array(AGES)) / 1.5))
NET = 1 / (1 + 19 ** ((2.5 - np.array(AGES)) / 1.5))
DOME = np.array([0.3, 1.0, 0.8, 0.5, 0.2, 0.1])
TRAWL = np.array([50, 0, 80, 120, 30, 5000, 0, 20, 60, 40.0])
LINE = np.array([10, 20, 0, 15, 30, 1, 0, 10, 20, 5.0])
POT = np.array([5, 0, 10, 20, 0, 2, 0, 4, 8, 6.0])
DEVIATIONS = np.random.default_rng(1).normal(0, 0.4, 8)
WARMTH = np.linspace(-1, 1.5, 10)
FLEETS = BASE.vary(
    {
        "cycle": {"fishing": "baranov", "steps": ["a", "b"], "natural_mortality": [0.7, 0.3]}
        | {"ageing": "a"},
        "spawning": {"step": "a", "proportion": 0.0},
        "recruitment": {"r0": free(400.0), "step": "a"},
        "recruitment.deviations": {"years": [2002, 2009], "method": "penalised", "sigma": 0.5}
        | {"rho": 0.6, "bias_correction": True, "values": free(DEVIATIONS.tolist(), -5, 5)},
        "recruitment.covariate.warmth": {"data": "warmth.csv", "effect": free(0.3)},
        "mortality_event": {
            "virus": {"years": [2003, 2008], "extra": free([1.2, 0.5]), "ogive": "maturity"},
            "bloom": {"years": [2003], "extra": 0.4, "ogive": "dome"},
            "cold": {"years": [2005], "extra": 0.25},
        },
        "growth": {"type": "weights", "values": WEIGHTS.tolist()},
        "length_weight": None,
        "selectivity.dome": {"type": "values", "values": DOME.tolist()},
        "fishery": {
            "trawl": {"catch": "catch.csv", "selectivity": "net", "step": "a", "f_max": 2.0},
            "line": {"catch": "line.csv", "selectivity": "dome", "step": "a"},
            "pot": {"catch": "pot.csv", "selectivity": "dome", "step": "b"},
        },
        "index.survey.step": "b",
        "composition": None,
    },
    catch=catch_table(TRAWL),
    line=catch_table(LINE),
    pot=catch_table(POT),
    warmth=csv(["year", "value"], zip(YEARS, WARMTH, strict=True)),
)
deplete_compiled = jax.jit(deplete)


def caught(numbers, natural, selectivity, rate):
    """Baranov's equation: numbers by fleet and age."""
    total = natural + rate @ selectivity
    return rate[:, None] * selectivity * numbers * -np.expm1(-total) / total


def solved(numbers, natural, selectivity, catch, limit):
    """Each fleet's F by bisection given the others', repeated until none moves."""
    rate = np.zeros(len(catch))

    def excess(value, fleet):
        rate[fleet] = value
        return caught(numbers, natural, selectivity, rate)[fleet] @ WEIGHTS - catch[fleet]

    for _ in range(60):
        for fleet, most in enumerate(limit):
            if excess(most, fleet) > 0:
                rate[fleet] = optimize.brentq(excess, 0, most, args=(fleet,), xtol=1e-14)
    return rate


def step(numbers, natural, selectivity, catch, limit):
    """The engine's survivors and F, in one area and one sex."""
    fishing = Fishing(selectivity, WEIGHTS[None], catch, limit, natural)
    return deplete_compiled(numbers, fishing)


def random_stock(random, fleets):
    natural = random.uniform(0.2, 1, 6) * 10 ** random.uniform(-2, 0.7)
    numbers = random.lognormal(0, 1.5, 6) * 10 ** random.uniform(-2, 9)
    return numbers, natural, random.uniform(0, 1, (fleets, 6)) ** random.choice([0.05, 1, 4])


@pytest.mark.parametrize("fleets", [1, 3])
def test_any_catch_that_can_be_taken_is_taken_and_fish_are_conserved(fleets):
    random = np.random.default_rng(fleets)
    for _ in range(1000):
        numbers, natural, _ = stock = random_stock(random, fleets)
        limit = random.choice([0.5, 2.0, 4.0], fleets)
        shares = [0, 1e-9, 1e-3, random.uniform(), random.uniform(), 0.99, 1 - 1e-7, 1]
        truth = limit * random.choice(shares, fleets)
        catch = caught(*stock, truth) @ WEIGHTS
        survivors, rate = map(np.asarray, step(*stock, catch, limit))
        taken = caught(*stock, rate)
        assert taken @ WEIGHTS == pytest.approx(catch, rel=1e-6, abs=0)
        assert rate == pytest.approx(truth, rel=1e-5, abs=0)
        died = natural * (numbers - survivors) / (natural + rate @ stock[2])
        assert survivors + died + taken.sum(axis=0) == pytest.approx(numbers, rel=1e-10)


@pytest.mark.parametrize("fleets", [1, 3])
@pytest.mark.parametrize("highest", [4.0, 20.0])
def test_a_fleet_that_cannot_is_at_f_max_and_the_others_take_theirs(fleets, highest):
    random = np.random.default_rng(10 + fleets)
    for _ in range(1000):
        stock, limit = random_stock(random, fleets), highest * random.choice([0.1, 0.5, 1], fleets)
        is_short = (random.uniform(size=fleets) < 0.3) | (np.arange(fleets) == 0)
        truth = limit * np.where(is_short, 1, random.uniform(size=fleets))
        possible = caught(*stock, truth) @ WEIGHTS
        asked = possible * np.where(is_short, 1 + 10 ** random.uniform(-3, 3, fleets), 1)
        rate = np.asarray(step(*stock, asked, limit)[1])
        assert (rate[is_short] == limit[is_short]).all()
        assert caught(*stock, rate) @ WEIGHTS == pytest.approx(possible, rel=1e-6, abs=0)


def test_zero_catch_gives_zero_f_with_finite_derivatives():
    def rates(x):
        return step(x[:6], x[6:12], x[12:24].reshape(2, 6), x[24:], np.full(2, 4.0))[1]

    derivatives = jax.jit(lambda x: (rates(x), jax.jacrev(rates)(x), jax.hessian(rates)(x)))
    for numbers, natural, other in [(100, 0.3, 20), (100, 0.3, 0), (100, 0, 0), (0, 0.3, 0)]:
        x = np.array([*[numbers] * 6, *[natural] * 6, *NET, *DOME, 0, other], float)
        rate, gradient, hessian = derivatives(x)
        assert rate[0] == 0 and not gradient[0, :24].any()
        assert np.isfinite(gradient).all() and np.isfinite(hessian[:, :24, :24]).all()


@pytest.fixture(scope="module")
def by_hand():
    """The whole history of FLEETS."""
    natural = np.full((10, 6), 0.3)
    natural[[2, 7]] += np.outer([1.2, 0.5], MATURITY)
    natural[2] += 0.4 * DOME
    natural[4] += 0.25
    recruits = 400 * np.exp(np.pad(DEVIATIONS - 0.5**2 / 2, 1) + 0.3 * WARMTH)
    numbers = 400 * np.exp(-0.3 * np.arange(1, 7)) / [1, 1, 1, 1, 1, -np.expm1(-0.3)]
    rows = []
    for year in range(10):
        start = np.array([recruits[year], *numbers[:4], numbers[4:].sum()])
        numbers, rates, catches, apical = start, [], [], 0
        for share, curves, asked, limit in [
            (0.7, np.array([NET, DOME]), [TRAWL[year], LINE[year]], [2, 4]),
            (0.3, DOME[None], [POT[year]], [4]),
        ]:
            stock = numbers, share * natural[year], curves
            rate = solved(*stock, asked, limit)
            rates, catches = [*rates, *rate], [*catches, *caught(*stock, rate) @ WEIGHTS]
            numbers = numbers * np.exp(-stock[1] - rate @ curves)
            apical = apical + (rate @ curves).max()
        rows.append((start, rates, catches, apical))
    return natural, *map(np.array, zip(*rows, strict=True))


def test_fleets_in_one_step_and_in_different_steps(by_hand):
    _, numbers, rates, catches, _ = by_hand
    found = FLEETS.outputs()
    assert found["at_age/numbers"][:, 0] == pytest.approx(numbers, rel=1e-8)
    for fleet, label in enumerate(["trawl", "line", "pot"]):
        assert found[f"series/fishing_mortality.{label}"] == pytest.approx(rates[:, fleet], 1e-8)
        assert found[f"series/catch.{label}"] == pytest.approx(catches[:, fleet], rel=1e-8)
    assert found["shortfall/trawl"] == pytest.approx(TRAWL - catches[:, 0], abs=1e-6)
    assert rates[5, 0] == 2 and not found["shortfall/line"].any()


def test_f_sums_each_steps_highest_and_there_are_two_harvest_fractions(by_hand):
    _, numbers, _, catches, apical = by_hand
    found = FLEETS.outputs()
    ssb = numbers @ (WEIGHTS * MATURITY)
    assert found["series/catch_over_ssb"] == pytest.approx(catches.sum(axis=1) / ssb, rel=1e-8)
    assert found["series/fishing_mortality"] == pytest.approx(apical, rel=1e-8)
    assert found["series/harvest_fraction_from_f"] == pytest.approx(1 - np.exp(-apical), rel=1e-8)


def test_events_scale_by_their_ogive_and_show_in_m_at_age(by_hand):
    assert FLEETS.outputs()["at_age/natural_mortality"][:, 0] == pytest.approx(by_hand[0], 1e-12)


def test_recruitment_follows_the_deviations_and_the_covariate(by_hand):
    assert FLEETS.outputs()["series/recruitment"] == pytest.approx(by_hand[1][:, 0], rel=1e-12)


def test_the_gradient_matches_differences_with_a_fleet_at_f_max():
    x = FLEETS.start
    moves = 1e-5 * np.diag(np.maximum(np.abs(x), 0.1))
    ahead, behind = np.split(FLEETS.problem.gradients(x + np.vstack([moves, -moves]))[0], 2)
    expected = (ahead - behind) / (2 * np.diag(moves))
    assert FLEETS.problem.gradients(x[None])[1][0] == pytest.approx(expected, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize("rho", [-0.8, 0.0, 0.6, 0.99])
def test_penalised_deviations_have_a_stationary_ar1_density(rho):
    toy = FLEETS.vary({"recruitment.deviations.rho": rho})
    covariance = 0.5**2 * rho ** np.abs(np.subtract.outer(range(8), range(8)))
    (density,) = [v for k, v in toy.outputs().items() if "component/" in k and "deviations" in k]
    assert density == pytest.approx(-stats.multivariate_normal(cov=covariance).logpdf(DEVIATIONS))
    assert not toy.problem.parameters.random.any()


def test_penalised_deviations_refuse_an_estimated_sigma():
    with pytest.raises(InputError, match="need sigma and rho fixed"):
        FLEETS.vary({"recruitment.deviations.sigma": free(0.5)}).outputs()


@pytest.mark.parametrize("seed", range(5))
def test_the_synthesis_double_normal_follows_its_formula(seed):
    betas = np.random.default_rng(seed).uniform([3, -6, -1, -1, -6, -4], [7, 0, 3, 3, 1, 3])
    peak, top, ascending, descending, first, last = betas
    age = np.arange(1.0, 16)
    end = peak + 1 + (0.99 * 15 - peak - 1) * special.expit(top)
    up = np.exp(-((age - peak) ** 2) / np.exp(ascending))
    down = np.exp(-((age - end) ** 2) / np.exp(descending))
    up = special.expit(first) + (1 - special.expit(first)) * (up - up[0]) / (1 - up[0])
    down = 1 + (special.expit(last) - 1) * (down - 1) / (down[-1] - 1)
    one, two = (1 / (1 + np.exp(-20 * d / (1 + abs(d)))) for d in (age - peak, age - end))
    expected = up * (1 - one) + one * (1 - two + down * two)
    assert SynthesisDoubleNormal.height(
        age, *betas[:4], (1, 15), 1.0, first, last
    ) == pytest.approx(expected, rel=1e-9)
