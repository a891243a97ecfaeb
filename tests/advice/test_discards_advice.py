"""Advice tells landings from dead catch, and bycatch goes on whatever is landed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize_scalar
from support.advice import BARANOV, MATURE, R0, SELECTED, WEIGHT, M, by_age, model, projector, run
from support.models import catch_table, csv, free
from support.random_models import discarding_stock

from stockmodel.advice.hindcast import hindcast
from stockmodel.advice.reference_points import GRID, Equilibria
from stockmodel.errors import InputError
from stockmodel.objective.problem import Problem

KEPT, DYING = np.array([0.0, 0.3, 0.8, 1.0, 1.0, 1.0]), 0.4
SMALL, SHRIMP_F, STEEPNESS = np.array([1.0, 0.5, 0.1, 0.0, 0.0, 0.0]), 0.2, 0.7
KILLED = SELECTED * (KEPT + (1 - KEPT) * DYING)
(TRAWL,) = BARANOV.content["fishery"]
STOCK = BARANOV.vary(
    {
        "recruitment": {"r0": R0, "curve": "beverton_holt", "steepness": STEEPNESS},
        "retention.legal": by_age(KEPT),
        "selectivity.small": by_age(SMALL),
        f"fishery.{TRAWL}.retention": "legal",
        f"fishery.{TRAWL}.discard_mortality": DYING,
        "fishery.shrimp": {"catch": "shrimp.csv", "selectivity": "small", "bycatch": True}
        | {"measure": "numbers"},
        "yields": {"discard": 2, "keep": 2},
    },
    shrimp=catch_table(90),
)
HELD = STOCK.vary({"projection.bycatch.shrimp.rate": SHRIMP_F})


def per_recruit(rate, shrimp=SHRIMP_F):
    """With the trawl's F on the age that it kills most."""
    f = rate / KILLED.max()
    z = M + f * KILLED + shrimp * SMALL
    numbers = np.append(1, np.exp(-np.cumsum(z[:-1])))
    numbers[-1] /= 1 - np.exp(-z[-1])
    mass = numbers * WEIGHT * (1 - np.exp(-z)) / z
    return {
        "ssb": numbers @ (WEIGHT * MATURE),
        "yield": mass @ (f * SELECTED * KEPT),
        "dead_catch": mass @ (z - M),
        "dead_catch_less_bycatch": mass @ (f * KILLED),
        "discards": mass @ (f * SELECTED * (1 - KEPT) + shrimp * SMALL),
    }


def settled(rate, key):
    found, unfished = per_recruit(rate), per_recruit(0, 0)["ssb"]
    lost = (1 - STEEPNESS) * unfished / found["ssb"]
    return found[key] * R0 * (4 * STEEPNESS - lost) / (5 * STEEPNESS - 1)


def equilibria(toy):
    return Equilibria(toy.problem.spec, toy.start[None])


def test_yield_per_recruit_with_discards_and_bycatch():
    rates, steady = np.linspace(0, 0.8, GRID), equilibria(HELD)
    found = steady.at(rates[None])
    assert_allclose(found["rate"][0], rates)
    for key in ("ssb", "yield", "dead_catch", "discards"):
        assert_allclose(found[f"{key}_per_recruit"][0], [per_recruit(f)[key] for f in rates])
    assert_allclose(steady.unfished()["ssb"], R0 * per_recruit(0, 0)["ssb"])
    wanted = brentq(lambda f: per_recruit(f)["ssb"] / per_recruit(0, 0)["ssb"] - 0.4, 0, 2)
    assert_allclose(steady.at_point("spr40")["rate"], wanted, rtol=1e-5)


@pytest.mark.parametrize("most", ["landings", "dead_catch", "dead_catch_less_bycatch"])
def test_msy_maximises_what_it_is_told_to(most):
    key = "yield" if most == "landings" else most
    peak = minimize_scalar(lambda f: -settled(f, key), bounds=(0, 1), options={"xatol": 1e-8}).x
    found = equilibria(HELD.vary({"yields.maximise": most})).at_maximum_yield()
    assert_allclose(found["rate"], peak, rtol=1e-4)
    for name in ("yield", "dead_catch", "discards"):
        assert_allclose(found[name], settled(peak, name), rtol=1e-4)


@pytest.mark.parametrize("catch", [0.0, 50.0, {TRAWL: 50.0}])
def test_a_catch_is_landed_while_bycatch_keeps_its_last_rate(catch):
    found, last = run(STOCK, 1, catch=catch), STOCK.outputs()["series/fishing_mortality.shrimp"][-1]
    assert_allclose(found["catch"], 50.0 * bool(catch))
    assert_allclose(found["fishing_mortality.shrimp"], last)
    assert not found["catch.shrimp"].any() and (found["dead_catch"] > found["catch"]).all()


def test_a_scenario_that_names_the_bycatch_sets_what_it_kills():
    found = run(STOCK, 1, catch={TRAWL: 50.0, "shrimp": 7.0})
    assert_allclose(found["dead_catch.shrimp"], 7)
    assert_allclose(found["catch"], 50)


@pytest.mark.slow
@pytest.mark.parametrize(
    "policy", [{"catch": 70.0}, {"fishing_mortality": 0.3}, {"rate_of": "recent", "buffer": 0.999}]
)
def test_scaled_bycatch_keeps_its_ratio(policy):
    def ratio(series, prefix=""):
        key = f"{prefix}fishing_mortality"
        return series[f"{key}.shrimp"] / series[f"{key}.{TRAWL}"]

    found = run(STOCK.vary({"projection.bycatch.shrimp.scaled": True}), 1, **policy)
    wanted = ratio(STOCK.outputs(), "series/")[-1]
    assert_allclose(ratio(found), wanted, rtol=1e-3 if "buffer" in policy else 1e-7)


@pytest.mark.slow
def test_a_buffer_and_fbar_leave_held_bycatch_alone():
    whole, cut = (run(HELD, 1, fishing_mortality=0.3, buffer=share) for share in (1.0, 0.5))
    assert_allclose(cut["catch"][0, 0], whole["catch"][0, 0] / 2)
    assert_allclose(cut["fishing_mortality.shrimp"], SHRIMP_F)
    found = run(HELD.vary({"population.fbar_ages": [1, 3]}), 1, fbar=0.3)
    assert_allclose(found["fbar"], 0.3)
    assert_allclose(found["fishing_mortality.shrimp"], SHRIMP_F)


@pytest.mark.slow
def test_fixed_catches_of_the_dead_and_in_numbers():
    fixed = [
        {"year": 2011, "fishery": TRAWL, "dead_catch": 40.0},
        {"year": 2012, "fishery": "shrimp", "catch": 30.0, "measure": "numbers"},
    ]
    toy = STOCK.vary({"selectivity.small": by_age([1, 0, 0, 0, 0, 0])})
    found = run(toy, 1, catch=20.0, fixed=fixed)
    assert_allclose(found[f"dead_catch.{TRAWL}"][0, 0], 40)
    assert_allclose(found["dead_catch.shrimp"][0, 1], 30 * WEIGHT[0])
    assert_allclose(found["catch"][0, 1:], 20)


@pytest.mark.slow
def test_given_ratios_of_rates_and_recent_recruits():
    changes = {"projection.bycatch.shrimp.scaled": True}
    toy = STOCK.vary(changes | {"projection.rate_split": {TRAWL: 3, "shrimp": 1}})
    found = run(toy, 1, fishing_mortality=0.5, recruit_years=[2004, 2008])
    assert_allclose(found[f"fishing_mortality.{TRAWL}"], 3 * found["fishing_mortality.shrimp"])
    assert_allclose(found["recruitment"], STOCK.outputs()["series/recruitment"][3:8].mean())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"projection.catch_split": {TRAWL: 1, "shrimp": 1}}, "lands nothing"),
        ({"projection.rate_split": {TRAWL: 1, "shrimp": 1}}, "keeps its own rate"),
        ({f"projection.bycatch.{TRAWL}.scaled": True}, "not a bycatch fishery"),
        (
            {"index.survey": {"data": "index.csv", "q": 0.5, "fishery": TRAWL}}
            | {"harvest_rule.a": {"bands": [{"biomass": 0, "rate": 0.1}], "cv": 0}}
            | {"harvest_rule.a.index": "survey"},
            "cannot follow this index",
        ),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        projector(STOCK.vary(changes))


@pytest.mark.slow
def test_results_name_landings_and_dead_catch():
    stock = model(HELD)
    projected, yields = stock.project(draws=2, max_risk=0.1), stock.yields(draws=2)
    last = STOCK.outputs()["series/catch"][-1]
    assert list(map(float, projected.summary["scenarios"])) == pytest.approx([0, last])
    closed = projected.summary["performance"]["0"]
    assert closed["mean_catch"] == 0 < closed["mean_dead_catch"] and closed["p_closure"] == 1
    assert "even with no catch" in projected.summary["assumptions"]
    found = {key: cell["median"] for key, cell in yields.summary["quantities"].items()}
    assert yields.summary["msy_maximises"] == "landings"
    assert_allclose(found["dead_catch_msy"], settled(found["f_msy"], "dead_catch"))
    trawl = STOCK.outputs()[f"series/fishing_mortality.{TRAWL}"][-1]
    assert_allclose(found["current_f"], trawl * KILLED.max())


@pytest.mark.slow
def test_hindcasts_of_every_measure_are_the_full_models_values():
    """With recruits on the curve, a peel that is given the real catches loses nothing."""
    trawl = {"data": "late.csv", "fishery": "trawl"}
    indices = {
        "effort": trawl | {"measure": "fishing_mortality", "q": 2, "fishery": "shrimp"},
        "thrown": trawl | {"measure": "discarded_biomass"},
        "share": trawl | {"measure": "discarded_share"},
        "size": trawl | {"measure": "mean_length"},
        "pooled": trawl | {"q": 1, "pools": [{"year": 2009, "years": [2008, 2009, 2010]}]},
    }
    late = csv(["year", "value", "cv"], [[2005, 0.5, 0.2], [2009, 0.5, 0.2]])
    toy = discarding_stock(1).vary({"index": indices, "recruitment.deviations": None}, late=late)
    toy = toy.vary({"recruitment.covariate": None, "maturity.shift": None})
    toy = toy.vary({f"selectivity.{fleet}.shift": None for fleet in ("trawl", "line", "pot")})
    predicted, full = (
        hindcast(Problem.build(toy.problem.spec, end_year=2008), toy.start),
        toy.outputs(),
    )
    for label in indices:
        assert_allclose(predicted[label], full[f"expected/{label}"][-1:], err_msg=label)


@pytest.mark.slow
def test_a_hindcast_keeps_the_rate_of_a_fleet_whose_catches_are_not_data():
    rates = np.linspace(0.1, 0.28, 10)
    effort = {"data": "late.csv", "fishery": "shrimp", "measure": "fishing_mortality", "q": 2}
    toy = STOCK.vary(
        {"fishery.shrimp.f": free(rates.tolist(), 1e-6, 3), "fishery.shrimp.catch_error": False}
        | {"index.effort": effort},
        late=csv(["year", "value", "cv"], [[2005, 0.5, 0.2], [2009, 0.5, 0.2]]),
    )
    predicted = hindcast(Problem.build(toy.problem.spec, end_year=2008), toy.start)
    assert_allclose(predicted["effort"], [2 * rates[7]])
