"""What must hold of lengths and discards, whatever the bins, curves and kind of fishing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support.models import BASE, SPATIAL, composition_table, eagerly, logistic

from stockmodel.objective.terms import bind
from stockmodel.population.lengths import age_length_key

AGE = np.arange(1, 7)
MEAN = 60 * (1 - np.exp(-0.3 * (AGE + 0.5)))


def bins(random):
    return np.cumsum(random.uniform(1, 6, 22)).round(2).tolist()


def key_of(toy, cuts):
    problem = toy.problem
    inputs = bind(problem.structure, toy.start, problem.data)
    return age_length_key(inputs, inputs.stock.moment(0), tuple(cuts))[0, 0]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("distribution", ["normal", "lognormal"])
@pytest.mark.parametrize("cdf, error", [("exact", 1e-12), ("fine", 2e-7), ("coarse", 5e-4)])
def test_the_key_holds_the_distribution_of_length(seed, distribution, cdf, error):
    random = np.random.default_rng(seed)
    cuts, cv = bins(random), random.uniform(0.05, 0.15)
    growth = {"growth.cv": cv, "growth.distribution": distribution, "growth.cdf": cdf}
    law = {
        "normal": stats.norm(MEAN[:, None], cv * MEAN[:, None]),
        "lognormal": stats.lognorm(np.log1p(cv**2) ** 0.5, scale=MEAN[:, None] / np.hypot(1, cv)),
    }[distribution]
    key = key_of(BASE.vary(growth), cuts)
    assert_allclose(key.sum(axis=1), 1)
    assert_allclose(key, np.diff(law.cdf(cuts), prepend=0, append=1), atol=error)


@pytest.mark.parametrize("by", ["age", "length"])
def test_the_spread_changes_between_its_two_ages(by):
    spread = {"sd": 2, "sd_last": 6, "spread_ages": [2, 5], "added_sd": 0.1, "cv_by": by}
    changes = {f"growth.{key}": value for key, value in spread.items()}
    toy = BASE.vary(changes | {"growth.cv": None, "population.lengths": [10, 20]})
    x = AGE if by == "age" else MEAN
    wanted = np.interp(x, x[[1, 4]], [2, 6]) + 0.1
    assert_allclose(eagerly(toy)["at_age/length_sd"].ravel(), wanted)


def test_narrow_bins_agree_with_the_table_s_own_bins_and_the_formula_for_weight():
    lengths = {"data": "lengths.csv", "by": "length", "fishery": "trawl", "reshape": False}
    toy = BASE.vary(
        {"growth.distribution": "lognormal", "composition.landed": lengths},
        lengths=composition_table([20, 30, 35, 40, 50]),
    )
    binned = eagerly(toy.vary({"population.lengths": {"first": 0, "last": 99, "width": 0.125}}))
    for name in ("at_age/weight", "expected/landed"):
        assert_allclose(binned[name], eagerly(toy)[name], rtol=1e-4)


@pytest.mark.parametrize("seed", range(2))
def test_discards_that_all_survive_are_fish_that_were_never_selected(seed):
    """In several areas and steps, with fleets that share an area and take a rate U."""
    random = np.random.default_rng(seed)
    kept = logistic(random.uniform(20, 40), random.uniform(5, 15), by="length")
    toy = SPATIAL.vary({"population.lengths": bins(random)})
    gear = toy.content["fishery"]["trawl"]["selectivity"]
    thrown = {"retention.legal": kept, "fishery.trawl.retention": "legal"}
    spared = {"selectivity.legal": kept, "fishery.trawl.selectivity": "both"}
    found = eagerly(toy.vary(thrown | {"fishery.trawl.discard_mortality": 0}))
    wanted = eagerly(
        toy.vary(spared | {"selectivity.both": {"type": "product", "of": [gear, "legal"]}})
    )
    assert found["series/discards"].max() > 0
    assert_allclose(found["series/dead_catch"], wanted["series/catch"])
    for name in (name for name in wanted if name.startswith(("series/", "expected/"))):
        assert_allclose(found[name], wanted[name], err_msg=name)


def test_an_offset_may_vary():
    offset = {"value": 1, "blocks": {"2006": 2}}
    toy = BASE.vary({"selectivity.net": logistic({"value": 2, "offset": offset}, 1)})
    assert_allclose(eagerly(toy)["series/selectivity.net.a50"], [3] * 5 + [4] * 5)
