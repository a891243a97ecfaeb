"""Seeded stocks written in two ways that must give the same history."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.models import AGES, BASE, YEARS, catch_table, csv, eagerly, unfished
from support.random_models import random_stock


def assert_same_history(one, other):
    for key in ("series/ssb", "series/recruitment", "series/catch", "at_age/numbers"):
        assert_allclose(one[key], other[key], rtol=1e-7, err_msg=key)


def table(rows):
    return csv(["year", *AGES], [[year, *row] for year, row in zip(YEARS, rows, strict=True)])


@pytest.mark.parametrize("seed", [1, 3])
def test_f_set_to_the_hybrid_solution_gives_the_same_history(seed):
    toy = random_stock(seed)
    exact = eagerly(toy)
    rates = {
        f"fishery.{label}.f": exact[f"series/fishing_mortality.{label}"].tolist()
        for label in toy.content["fishery"]
    }
    assert_same_history(exact, eagerly(toy.vary(rates)))


@pytest.mark.parametrize("seed", [0, 2])
def test_variation_with_no_effect_changes_nothing(seed):
    toy = random_stock(seed)
    idle = {"sigma": 0.3, "values": 0.0}
    ways = [
        lambda value: {"blocks": {"2004": value, "2007-2008": value}, "offset": 0.0},
        lambda value: {"trend": {"end": value, "middle": 2005, "width": 2}, "deviations": idle},
        lambda _: {"trend": {"slope": 0.0}, "covariate": {"data": "sst.csv", "effect": 0.0}},
    ]
    changes = {"selectivity.line.deviations": idle, "recruitment.regime": 0.0}
    paths = ["natural_mortality.average", "recruitment.steepness", "maturity.a50"]
    for place, path in enumerate(paths):
        section, key = path.split(".")
        value = toy.content[section][key]
        changes[path] = {"value": value} | ways[(place + seed) % 3](value)
    assert_same_history(eagerly(toy), eagerly(toy.vary(changes)))


@pytest.mark.parametrize("seed", range(2))
def test_an_unfished_stock_stays_at_b0_under_any_constant_tables(seed):
    names = ("mature", "eggs", "deaths", "stock")
    rows = np.random.default_rng(seed).uniform(0.1, 0.9, (len(names), len(AGES)))
    files = {name: table([row] * len(YEARS)) for name, row in zip(names, rows, strict=True)}
    mature, eggs, deaths, stock = ({"type": "table", "data": f"{name}.csv"} for name in names)
    changes = {
        "population.sexes": 2,
        "maturity": mature,
        "natural_mortality": {"by_age": deaths},
        "weight_at_age.stock": stock,
        "spawning": {"weight_at_age": "stock", "females_only": True, "share": 0.8},
        "recruitment.lag": seed,
    } | ({"fecundity": eggs} if seed else {})
    assert_allclose(eagerly(unfished(BASE).vary(changes, **files))["series/ssb"], 1000)


def test_blocks_of_m_are_a_table_of_m():
    rates = np.random.default_rng(0).uniform(0.2, 0.5, len(YEARS))
    blocks = {str(year): rate for year, rate in zip(YEARS, rates.tolist(), strict=True)}
    toy = BASE.vary({"population.unfished_years": [2001, 2003]}, catch=catch_table(40))
    by_age = {"by_age": {"type": "table", "data": "deaths.csv"}}
    assert_same_history(
        eagerly(toy.vary({"natural_mortality.average": {"value": 0.9, "blocks": blocks}})),
        eagerly(toy.vary({"natural_mortality": by_age}, deaths=table(np.outer(rates, [1] * 6)))),
    )


def test_a_start_fished_at_no_rate_is_unfished():
    toy = random_stock(3)
    assert_same_history(eagerly(toy), eagerly(toy.vary({"fishery.trawl.initial_f": 0.0})))
