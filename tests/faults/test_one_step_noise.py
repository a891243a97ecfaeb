"""One-step-ahead residuals with random effects are right whatever the seed, or left out by name."""

from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats
from support.diagnosed import LEVEL, model_of
from support.models import csv

import stockmodel
from stockmodel.diagnostics import one_step

MODEL = Path(__file__).parent / "inputs/one-step-residuals/model.toml"


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_many_precise_indices_in_one_year(seed):
    result = stockmodel.load(MODEL, seed=seed).residuals()
    first = result.tables["residuals"].query("year == 2011").set_index("data_set").one_step_ahead
    # The model is linear and Gaussian: (log observed - log expected) / sqrt(0.6^2 + log 1.01).
    np.testing.assert_allclose(first[["a5", "a6", "a7"]], [0.45, -0.52, -0.16], atol=0.06)
    assert result.tables["residuals"].one_step_ahead.notna().all()


def test_a_composition_against_quadrature():
    """One random class, counted among 400 fish and then by a second, lognormal, sample."""
    toy = LEVEL.vary(
        {
            "recruitment.deviations": {"years": [2010, 2010], "sigma": 0.8},
            "composition.counted": {"data": "ages.csv", "proportion": 0.0},
            "composition.measured": {"data": "cvs.csv", "proportion": 0.0}
            | {"likelihood": "lognormal"},
            "index.survey.q": 1.0,
            "index.survey.weight": 0,
        },
        ages=csv(["year", "n", 1, 2], [[2010, 400, 0.6, 0.4]]),
        cvs=csv(["year", "cv", 1, 2], [[2010, 0.05, 0.56, 0.44]]),
    )
    model = model_of(toy)
    found = model.residuals().tables["residuals"].set_index("data_set").one_step_ahead
    grid = np.linspace(-4, 4, 801)
    rows = np.tile(model._mode.x, (len(grid), 1))
    rows[:, toy.problem.parameters.random] = grid[:, None]
    share = toy.problem.outputs(rows)["expected/counted"][:, -1, 0]
    weights = stats.norm.pdf(grid, 0, 0.8)
    ends = [np.average(stats.binom.cdf(k, 400, share), weights=weights) for k in (239, 240)]
    lower, upper = special.ndtri(ends)
    assert lower - 0.06 < found["counted"].iloc[0] < upper + 0.06
    weights = weights * stats.binom.pmf(240, 400, share)
    sigma, wanted = np.sqrt(np.log1p(0.05**2)), []
    for observed, expected in ((0.56, share), (0.44, 1 - share)):
        z = np.log(observed / expected) / sigma + sigma / 2
        wanted.append(special.ndtri(np.average(special.ndtr(z), weights=weights)))
        weights = weights * stats.norm.pdf(z)
    np.testing.assert_allclose(found["measured"], wanted, atol=0.06)


def test_noisy_residuals_are_left_out_and_named(monkeypatch):
    monkeypatch.setattr(one_step, "TOLERATED", 1e-9)
    result = model_of(LEVEL).residuals()
    assert result.tables["residuals"].one_step_ahead.isna().all()
    assert "residuals of survey are left out, in 2001, 2002" in result.summary["warnings"][0]
