"""Slips that a model with lengths and discards invites, and simulated tables read back."""

from dataclasses import replace

import numpy as np
import pytest
from support.measured import BLANK, by_year
from support.models import AGES, YEARS, catch_table, eagerly, logistic

from stockmodel.diagnostics.retrospective import _hindcasts
from stockmodel.diagnostics.simulation import simulate_tables, table_text
from stockmodel.errors import InputError
from stockmodel.spec.plausibility import doubts
from stockmodel.spec.resolved import resolve

CESSATION = {"type": "cessation", "l0": 50, "linf": 550, "rate": 150, "steepness": 2, "cv": 0.1}
WEIGHTS = {"type": "values", "values": [1, 2, 3, 4, 5, 6]}


def spec_of(changes=None, **tables):
    return resolve(BLANK.vary(changes, **tables).document())


@pytest.mark.parametrize(
    "label, measure, value",
    [
        ("thrown", "discarded_biomass", -2.5),
        ("thrown", "discarded_share", 1.25),
        ("heft", "mean_weight", -0.5),
    ],
)
def test_only_a_simulated_value_may_leave_its_range(label, measure, value):
    section = {"data": f"{label}.csv", "measure": measure, "fishery": "trawl"}
    changes = {f"index.{label}": section | {"likelihood": "normal_sd"}}
    table = spec_of(changes, **{label: by_year(["value", "sd"], [0.5, 1])}).tables[f"index.{label}"]
    values = [value] + [0.5] * 9
    text = table_text(replace(table, value=np.array(values)))
    assert spec_of(changes, **{label: text}).tables[f"index.{label}"].value.tolist() == values
    with pytest.raises(InputError, match="row 2"):
        spec_of(changes, **{label: text.replace("simulated", "observed")})


def test_discards_are_expected_in_a_year_whose_catch_is_not_yet_known():
    catch = catch_table(80).partition("2010")[0]
    spec = spec_of({"population.last_catch_year": 2009}, catch=catch)
    assert "index.thrown" not in " ".join(doubts(spec))


def test_a_mean_size_may_be_of_a_plus_group_that_age_classes_names():
    sizes = by_year(["age", "value", "n"], [3, 30, 9], ["4+", 45, 9])
    with pytest.raises(InputError, match="End age_classes with 4"):
        spec_of(sizes=sizes)
    problem = BLANK.vary({"index.sizes.age_classes": [1, 3, 4]}, sizes=sizes).problem
    assert problem.data["chosen/index.sizes"][1, 0].tolist() == [0, 0, 0, 1, 1, 1]


def test_a_log_is_never_taken_of_a_negative_simulated_value():
    with pytest.raises(InputError, match="negative"):
        spec_of(thrown=by_year(["value", "sd", "inputs"], [-2, 1, "simulated"]))


def test_a_sample_of_fish_that_the_model_cannot_catch_is_simulated():
    edge = {"type": "knife_edge", "edge": 27, "by": "length"}
    toy = BLANK.vary({"selectivity.net": edge, "composition.aged.added_constant": 1e-4})
    outputs = {key: values[None] for key, values in eagerly(toy).items()}
    tables = simulate_tables(toy.problem, outputs, np.random.default_rng(0))
    assert tables["composition.aged"].max_length[0] == 25
    np.testing.assert_allclose(tables["composition.aged"].proportion.sum(axis=1), 1)


def test_hindcasts_neither_see_nor_forecast_a_pool_with_later_years():
    spec = spec_of({"index.survey.pools": [{"year": 2009, "years": [2009, 2010]}]})
    runs = {end: {"next": {"survey": [1.0]}} for end in (2007, 2008, 2009)}
    value = dict(zip(YEARS, spec.tables["index.survey"].value, strict=True))
    found = {row["year"]: row["naive"] for row in _hindcasts(spec, "survey", runs)}
    assert found == {2008: value[2007], 2010: value[2008]}


@pytest.mark.parametrize(
    "changes, message",
    [
        (
            {"population.first_year": 1200, "population.max_age": 200}
            | {"population.lengths": {"first": 0, "last": 99, "width": 0.1}},
            "bins of length is 321,480,400",
        ),
        (
            {"population.first_year": 1200}
            | {"index.sizes.pools": [{"year": 2004, "years": list(range(1200, 2011))}]}
            | {"index.sizes.data": "many.csv"},
            "drawn from is 32,440,000",
        ),
        ({"retention.market": {"type": "table", "data": "kept.csv"}}, "share is above 1"),
        ({"index.sizes.ages": [2, 6]}, "at age 1, which `ages` leaves out"),
        (
            {"composition.seen.retention": "market", "composition.seen.part": "all"},
            "no effect with part",
        ),
        (
            {"weight_at_age.own": WEIGHTS, "index.sizes.weight_at_age": "own"}
            | {"index.sizes.measure": "mean_weight"},
            "no spread",
        ),
        (
            {"fishery.pot": {"catch": "catch.csv", "selectivity": "net", "measure": "numbers"}}
            | {"index.thrown.measure": "discarded_share", "index.thrown.fishery": ["trawl", "pot"]},
            "both numbers and biomass",
        ),
    ],
)
def test_refusals(changes, message):
    many = "year,sample,value,n\n" + "".join(f"2004,s{n},30,9\n" for n in range(200))
    with pytest.raises(InputError, match=message):
        spec_of(changes, many=many, kept=by_year(AGES, [0, 20, 50, 90, 100, 100]))


@pytest.mark.parametrize(
    "changes, tables, message",
    [
        ({"retention.market": logistic(300, 60, by="length")}, {}, "a50 is 300, far past the len"),
        ({"retention.market": logistic(30, 6)}, {}, 'set by = "length"'),
        ({"growth.linf": 90}, {}, "average 78.98 cm"),  # 90 (1 - e^-2.1)
        ({"growth": CESSATION}, {}, "Are the units the same"),
        ({}, {"heft": by_year(["value", "cv"], [900, 0.1])}, "index.heft reach about 900"),
        ({}, {"catch": catch_table([80, 0] + [80] * 8)}, "index.thrown has a value in 2002"),
    ],
)
def test_doubts(changes, tables, message):
    assert message in " ".join(doubts(spec_of(changes, **tables)))
    assert message[:12] not in " ".join(doubts(spec_of()))
