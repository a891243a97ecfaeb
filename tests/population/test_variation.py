"""Parameters and schedules that vary by year, against closed forms and SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats
from support.models import AGES, BASE, YEARS, csv, eagerly, free

from stockmodel import InputError
from stockmodel.api.model import Model
from stockmodel.inference.warnings import output_warnings
from stockmodel.objective.deviations import draw_deviations
from stockmodel.objective.problem import Problem
from stockmodel.objective.terms import bind
from stockmodel.report.figures.marks import axis_label
from stockmodel.results.estimates import problem_heading
from stockmodel.spec.overrides import with_settings
from stockmodel.spec.resolved import resolve

AGE, YEAR = np.array(AGES, float), np.array(YEARS)
WARMTH = np.linspace(8, 12.5, 10)
STEPS = [0.1, -0.3, 0.2, 0.4]
IN_YEARS = np.pad(STEPS, (3, 3))
PLAIN = BASE.vary(
    {"growth.cv": 0, "composition": None},
    warmth=csv(["year", "value"], zip(YEARS, WARMTH, strict=True)),
)


def deviations(**more):
    return {"deviations": {"years": [2004, 2007], "sigma": 0.5, "values": STEPS, **more}}


def s_shape(middle, width):
    rise = stats.norm.cdf(YEAR, middle, width)
    return (rise - rise[0]) / (rise[-1] - rise[0])


WAYS = {
    "open blocks": ({"blocks": {"2004": 0.4, "2008": 0.2}}, [0.3] * 3 + [0.4] * 4 + [0.2] * 3),
    "closed block": ({"blocks": {"2004-2005": 0.4}}, [0.3] * 3 + [0.4] * 2 + [0.3] * 5),
    "added blocks": (
        {"blocks": {"2008": 0.2, "2004": 0.1}, "block_link": "accumulate"},
        [0.3] * 3 + [0.4] * 4 + [0.6] * 3,
    ),
    "multiplied block": (
        {"blocks": {"2006": -0.5}, "block_link": "multiply"},
        0.3 * np.exp(-0.5 * (YEAR > 2005)),
    ),
    "slope": ({"trend": {"slope": 0.05}}, 0.3 * np.exp(0.05 * (YEAR - 2001))),
    "s-shaped": ({"trend": {"end": 0.5, "middle": 2004, "width": 2}}, 0.3 + 0.2 * s_shape(2004, 2)),
    "s-shaped by shares": (
        {
            "trend": {
                "end": 0.5,
                "middle": 1 / 3,
                "width": 2,
                "scale": "share",
                "limits": [0.1, 0.9],
            }
        },
        0.3 + 0.2 * s_shape(2004, 2),
    ),
    "covariate": (
        {"covariate": {"data": "warmth.csv", "effect": 0.02, "centre": True, "link": "add"}},
        0.3 + 0.02 * (WARMTH - WARMTH.mean()),
    ),
    "deviations": (deviations(), 0.3 * np.exp(IN_YEARS)),
    "standardised": (deviations(form="standardised", link="add"), 0.3 + 0.5 * IN_YEARS),
    "walk": (deviations(type="random_walk"), 0.3 * np.exp(IN_YEARS.cumsum())),
    "in order": (
        {"blocks": {"2006": 0.4}, "offset": 0.1} | deviations(),
        np.where(YEAR < 2006, 0.3 * np.exp(0.1), 0.4) * np.exp(IN_YEARS),
    ),
}


@pytest.mark.parametrize("way", WAYS)
def test_each_way_gives_m_by_year(way):
    keys, wanted = WAYS[way]
    found = eagerly(PLAIN.vary({"natural_mortality.average": {"value": 0.3, **keys}}))
    assert_allclose(found["at_age/natural_mortality"][:, 0, 0], wanted)


def test_the_unfished_state_has_the_base_value_or_the_mean_over_its_years():
    varying = PLAIN.vary({"natural_mortality.average": {"value": 0.3, "blocks": {"2001": 0.2}}})

    def r0(toy):
        return eagerly(toy)["quantity/r0"]

    assert r0(varying) == pytest.approx(r0(PLAIN))
    assert r0(varying.vary({"population.unfished_years": [2001, 2003]})) == pytest.approx(
        r0(PLAIN.vary({"natural_mortality.average": 0.2}))
    )


def test_a_covariate_on_growth_and_a_tie_that_follows_it():
    k = {"value": 0.3, "covariate": {"data": "warmth.csv", "effect": 0.1, "centre": 10}}
    found = eagerly(PLAIN.vary({"growth.k": k, "natural_mortality.average": {"same": "growth.k"}}))
    rate = 0.3 * np.exp(0.1 * (WARMTH - 10))
    assert_allclose(found["at_age/length"][:, 0], 60 * (1 - np.exp(-rate[:, None] * (AGE + 0.5))))
    assert_allclose(found["at_age/natural_mortality"][:, 0, 0], rate)


def test_a_share_stays_a_share():
    toy = PLAIN.vary(
        {"population.sexes": 2, "recruitment.male_share": {"value": 0.4, "trend": {"slope": 0.8}}}
    )
    young = eagerly(toy)["at_age/numbers"][:, :, 0]
    wanted = special.expit(special.logit(0.4) + 0.8 * (YEAR - 2001))
    assert_allclose(young[:, 0] / young.sum(axis=1), wanted)


def test_a_block_of_a_vector_is_a_vector():
    old, new = [0.1, 0.5, 1, 1, 1, 1], [0.0, 0.2, 0.6, 1, 1, 0.5]
    curve = {"type": "values", "values": {"value": old, "blocks": {"2009": new}}}
    found = eagerly(PLAIN.vary({"selectivity.net": curve}))["at_age/selectivity.net"]
    assert_allclose(found[:, 0], [old] * 8 + [new] * 2)


def test_a_list_of_blocks_is_estimated_and_one_can_be_fixed_alone():
    toy = PLAIN.vary({"selectivity.net.a50": free(2.5, 0, 6, blocks=[2004, 2008])})
    path = "selectivity.net.a50"

    def estimated(**settings):
        spec = resolve(with_settings(toy.document(), settings))
        return [
            name.removeprefix(path) for name in Problem.build(spec).parameters.names if path in name
        ]

    assert estimated() == ["", ".blocks.2004", ".blocks.2008"]
    assert estimated(**{f"{path}.blocks.2004": 3}) == ["", ".blocks.2008"]
    assert estimated(**{path: 3}) == [".blocks.2004", ".blocks.2008"]
    peel = Problem.build(toy.problem.spec, end_year=2007).parameters
    assert not peel.free[peel.positions(f"{path}.blocks.2008")].any()


def test_a_random_walk_over_ages():
    curve = {"type": "random_walk", "steps": {"2": 1.0, "3": 0.5, "5": -2.0}, "zero_below": 2}
    found = eagerly(PLAIN.vary({"selectivity.net": curve}))["at_age/selectivity.net"]
    assert_allclose(found.ravel(), [0, *np.exp([-0.5, 0, 0, -2, -2])])
    short = {"type": "random_walk", "ages": [2, 4], "steps": free(0.5, -3, 3)}
    names = PLAIN.vary({"selectivity.net": short}).problem.parameters.names
    assert [name[-7:] for name in names if "net" in name] == ["steps.2", "steps.3", "steps.4"]


def test_deviations_by_year_and_age_and_their_density():
    values = np.random.default_rng(0).normal(0, 0.3, (4, 3))
    process = {"years": [2004, 2007], "ages": [2, 4], "sigma": 0.5, "rho": 0.6, "rho_age": -0.3}
    toy = PLAIN.vary({"selectivity.net.deviations": process | {"values": values.ravel().tolist()}})
    found, base = eagerly(toy), 1 / (1 + 19 ** ((2.5 - AGE) / 1.5))
    assert_allclose(
        found["at_age/selectivity.net"][:, 0], base * np.exp(np.pad(values, ((3, 3), (1, 2))))
    )
    by_year, by_age = (
        r ** abs(np.arange(n)[:, None] - np.arange(n)) for r, n in ((0.6, 4), (-0.3, 3))
    )
    covariance = 0.25 * np.kron(by_year, by_age)
    wanted = -stats.multivariate_normal(cov=covariance).logpdf(values.ravel())
    assert found["component/selectivity.net.deviations"] == pytest.approx(wanted)

    problem, random = toy.problem, np.random.default_rng(1)
    inputs = bind(problem.structure, toy.start, problem.data)
    draws = [draw_deviations(inputs, problem.structure.processes[0], random) for _ in range(4000)]
    assert_allclose(np.cov(np.transpose(draws)), covariance, atol=0.02)


def test_random_deviations_on_q_have_the_exact_marginal_likelihood():
    """On logs they are linear and normal, so they add their variance to the index's own."""
    q = {"value": 0.7, "deviations": {"sigma": 0.3, "method": "random"}}
    toy = PLAIN.vary({"index.survey.q": q, "index.survey.likelihood": "normal_log"})
    table = toy.problem.spec.tables["index.survey"]
    expected = eagerly(toy)["expected/survey"]
    spread = np.sqrt(np.log1p(table.cv**2) + 0.09)
    wanted = -stats.norm.logpdf(np.log(table.value / expected), 0, spread).sum()
    found = Model(toy.problem.spec).evaluate().objective
    assert found == pytest.approx(wanted - 5 * np.log(2 * np.pi), abs=1e-6)


def test_tables_for_maturity_fecundity_and_m_with_zeros():
    random = np.random.default_rng(2)
    mature, eggs, deaths = random.uniform(0.1, 0.9, (3, 10, 6)) * (AGE > 1)
    files = {
        name: csv(["year", *AGES], [[year, *row] for year, row in zip(YEARS, values, strict=True)])
        for name, values in {"mature": mature, "eggs": eggs, "deaths": deaths}.items()
    }
    tables = {
        "maturity": {"type": "table", "data": "mature.csv"},
        "fecundity": {"type": "table", "data": "eggs.csv"},
        "natural_mortality": {"by_age": {"type": "table", "data": "deaths.csv"}},
        "spawning.proportion": 0.0,
    }
    found = eagerly(PLAIN.vary(tables, **files))
    assert_allclose(
        found["series/ssb"], (found["at_age/numbers"][:, 0] * mature * eggs).sum(axis=1)
    )
    assert_allclose(found["at_age/natural_mortality"][:, 0], deaths)


@pytest.mark.parametrize("by", ["length", "weight", "integral"])
def test_lorenzen_m(by):
    length = 60 * (1 - np.exp(-0.3 * (AGE + 0.5)))
    ahead = 60 * (1 - np.exp(-0.3 * (AGE[:, None] + 0.5 + (np.arange(4000) + 0.5) / 4000)))
    shape = {
        "length": 1 / length,
        "weight": length ** (3.1 * -0.288),
        "integral": (1 / ahead).mean(1),
    }[by]
    found = eagerly(PLAIN.vary({"natural_mortality.lorenzen": {"ages": [3, 5], "by": by}}))
    assert_allclose(
        found["at_age/natural_mortality"].ravel(), 0.3 * shape / shape[2:5].mean(), 1e-6
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"growth.k": {"value": 0.3, "blocks": [2004]}}, "Give each block its own"),
        ({"growth.k": {"value": 0.3, "blocks": {"2004-2006": 1, "2005": 1}}}, "overlap"),
        ({"growth.k": {"value": 0.3, "blocks": {"2014": 1}}}, "none of the model's years"),
        ({"growth.k": {"value": 0.3, "blocks": {"2004": -1}}}, "not allowed"),
        ({"growth.k": {"value": 0.3, **deviations(years=[1999, 2002])}}, "1999 is outside"),
        ({"growth.k": {"value": 0.3, **deviations(rho=0.5)}}, "rho goes with"),
        ({"index.survey.process_cv": {"value": 0.1, "blocks": {"2004": 0.2}}}, "not known"),
    ],
)
def test_variation_that_makes_no_sense_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        resolve(PLAIN.vary(changes).document())


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"natural_mortality.average": {"value": 0.2} | deviations(link="add")}, "falls to -0.1,"),
        ({"natural_mortality.lorenzen": {"ages": [3, 5]}, "growth.t0": 1}, "size is near 0"),
    ],
)
def test_an_impossible_m_is_warned_of(changes, words):
    toy = PLAIN.vary(changes)
    assert words in " ".join(output_warnings(toy.problem, eagerly(toy)))


def test_spawning_output_is_not_called_tonnes():
    def label(toy):
        return axis_label("ssb", problem_heading(toy.problem, None)["units"])

    eggs = PLAIN.vary({"fecundity": {"type": "constant", "value": 3}})
    assert label(PLAIN) == "Spawning biomass (t)"
    assert label(eggs) == "Spawning biomass (units of fecundity)"
    assert label(eggs.vary({"spawning.unit": "eggs"})) == "Spawning biomass (eggs)"


@pytest.mark.parametrize("key, value", [("spawning.unit", "eggs"), ("initial.recruits", "curve")])
def test_a_key_with_nothing_to_act_on_is_refused(key, value):
    with pytest.raises(InputError, match=key):
        _ = PLAIN.vary({key: value}).problem
