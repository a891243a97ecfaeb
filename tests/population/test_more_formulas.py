"""Splines, retention, fecundity, growth cessation and survival, against other implementations."""

import math

import jax
import numpy as np
import pytest
from scipy import integrate, interpolate, optimize, special
from support.models import AGES, BASE

from stockmodel.errors import InputError
from stockmodel.formulas.growth import GROWTH_CURVES
from stockmodel.formulas.ogives import OGIVES
from stockmodel.population.recruitment import from_curve, steady_level

X = np.arange(1.0, 7.0)
KNOTS, LOGS = (1.5, 3.0, 3.7, 5.5), (-2.0, -0.3, 0.4, -0.5)
VALUES = {str(number): np.array(value) for number, value in enumerate(LOGS, 1)}


def spline(ends):
    logs = interpolate.CubicSpline(KNOTS, LOGS, bc_type=ends)(np.minimum(X, 5))
    return np.exp(logs - logs.max())


SPLINE = {"knots": KNOTS, "points": (1.0, 2.0, 3.0, 4.0, 5.0)}
# Each case's type, settings, parameters and values.
CASES = {
    "natural spline": ("spline", SPLINE, {"values": VALUES}, spline("natural")),
    "clamped spline": (
        "spline",
        SPLINE,
        {"values": VALUES, "first_slope": 0.7, "last_slope": -0.2},
        spline(((1, 0.7), (1, -0.2))),
    ),
    "lines": (
        "piecewise_linear",
        {"knots": (2.0, 4.0)},
        {"values": {"1": 0.5, "2": 0.3}},
        [0.5, 0.5, 0.4, 0.3, 0.3, 0.3],
    ),
    "window": ("window", {"lower": 2, "upper": 4, "outside": 0.1}, {}, [0.1, 1, 1, 1, 0.1, 0.1]),
    "domed retention": (
        "width_logistic",
        {},
        {"middle": 2.0, "width": 0.5, "logit_top": math.log(3), "fall": 5.0, "fall_width": 2.0},
        0.75 * special.expit(2 * X - 4) * special.expit(2.5 - X / 2),
    ),
    "knife-edged mortality": (
        "falling_logistic",
        {},
        {"middle": 2.5, "width": 0.0, "floor": 0.2},
        [1, 1, 0.2, 0.2, 0.2, 0.2],
    ),
    "slope": ("slope_logistic", {}, {"a50": 3.0, "slope": -math.log(2)}, 1 / (1 + 2 ** (3 - X))),
    "dogleg": (
        "dogleg",
        {"limits": (1, 6)},
        {"knee": 3.0, "first": -1.0, "at_knee": 0.0, "last": 0.6},
        np.exp([-1, -0.5, 0, 0.2, 0.4, 0.6]),
    ),
    "power": ("power", {}, {"a": 0.5, "b": 2.0}, [0.5, 2, 4.5, 8, 12.5, 18]),
    "quadratic": (
        "quadratic",
        {},
        {"intercept": -5.0, "slope": 1.0, "square": 0.5},
        [0, 0, 2.5, 7, 12.5, 19],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_ogive(name):
    kind, settings, parameters, wanted = CASES[name]
    height = OGIVES[kind].height
    np.testing.assert_allclose(height(X, **parameters, **settings), wanted, atol=1e-12)
    slopes = jax.grad(lambda given, x: height(x, **given, **settings).sum(), (0, 1))(parameters, X)
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(slopes))


def test_a_spline_takes_a_list_of_values_and_checks_its_knots():
    given = {"type": "spline", "knots": [1, 6], "values": [-5, 0]}
    curve = OGIVES["spline"].model_validate(given)
    values = {key: np.array(each.value) for key, each in curve.values.items()}
    np.testing.assert_allclose(curve.height(X, values, **curve.settings(AGES)), np.exp(X - 6))
    for change, words in (({"knots": [6, 1]}, "rising order"), ({"values": [1]}, "one value")):
        with pytest.raises(ValueError, match=words):
            OGIVES["spline"].model_validate(given | change)


def test_cessation_is_the_integral_of_a_falling_rate():
    length = GROWTH_CURVES["cessation"].length
    middle = math.log(math.expm1(150 * 0.8 / 12)) / 0.8
    grown = integrate.quad(lambda age: 12 * special.expit(0.8 * (middle - age)), 0, 14)[0]
    found = length(np.array([0, 14, 300.0]), 20.0, 170.0, 12.0, 0.8)
    np.testing.assert_allclose(found, [20, 20 + grown, 170])
    assert length(np.array(300.0), 20.0, 170.0, 2.0, 30.0) == pytest.approx(170)


SURVIVAL = ("survival", {"relief": 0.4, "shape": 1.5}, 200.0, 1000.0)


def test_survival_rises_as_the_stock_falls_and_never_passes_one():
    assert from_curve(*SURVIVAL, 1000.0, 1.0) == pytest.approx(200)
    assert from_curve(*SURVIVAL, 1e-6, 1.0) == pytest.approx(1e-6 * 0.2**0.6)
    assert from_curve(*SURVIVAL, 500.0, 50.0) == pytest.approx(500)


def test_the_equilibrium_of_survival_is_a_fixed_point():
    ssb = optimize.brentq(lambda b: from_curve(*SURVIVAL, b, 1.0) * 5 * 0.7 - b, 1, 1000)
    assert steady_level(*SURVIVAL, 0.7) == pytest.approx(ssb / 1000)
    assert steady_level(*SURVIVAL, 0.5) == 0


def test_a_ballpark_needs_a_year_and_ages_of_the_model():
    penalty = {"type": "ballpark", "year": 1800, "ages": [2, 90], "target": 0.2, "sd": 1}
    with pytest.raises(InputError, match="(?s)1800.*90"):
        BASE.vary({"penalty.ballpark": penalty}).outputs()
