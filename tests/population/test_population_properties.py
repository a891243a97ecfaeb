"""What must hold for any parameter values and catches."""

import numpy as np
import pytest
from support.models import BASE, SPATIAL, YEARS, catch_table, unfished

from stockmodel.objective.terms import bind
from stockmodel.population.cycle import advance
from stockmodel.population.removals import removals
from stockmodel.population.schedule import make_schedule
from stockmodel.population.tables import size_in_step

SEEDS = range(5)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_fish_survives_or_is_caught_when_there_is_no_natural_mortality(seed):
    random, problem = np.random.default_rng(seed), SPATIAL.problem
    stock = problem.structure.stock
    inputs = bind(problem.structure, SPATIAL.nearby(seed), problem.data)
    schedule = make_schedule(inputs).rows((1, 3, 4, 7, 8)[seed])
    schedule = schedule._replace(natural=tuple(map(np.ones_like, schedule.natural)))
    numbers = random.uniform(0, 30, stock.partition.size)
    year = advance(stock, numbers, schedule, lambda _: 77.0)
    caught = sum(f.rate * f.exposed.sum() for f in removals(stock, schedule, year).values())
    assert caught > 0
    assert year.after[-1].min() >= 0
    assert year.after[-1].sum() + caught == pytest.approx(numbers.sum() + 77, rel=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_catch_taken_equals_catch_asked(seed):
    large, small = np.random.default_rng(seed).uniform(0, [[20], [5]], (2, len(YEARS)))
    toy = SPATIAL.vary(catch=catch_table(large), small=catch_table(small))
    found = toy.outputs(toy.nearby(seed))
    for fleet, asked in {"trawl": large, "line": small, "pot": small, "seine": small}.items():
        np.testing.assert_allclose(found[f"series/catch.{fleet}"], asked, rtol=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_unfished_stock_stays_at_b0(seed):
    steady = {"recruitment.year_classes.values.start": [1.0] * 8}
    for toy in (unfished(BASE), unfished(SPATIAL).vary(steady)):
        x = np.where(toy.start == 1, 1, toy.nearby(seed))
        b0 = toy.values(x)["recruitment.b0"]
        np.testing.assert_allclose(toy.outputs(x)["series/ssb"], b0, rtol=1e-12)


def test_a_table_of_sizes_follows_cohorts_through_the_steps():
    """Ageing is in step 1, and the steps have 0.6, 0 and 0.3 of the year's growth."""
    year, age = np.mgrid[:8, :6]
    sizes, rows = 10 * (age + 0.3) + (year - age), np.arange(2, 6)
    for step, (share, birthdays_to_come) in enumerate([(0.6, 1), (0.0, 0), (0.3, 0)]):
        found = size_in_step(SPATIAL.problem.structure.stock, sizes, 2, step, rows)
        wanted = 10 * (age + share) + (year - birthdays_to_come - age)
        np.testing.assert_allclose(found[:, 1:-1], wanted[rows, 1:-1])


@pytest.mark.parametrize("unit", [1, 100])
def test_values_by_length_are_zero_below_the_first_in_any_unit(unit):
    """Mean lengths at ages 1 to 3 are 21.7, 31.7 and 39.0 cm."""
    lengths = [32 / unit, 35 / unit]
    curve = {"type": "values", "by": "length", "lengths": lengths, "values": [0.5, 1.0]}
    toy = BASE.vary({"maturity": curve, "growth.linf": 60 / unit, "growth.cv": 0})
    np.testing.assert_allclose(toy.outputs()["at_age/maturity"].ravel(), [0, 0, 1, 1, 1, 1])
