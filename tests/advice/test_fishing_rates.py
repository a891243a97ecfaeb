"""Reference points and scenarios in F, and catches in numbers, against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq
from support.advice import (
    BARANOV,
    PLAIN,
    R0,
    SELECTED,
    WEIGHT,
    YEARS,
    given,
    model,
    per_recruit,
    run,
)
from support.models import catch_table
from support.random_models import varied_stock

from stockmodel.errors import InputError
from stockmodel.report.text.advice import decision_tables, fishing_risk_tables

STEADY = BARANOV.vary(
    {"population.fbar_ages": [2, 4], "yields": {"percent_biomass": [35], "discard": 2, "keep": 2}}
    | {"recruitment.steepness": 0.7, "projection.recruitment.at_estimate": "mean"}
)
FBAR_PER_F = SELECTED[1:4].mean() / SELECTED.max()


def f_at_spr(share):
    return brentq(lambda f: per_recruit(f, True)[0] / per_recruit(0, True)[0] - share, 0, 3)


def test_points_in_biomass_and_fbar_follow_beverton_and_holt():
    levels = {"reference_points": {"low": "F=0.0001", "high": "F=3"}}
    summary = model(STEADY.vary(levels)).yields(draws=1).summary
    found = {name: cell["median"] for name, cell in summary["quantities"].items()}
    rate = f_at_spr((0.35 * (5 * 0.7 - 1) + 1 - 0.7) / (4 * 0.7))
    assert found["f_b35"] == pytest.approx(rate, rel=1e-5)
    assert found["b_b35"] == pytest.approx(0.35 * R0 * per_recruit(0)[0], rel=1e-5)
    for tag in ("b35", "spr40", "msy"):
        assert found[f"fbar_{tag}"] == pytest.approx(found[f"f_{tag}"] * FBAR_PER_F, rel=1e-6)
    assert [cell["p_above"] for cell in summary["f_status"].values()] == [1, 0]
    assert summary["status"]["limit"]["level"] == "20%B0"


def test_scenarios_in_fbar_and_at_a_point_and_their_risks():
    scenarios = {"fbar": {"fbar": 0.2}, "spr": {"rate_of": "f_spr40", "multiplier": 0.5}}
    scenarios["same"] = {"rate_of": "recent"}
    toy = STEADY.vary({"scenario": scenarios, "reference_points": {"f_lim": "F=0.2"}})
    toy = toy.vary({"scenario.over": {"fbar": 0.21}})
    result = model(toy).project(draws=1)
    last = {label: years["2016"] for label, years in result.summary["scenarios"].items()}
    assert last["fbar"]["median_fishing_mortality"] == pytest.approx(0.2 / FBAR_PER_F)
    assert last["spr"]["median_fishing_mortality"] == pytest.approx(f_at_spr(0.4) / 2, rel=1e-5)
    assert last["same"]["median_fbar"] == pytest.approx(toy.outputs()["series/fbar"][-1])
    assert [last[label]["p_above"]["F=0.2"] for label in ("fbar", "over")] == [0, 1]
    assert "P(Fbar above 0.2)" in fishing_risk_tables(result._record)[0][0]
    assert len(decision_tables(result._record)) == 5


@pytest.mark.parametrize("seed, years", [(2, 6), pytest.param(3, 3, marks=pytest.mark.slow)])
def test_fbar_is_met_over_steps_sexes_and_areas(seed, years):
    """After `years`, so many fish are in an unfished area that all fleets are at their f_max."""
    wanted, toy = [0.0, 0.01, 0.1, 0.2, 0.3, 0.15], varied_stock(seed)
    found = run(toy, 1, fbar=wanted)
    assert found["fbar"][0, :years] == pytest.approx(wanted[:years], abs=1e-8)
    for fishery in toy.content["fishery"] if years < len(wanted) else ():
        assert found[f"fishing_mortality.{fishery}"][0, years:] == pytest.approx(4.0)


@pytest.mark.parametrize("linear_in", ["rate", "catch"])
def test_a_ramp_follows_the_years_own_ssb(linear_in):
    b0, ramp = R0 * per_recruit(0)[0], {"lower": "50%B0", "upper": "99%B0", "linear_in": linear_in}
    found = run(BARANOV.vary(given([0.5] * 9)), 1, fishing_mortality=0.4, ramp=ramp)
    ssb = found["ssb"][0] / b0
    share = np.interp(ssb, [0.5, 0.99], [0, 1])
    share *= np.maximum(0.99 / ssb, 1) if linear_in == "catch" else 1
    assert ((share > 0) & (share < 1)).any()
    assert found["fishing_mortality"][0] == pytest.approx(0.4 * share)


def test_a_buffer_cuts_the_catch_but_not_what_is_fixed():
    toy, (fishery,) = BARANOV.vary(given([1.0] * 9)), BARANOV.content["fishery"]
    fixed = [{"year": 2011, "fishery": fishery, "catch": 77.0}]
    fixed.append({"year": 2012, "fishery": fishery, "rate": 0.25})
    full, cut = (
        run(toy, 1, fishing_mortality=0.4, buffer=share, fixed=fixed) for share in (1.0, 0.6)
    )
    assert cut["catch"][0, 0] == pytest.approx(77)
    assert cut["fishing_mortality"][0, 1] == pytest.approx(0.25 * SELECTED.max())
    assert full["fishing_mortality"][0, 2:] == pytest.approx(0.4)
    assert cut["catch"][0, 2] == pytest.approx(0.6 * full["catch"][0, 2])


def test_catches_in_numbers_count_by_their_mass():
    """One fleet takes only the oldest fish, so each weighs the same."""
    oldest = {"type": "values", "values": [0.0] * 5 + [1.0]}
    fleet = {"catch": "old.csv", "selectivity": "old", "measure": "numbers"}
    rule = {"bands": [{"biomass": 0, "catch": 1e6}], "max_change": 0.1, "cv": 0.0}
    toy = PLAIN.vary(
        {"selectivity.old": oldest, "fishery.old": fleet, "harvest_rule.up": rule},
        old=catch_table(20.0),
    )
    mass = 20 * WEIGHT[-1]
    total = (
        mass + toy.problem.spec.tables[f"fishery.{next(iter(PLAIN.content['fishery']))}"].value[-1]
    )
    assert run(toy, 1, catch=total)["catch.old"][0] == pytest.approx([mass] * YEARS)
    assert run(toy, 1, rule="up")["catch"][0, 0] == pytest.approx(1.1 * total)
    labels = model(toy).project(draws=1).summary["scenarios"]
    assert list(map(float, labels)) == pytest.approx([0, total])


def test_a_rule_sees_the_q_that_carries_on():
    rule = {"bands": [{"biomass": 0, "rate": 0.1}], "cv": 0.0, "index": "survey"}
    q = {"value": 0.5, "blocks": {"2008": 0.8}}
    found = run(PLAIN.vary({"harvest_rule.tenth": rule, "index.survey.q": q}), 1, rule="tenth")
    assert found["catch"][0, 1:] == pytest.approx(0.1 * 0.8 * found["ssb"][0, :-1])


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"fbar": 0.2}, "no Fbar"),
        ({"rate_of": "f_spr30"}, "recent, f_msy, f_spr40"),
        ({"catch": 5, "multiplier": 2}, "goes with a rate"),
        ({"rate_of": "recent", "ramp": {"lower": 900, "upper": "40%B0"}}, "lower below upper"),
        ({"catch": 5, "fixed": [{"year": 2010, "fishery": "x", "catch": 1}]}, "not a projected"),
    ],
)
def test_scenarios_that_cannot_run_are_refused(scenario, message):
    with pytest.raises(InputError, match=message):
        model(PLAIN.vary({"scenario.bad": scenario}))
