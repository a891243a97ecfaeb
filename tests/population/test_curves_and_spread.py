"""Ogives, the spread of length at age and spawning biomass, against closed forms."""

import jax
import numpy as np
import pytest
from scipy import stats
from support.models import AGES, BASE, logistic, unfished

from stockmodel.formulas.ogives import OGIVES

AGE = np.array(AGES, float)
LENGTH = 60 * (1 - np.exp(-0.3 * (AGE + 0.5)))
MOVED = 1 / (1 + 19 ** ((3 - AGE) / 2))
# Each type's settings, its parameters, and its values at ages 1 to 6. Every join is on an age.
CASES = {
    "capped_double_normal": (
        {},
        {"peak": 3.0, "left": 1.0, "right": 2.0, "cap": 1.6},
        [0.1, 0.8, 1.6, 1.6 / 2**0.25, 0.8, 1.6 / 2**2.25],
    ),
    "plateau_double_normal": (
        {},
        {"peak": 2.0, "width": 2.0, "left": 0.5, "right": 2.0, "cap": 0.8},
        [0.05, 0.8, 0.8, 0.8, 0.8 / 2**0.25, 0.4],
    ),
    "double_exponential": (
        {"x1": 1.0, "x2": 5.0},
        {"x0": 3.0, "y0": 0.4, "y1": 0.1, "y2": 3.6},
        [0.1, 0.2, 0.4, 1.2, 3.6, 10.8],
    ),
    "producing_logistic": (
        {"first": 2.0, "last": 6.0},
        {"a50": 3.0, "ato95": 2.0},
        [0, MOVED[1], *(np.diff(MOVED) / (1 - MOVED[:-1]))[1:4], 1],
    ),
}


@pytest.fixture(scope="module")
def curves():
    """One model with a survey for each type of ogive."""
    changes = {}
    for kind, (settings, parameters, _) in CASES.items():
        changes[f"selectivity.{kind}"] = {"type": kind, **settings, **parameters}
        changes[f"index.{kind}"] = {"data": "index.csv", "selectivity": kind, "q": 1}
    return BASE.vary(changes).outputs()


@pytest.mark.parametrize("kind", CASES)
def test_ogive_values(curves, kind):
    np.testing.assert_allclose(np.ravel(curves[f"at_age/selectivity.{kind}"]), CASES[kind][2])


@pytest.mark.parametrize("kind", CASES)
def test_ogive_gradients_are_finite_at_joins_and_match_differences_between_them(curves, kind):
    settings, parameters, _ = CASES[kind]
    slopes = jax.jit(jax.jacrev(lambda given, x: OGIVES[kind].height(x, **given, **settings)))
    assert np.isfinite(list(slopes(parameters, AGE).values())).all()
    for key, slope in slopes(parameters, AGE + 0.3).items():
        up, down = (
            OGIVES[kind].height(AGE + 0.3, **parameters | {key: parameters[key] + step}, **settings)
            for step in (1e-6, -1e-6)
        )
        np.testing.assert_allclose(slope, (up - down) / 2e-6, rtol=1e-6, atol=1e-8, err_msg=key)


@pytest.mark.parametrize(
    ("cv_by", "distribution", "quantiles"), [("age", "normal", 2), ("length", "lognormal", 9)]
)
def test_a_changing_cv_reaches_weights_and_ogives_by_length(cv_by, distribution, quantiles):
    spread = {"cv_last": 0.3, "cv_by": cv_by, "distribution": distribution, "quantiles": quantiles}
    changes = {f"growth.{key}": value for key, value in spread.items()}
    found = BASE.vary(changes | {"maturity": logistic(35, 9, by="length")}).outputs()

    by_age = np.linspace(0.1, 0.3, 6)
    weight = 1e-5 * LENGTH**3.1 * (1 + by_age**2) ** (3.1 * 2.1 / 2)
    cv = by_age if cv_by == "age" else np.interp(LENGTH, LENGTH[[0, -1]], [0.1, 0.3])
    lengths = {
        "normal": stats.norm(LENGTH, cv * LENGTH),
        "lognormal": stats.lognorm(np.sqrt(np.log1p(cv**2)), scale=LENGTH / np.hypot(1, cv)),
    }[distribution].ppf((np.arange(quantiles)[:, None] + 0.5) / quantiles)
    mature = (1 / (1 + 19 ** ((35 - lengths) / 9))).mean(axis=0)
    np.testing.assert_allclose(found["at_age/weight"].reshape(-1, 6)[0], weight)
    np.testing.assert_allclose(found["at_age/maturity"].reshape(-1, 6)[0], mature)


@pytest.mark.parametrize("mature_only", [True, False])
def test_spawning_biomass_counts_mature_fish_or_all(mature_only):
    found = unfished(BASE).vary({"spawning.mature_only": mature_only}).outputs()
    numbers = np.exp(-0.3 * (AGE - 1)) * (1 + np.exp(-0.3)) / 2
    numbers[-1] /= 1 - np.exp(-0.3)
    weight = 1e-5 * LENGTH**3.1 * 1.01 ** (3.1 * 2.1 / 2)
    counted = 1 / (1 + 19 ** ((3 - AGE) / 1.5)) if mature_only else 1
    np.testing.assert_allclose(found["quantity/r0"], 1000 / (numbers * weight * counted).sum())
    np.testing.assert_allclose(found["series/ssb"], 1000)
