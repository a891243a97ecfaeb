"""Reference points against closed forms, and against CASAL."""

import re

import numpy as np
import pytest
from scipy import optimize
from support.advice import BARANOV, CLASSES, PLAIN, R0, model, per_recruit
from support.casal import reference

import stockmodel
from stockmodel.advice.reference_points import Equilibria

STEEPNESS = 0.5
SHORT = {"yields.discard": 3, "yields.keep": 3}


def equilibria(toy):
    return Equilibria(toy.problem.spec, toy.start[None])


def steady_yield(rate, baranov):
    """With Beverton-Holt recruitment written as R = m S / (a + b S), m the mean year class."""
    (ssb, catch), unfished = per_recruit(rate, baranov), per_recruit(0)[0]
    a = unfished * (1 - STEEPNESS) / (4 * STEEPNESS)
    b = (5 * STEEPNESS - 1) / (4 * STEEPNESS * R0)
    return catch * (CLASSES.mean() * ssb - a) / (b * ssb)


@pytest.mark.parametrize("baranov", [False, True])
def test_reference_points_match_closed_forms(baranov):
    steady = equilibria((BARANOV if baranov else PLAIN).vary({"recruitment.steepness": STEEPNESS}))
    curves = steady.curves(0.8)
    wanted = np.array([per_recruit(rate, baranov) for rate in np.linspace(0, 0.8, 51)])
    assert curves["ssb_per_recruit"][0] == pytest.approx(wanted[:, 0])
    assert curves["yield_per_recruit"][0] == pytest.approx(wanted[:, 1])

    f40 = optimize.brentq(lambda x: per_recruit(x, baranov)[0] / wanted[0, 0] - 0.4, 0, 0.9)
    assert steady.at_point("spr40")["rate"][0] == pytest.approx(f40, rel=1e-5)

    best = optimize.minimize_scalar(
        lambda x: -steady_yield(x, baranov), bounds=(0, 0.9), options={"xatol": 1e-9}
    )
    found, (ssb, catch) = steady.at_maximum_yield(), per_recruit(best.x, baranov)
    assert [found[key][0] for key in ("rate", "yield", "ssb")] == pytest.approx(
        [best.x, -best.fun, -best.fun * ssb / catch], rel=1e-5
    )


def test_a_fleet_at_its_limit_is_not_mistaken_for_msy():
    toy = BARANOV.vary({"recruitment.steepness": STEEPNESS, "fishery.trawl.f_max": 0.1})
    assert steady_yield(0.11, True) > steady_yield(0.1, True)
    assert np.isnan(equilibria(toy).at_maximum_yield()["yield"][0])


def test_undefined_points_say_why():
    changes = {"recruitment.curve": "constant", "recruitment.steepness": None}
    toy = PLAIN.vary(changes | SHORT | {"yields.percent_spr": [1.0, 40.0]})
    summary = model(toy).yields(draws=20).summary
    assert "no stock-recruit curve" in summary["undefined"]["msy"]
    assert "no allowed rate" in summary["undefined"]["f_spr1"]
    assert not {"msy", "f_spr1"} & set(summary["quantities"])
    rate = summary["quantities"]["f_spr40"]["median"]
    assert per_recruit(rate)[0] / per_recruit(0)[0] == pytest.approx(0.4, rel=1e-4)


@pytest.mark.parametrize("source", ["samples.dat", pytest.param(None, marks=pytest.mark.slow)])
def test_campbell_cay_is_within_five_percent_of_casal(source):
    folder = reference("campbell-2013")
    options = {"parameters": folder / source, "draws": 200} if source else {}
    found = stockmodel.load(folder).yields(**options).summary["stochastic"]
    log = (folder / "yields.log").read_text(encoding="latin-1")
    for name in ("F_CAY", "MAY", "B_MAY", "CAY"):
        wanted = float(re.search(rf"(?m)^{name} += (\S+)", log)[1])
        assert found[name.lower()] == pytest.approx(wanted, rel=0.05), name
