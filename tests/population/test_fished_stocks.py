"""A fished start, F as parameters, catch in numbers and same-year recruits, against plain NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support.advice import BARANOV, MATURE, R0, SELECTED, WEIGHT, M, per_recruit, run
from support.models import YEARS, catch_table, csv, eagerly, free

from stockmodel.objective.problem import Problem

STOCK = BARANOV.vary(
    {
        "recruitment": {"r0": R0, "curve": "beverton_holt", "steepness": 0.6},
        "mortality_event": None,
        "composition": None,
    }
)
RATES = np.linspace(0.1, 0.55, 10)


def curve(ssb):
    ssb0 = R0 * per_recruit(0)[0]
    return 4 * 0.6 * R0 * ssb / (ssb0 * 0.4 + 2 * ssb)


def caught(numbers, rate):
    """Baranov's equation, by year and age."""
    fishing = np.asarray(rate)[..., None] * SELECTED
    return numbers * fishing / (M + fishing) * -np.expm1(-M - fishing)


def test_a_fished_start_stays_put_under_its_own_catch():
    ssb, catch = per_recruit(0.25 * SELECTED.max(), baranov=True)
    recruits = R0
    for _ in range(500):
        recruits = curve(recruits * ssb)
    toy = STOCK.vary({"fishery.trawl.initial_f": 0.25}, catch=catch_table(recruits * catch))
    penalty = {"type": "initial_catch", "fishery": "trawl", "catch": 100.0, "sd": 0.1}
    found = eagerly(toy.vary({"penalty.before": penalty}))
    assert_allclose(found["series/ssb"], recruits * ssb)
    assert found["component/before"] == pytest.approx(50 * np.log(recruits * catch / 100) ** 2)
    plenty = eagerly(toy.vary({"initial": {"recruits": "unfished", "regime": 0.2}}))
    assert plenty["series/ssb"][0] == pytest.approx(R0 * np.exp(0.2) * ssb)


def process(**more):
    values = np.random.default_rng(0).normal(0, 0.4, 15)
    settings = {"years": [1996, 2010], "method": "penalised", "sigma": 0.5}
    return values, settings | {"values": free(values.tolist(), -5, 5)} | more


def test_deviations_before_the_first_year_shape_the_initial_ages_under_a_ramp():
    ramp = {"ramp": [1996, 2000, 2006, 2010], "max": 0.8}
    values, deviations = process(bias_correction=ramp, constant="bias")
    toy = STOCK.vary({"recruitment.steepness": 1.0, "recruitment.deviations": deviations})
    share = 0.8 * np.array([0, 0.25, 0.5, 0.75] + [1] * 7 + [0.75, 0.5, 0.25, 0])
    strength, found = np.exp(values - share * 0.125), eagerly(toy)
    unfished = R0 * np.exp(-M * np.arange(6)) / [1, 1, 1, 1, 1, 1 - np.exp(-M)]
    assert_allclose(found["at_age/numbers"][0, 0], unfished * strength[5::-1])
    assert_allclose(found["series/recruitment"], R0 * strength[5:])
    wanted = (values**2).sum() / 0.5 + np.log(0.5) * share.sum()
    assert found["component/recruitment_deviations"] == pytest.approx(wanted)

    spec = toy.problem.spec
    sampled = Problem.build(type(spec)(spec.document, spec.config, spec.entries, spec.tables, True))
    assert_allclose(eagerly(toy, sampled)["series/recruitment"], R0 * np.exp(values[5:] - 0.125))


def test_deviations_that_sum_to_zero():
    values, deviations = process(sum_to_zero=[2001, 2008])
    values[5:13] -= values[5:13].mean()
    centred = deviations | {"values": free(values.tolist(), -5, 5)}
    toy = STOCK.vary({"recruitment.steepness": 1.0})
    found = [eagerly(toy.vary({"recruitment.deviations": each})) for each in (deviations, centred)]
    for each in found:
        assert_allclose(each["series/recruitment"], R0 * np.exp(values[5:]))
    off, on = (each["component/recruitment_deviations"] for each in found)
    assert on == pytest.approx(-stats.norm.logpdf(values, 0, 0.5).sum()) and off > on + 1


@pytest.mark.parametrize("proportion", [0.0, 0.5])
def test_recruits_from_the_same_steps_spawning(proportion):
    changes = {"recruitment.lag": 0, "spawning.proportion": proportion}
    toy = STOCK.vary(changes | {"fishery.trawl.f": RATES.tolist()})
    found = eagerly(toy)
    ssb, ssb0 = found["series/ssb"], found["quantity/b0"]
    assert ssb[-1] < 0.6 * ssb0
    assert_allclose(found["series/recruitment"], 2.4 * R0 * ssb / (0.4 * ssb0 + 2 * ssb))
    left = 1 - proportion + proportion * np.exp(-M - RATES[:, None] * SELECTED)
    assert_allclose(ssb, (found["at_age/numbers"][:, 0] * left) @ (WEIGHT * MATURE))


def test_recruits_counted_at_spawning_are_the_same_fish_a_year_earlier():
    usual, early = eagerly(STOCK), eagerly(STOCK.vary({"recruitment.count_at_spawning": True}))
    assert_allclose(early["series/ssb"], usual["series/ssb"])
    assert_allclose(early["series/recruitment"], curve(usual["series/ssb"]))
    assert_allclose(early["series/recruitment"][:-1], usual["series/recruitment"][1:])


def test_f_as_parameters_beside_a_fleet_whose_catch_is_exact():
    line = {"catch": "line.csv", "selectivity": "net"}
    changes = {
        "fishery.trawl.f": RATES.tolist(),
        "fishery.line": line,
        "population.fbar_ages": [2, 4],
    }
    catches = np.where(np.arange(10) == 3, 0, 80)
    found = eagerly(STOCK.vary(changes, line=catch_table(30), catch=catch_table(catches)))
    own, other = RATES * (catches > 0), found["series/fishing_mortality.line"]
    assert_allclose(found["series/fishing_mortality.trawl"], own)
    total = caught(found["at_age/numbers"][:, 0], own + other) @ WEIGHT
    assert_allclose(total * other / (own + other), 30)
    assert_allclose(found["series/catch"], total)
    assert_allclose(found["at_age/fishing_mortality"][:, 0], (own + other)[:, None] * SELECTED)
    assert_allclose(found["series/fbar"], (own + other) * SELECTED[1:4].mean())


def test_catch_in_numbers_with_the_fleets_own_weights():
    landed = {"type": "values", "values": (1.2 * WEIGHT).tolist()}
    keys = {"fishery.trawl.measure": "numbers", "fishery.trawl.weight_at_age": "landed"}
    toy = STOCK.vary(keys | {"weight_at_age.landed": landed})
    found = eagerly(toy)
    fish = caught(found["at_age/numbers"][:, 0], found["series/fishing_mortality"] / SELECTED.max())
    assert_allclose(fish.sum(axis=1), 80)
    assert_allclose(found["series/catch"], fish @ (1.2 * WEIGHT))
    assert_allclose(found["series/ssb"], found["at_age/numbers"][:, 0] @ (WEIGHT * MATURE))
    assert_allclose(run(toy, 1, catch=50)["catch"], 50)  # Advice is always by mass.


def test_years_after_the_last_catch_fish_at_its_rates():
    table = csv(["year", "catch"], zip(YEARS[:-2], np.linspace(40, 150, 8), strict=True))
    toy = STOCK.vary({"population.last_catch_year": 2008}, catch=table)
    rates = eagerly(toy)["series/fishing_mortality"]
    assert_allclose(rates[-2:], rates[-3])
    peeled = eagerly(toy, Problem.build(toy.problem.spec, end_year=2007))[
        "series/fishing_mortality"
    ]
    assert_allclose(peeled[:7], [*rates[:5], rates[4], rates[4]])


def test_the_two_ages_that_merge_can_be_one_parameter():
    apart = {"type": "numbers", "numbers": free([900.0, 600, 400, 300, 100, 400])}
    merged = {"type": "numbers", "numbers": free([900.0, 600, 400, 300, 500]), "merge_last": True}
    toys = [STOCK.vary({"initial": each, "recruitment.lag": 0}) for each in (apart, merged)]
    assert_allclose(*(eagerly(toy)["series/ssb"] for toy in toys))
    assert [len(toy.problem.merged_ages) for toy in toys] == [1, 0]
