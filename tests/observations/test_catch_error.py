"""Catches as a data set."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.diagnosed import model_of
from support.models import BASE, YEARS, csv

from stockmodel.diagnostics.simulation import simulate_tables
from stockmodel.errors import InputError
from stockmodel.objective.replicates import replicate
from stockmodel.spec.resolved import resolve

CATCH = np.array([80, 0, 60, 70, 90, 0, 50, 40, 80, 60.0])
FISHED = CATCH > 0
SD = np.linspace(0.05, 0.3, 10)
ERROR = {"likelihood": "log_sd", "offset": 0.1, "constant": False, "component": "Catch"}
OBSERVED = BASE.vary(
    {"cycle.fishing": "baranov", "fishery.trawl.f": "estimated", "penalty": None}
    | {"fishery.trawl.catch_error": ERROR},
    catch=csv(["year", "catch", "sd"], zip(YEARS, CATCH, SD, strict=True)),
)


def residual(catch, taken):
    return np.log(1.1 * catch / (taken + 0.1 * catch)) / SD[FISHED]


def test_the_term_is_stock_synthesiss_over_the_years_with_a_catch():
    found = OBSERVED.outputs(OBSERVED.nearby(1))
    taken = found["series/catch"][FISHED]
    assert_allclose(found["expected/trawl_catch"], taken)
    wanted = (residual(CATCH[FISHED], taken) ** 2).sum() / 2
    assert found["component/Catch"] == pytest.approx(wanted)


def test_simulated_catches_have_standard_normal_residuals_and_keep_empty_years():
    problem, random = OBSERVED.problem, np.random.default_rng(1)
    outputs = problem.outputs(OBSERVED.start[None])
    many = {key: np.repeat(value, 5000, axis=0) for key, value in outputs.items()}
    drawn = replicate(problem, problem.structure.catches[0], many, random)
    z = residual(drawn, outputs["expected/trawl_catch"])
    assert_allclose(z.mean(axis=0), 0, atol=0.05)
    assert_allclose(z.std(axis=0), 1, atol=0.04)
    table = simulate_tables(problem, outputs, random)["fishery.trawl"]
    assert ((table.value > 0) == FISHED).all() and not np.isin(table.value[FISHED], CATCH).any()


def test_a_fit_has_residuals_of_its_catches():
    rows = model_of(OBSERVED).residuals().tables["residuals"]
    rows = rows[rows.data_set == "trawl_catch"]
    assert rows.year.tolist() == np.array(YEARS)[FISHED].tolist()
    assert_allclose(rows.normalised, residual(rows.observed, rows.expected), atol=1e-9)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fishery.trawl.catch_error": 0.05}, "'sd' is not understood"),
        ({"fishery.trawl.catch_error": {}}, "no column 'cv'"),
        ({"fishery.trawl.catch_error.cv": 0.05}, "takes sd, not cv"),
        ({"index.trawl_catch": {"data": "index.csv", "q": 1}}, "The catches of trawl"),
    ],
)
def test_what_cannot_be_meant_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        resolve(OBSERVED.vary(changes).document())
