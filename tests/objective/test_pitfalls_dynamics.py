"""Faults of dynamics and likelihoods that have been reported against other assessment tools."""

import jax
import numpy as np
import pytest
from support.models import (
    AGES,
    BASE,
    RICH,
    SPATIAL,
    YEARS,
    catch_table,
    composition_table,
    csv,
    index_table,
    unfished,
)
from support.reference import Reference, assert_agrees

from stockmodel.objective.terms import objective


def assert_finite(toy):
    """The objective and gradient, at the start and at the points that a Hessian would use."""
    steps = np.diag(1e-5 * toy.start)
    values, gradients = toy.problem.gradients(toy.start + np.vstack([0 * toy.start, steps, -steps]))
    assert np.isfinite(values).all()
    assert np.isfinite(gradients).all()


def selecting(a50, ato95):
    return BASE.vary({"selectivity.net.a50.start": a50, "selectivity.net.ato95.start": ato95})


def test_zero_catch_removes_nothing_and_leaves_derivatives_finite():
    catches = np.array([0, 50, 0, 0, 80, 90, 20, 0, 40, 0])
    toy = BASE.vary(catch=catch_table(catches))
    for key in ("series/catch", "series/exploitation"):
        assert (toy.outputs()[key][catches == 0] == 0).all()
    assert_agrees(toy)
    hessian = jax.jit(jax.hessian(objective, argnums=1), static_argnums=0)
    for each in (toy, unfished(BASE)):
        assert np.isfinite(hessian(each.problem.structure, each.start, each.problem.data)).all()
    for each in RICH.values():
        assert_finite(unfished(each))


@pytest.mark.parametrize("observed", [0, 0.1])
def test_zero_observed_and_vanishing_predicted_proportions_are_finite(observed):
    rows = [[year, 100, observed, 0.3 - observed, 0.4, 0.3, 0, 0] for year in YEARS]
    toy = selecting(2.5, 0.12).vary(ages=csv(["year", "n", *AGES], rows))
    found = toy.outputs()
    assert 1e-18 < found["at_age/selectivity.net"][0, 0, 0] < 1e-15
    np.testing.assert_allclose(found["expected/landed"][:, 0], 1e-11 / 2, rtol=1e-4)
    assert_agrees(toy)
    assert_finite(toy)


def test_zero_or_very_steep_selectivity_overflows_nothing():
    assert_agrees(selecting(3.5, 1e-4))
    for a50 in (3.5, 3.0, 40.0, -40.0):
        assert_finite(selecting(a50, 1e-4))
    assert_finite(SPATIAL.vary({"selectivity.dome.left": 1e-3, "selectivity.dome.right": 1e-3}))


def test_a_missing_year_changes_nothing_else():
    kept = [year for year in YEARS if year != 2004]
    full = BASE.outputs()
    gappy = BASE.vary(index=index_table(years=kept), ages=composition_table(years=kept)).outputs()
    for key in ("pointwise/survey", "pointwise/landed"):
        assert full[key][3] != 0
        np.testing.assert_allclose(gappy[key], full[key][np.isin(YEARS, kept)], rtol=1e-13)
    np.testing.assert_array_equal(gappy["series/ssb"], full["series/ssb"])


@pytest.mark.parametrize(
    ("ageing", "arrival", "spawning", "lag", "plus_group"),
    [("c", "a", "b", 25, True), ("b", "a", "a", 1, False), ("a", "c", "b", 0, False)],
)
def test_any_lag_and_layout_of_steps_stays_at_the_b0_of_a_long_run(
    ageing, arrival, spawning, lag, plus_group
):
    cycle = {"steps": ["a", "b", "c"], "natural_mortality": [0.3, 0.0, 0.7], "ageing": ageing}
    toy = BASE.vary(
        {"cycle": cycle, "spawning.step": spawning, "population.plus_group": plus_group}
        | {"recruitment.step": arrival, "recruitment.lag": lag}
        | dict.fromkeys(["fishery", "index", "composition", "penalty", "selectivity"])
    )
    found, wanted = toy.outputs(), Reference(toy.content, toy.files, {}).results
    np.testing.assert_allclose(found["series/ssb"], 1000, rtol=1e-12)
    np.testing.assert_allclose(found["at_age/numbers"], wanted["at_age/numbers"], rtol=1e-10)


def test_catch_split_over_steps_and_fleets_sums_to_the_annual_total():
    found = SPATIAL.vary(catch=catch_table(12), small=catch_table(3)).outputs()
    np.testing.assert_allclose(found["series/catch"], 12 + 3 * 3, rtol=1e-12)
    half = BASE.content["fishery"]["trawl"]
    split = BASE.vary({"fishery.twin": half}, catch=catch_table(40)).outputs()
    for key in ("series/catch", "series/ssb", "series/exploitation"):
        np.testing.assert_allclose(split[key], BASE.outputs()[key], rtol=1e-12)


@pytest.mark.parametrize("file", ["index", "ages"])
def test_every_observation_moves_the_objective(file):
    header, *rows = (line.split(",") for line in BASE.files[f"{file}.csv"].splitlines())
    for row, column in np.ndindex(len(rows), len(header) - 1):
        changed = [list(cells) for cells in rows]
        changed[row][column + 1] = float(rows[row][column + 1]) * 1.01
        assert abs(BASE.vary(**{file: csv(header, changed)}).objective() - BASE.objective()) > 1e-7


@pytest.mark.parametrize("seed", range(8))
def test_a_limit_of_one_on_the_rate_leaves_no_negative_fish(seed):
    limits = {f"fishery.{label}.u_max": 1.0 for label in SPATIAL.content["fishery"]}
    toy = SPATIAL.vary(limits)
    assert np.isfinite(np.append(*toy.problem.gradients(toy.nearby(seed)[None]))).all()
    assert toy.outputs(toy.nearby(seed))["at_age/numbers"].min() >= 0
