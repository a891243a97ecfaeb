"""The less common selectivity patterns, against SS3's equations worked by hand."""

import math

import jax
import numpy as np
import pytest
from scipy import interpolate
from scipy.special import expit
from support.ss3 import AGES, line, lines, write_model

import stockmodel
from stockmodel.objective.terms import bind
from stockmodel.population.ogives import layer_of

MIDDLES = np.arange(5.0, 42, 2)


def scaled(logs, over=None):
    logs = np.array(logs)
    return np.exp(logs - (logs.max() if over is None else logs[over].mean()))


def plateau(x, start, peak, first, rise, up, last, fall, down, width, steepness, margin):
    def limb(a, b, logit, slope):
        middle = a + expit(logit) * (b - a)
        low, high = 0.9999 * expit(slope * (a - middle)), margin * expit(slope * (b - middle))
        share = np.abs((expit(slope * (x - middle)) - low) / (high - low))
        return share ** (math.log(0.5) / math.log((0.5 - low) / (high - low)))

    one, two = expit(steepness * (x - peak)), expit(steepness * (x - peak - width))
    rising = first + (1 - first) * limb(start, peak, rise, up)
    falling = 1 + (expit(last) - 1) * limb(peak + width, x[-1], fall, down)
    return (rising * (1 - one) + one) * (1 - two) + falling * two


def size_plateau():
    curve = plateau(MIDDLES, 4, 20, 0.1, 0.3, math.exp(-1), -1, 0.2, math.exp(-1.5), 4, 10, 1.0001)
    end = expit(10 * (MIDDLES - 41))
    return curve * (1 - end) + expit(-1) * end


def thompson(x, rate, peak, dome):
    return np.exp(dome * rate * (peak - x)) / (1 - dome * (1 - np.exp(rate * (peak - x))))


def high_ending():
    end = 18 + (0.99 * 41 - 18) / 2
    up, down = (np.exp(-((MIDDLES - at) ** 2) / math.exp(4)) for at in (16, end))
    one, two = (expit(20 * z / (1 + abs(z))) for z in (MIDDLES - 16, MIDDLES - end))
    return up * (1 - one) + one * (1 - two + two * (1 + 0.4 * (down - 1) / (down[-1] - 1)))


def spline(x, knots):
    return interpolate.CubicSpline(knots, [-2, -1, -0.5], bc_type=((1, 0.2), (1, 0.1)))(x)


SEGMENTS = np.interp(MIDDLES, [5, 10, 20, 30], [-10, -2, 0.5, -1])
DOME = expit(0.5 * (MIDDLES - 15)) * expit(0.3 * (30 - MIDDLES)) * (MIDDLES >= 9) + 1e-6
BEYOND = np.minimum(MIDDLES - 16, 0) ** 2 / math.exp(3)
BEYOND += np.maximum(MIDDLES - 27.8, 0) ** 2 / math.exp(4)
SIZE_SPLINE, SPLINE_LINES = spline(np.minimum(MIDDLES, 29), [10, 20, 28]), (0.2, 0.1, 10, 20, 28)
BY_SIZE = {
    "6 0 0 3": ((10, 30, -2, 0.5, -1), scaled(SEGMENTS)),
    "43 0 0 3": ((6, 8, 10, 30, -2, 0.5, -1), scaled(SEGMENTS, slice(5, 8))),
    "8 0 0 0": ((20, 0.1, 0.3, -1, -1, 0.2, -1.5, 4), size_plateau()),
    "9 0 0 0": ((15, 0.5, 15, 0.3, 3, 1), DOME / DOME.max()),
    "11 0 0 0": ((3, 9), 1.0 * ((MIDDLES >= 9) & (MIDDLES <= 21))),
    "22 0 0 0": ((16, 0, 3, 4), np.exp(-BEYOND)),
    "23 0 0 0": ((16, 0, 4, 4, -999, 1.4), high_ending()),
    "25 0 0 0": ((0.3, 0.5, 0.2), thompson(MIDDLES, 0.3, 23, 0.2)),
    "27 0 0 3": ((10, *SPLINE_LINES, -2, -1, -0.5), scaled(SIZE_SPLINE) * (MIDDLES > 10)),
    "42 0 0 3": ((6, 8, 0, *SPLINE_LINES, -2, -1, -0.5), scaled(SIZE_SPLINE, slice(5, 8))),
}
BY_AGE = {
    "14 0 0 0": ((-8, -6, 2, -999, -7), expit([-1, 1, 9, 9, 0])),
    "116 0 0 0": (
        (0.5, 1),
        np.exp(-(np.minimum(AGES - 4 * expit(0.5), 0) ** 2) / math.e) * (AGES > 0),
    ),
    "18 0 0 0": (
        (1.8, 0.1, 0.3, 2, -1, 0.2, 1.5, 0.7),
        plateau(AGES, 0, 1.8, 0.1, 0.3, 2, -1, 0.2, 1.5, 0.7, 30, 1.00001),
    ),
    "26 0 0 0": ((0.9, 0.5, 0.2), thompson(AGES, 0.9, 2, 0.2)),
    "41 0 0 3": ((2, 3, 0, 1, 0.5, -0.2), scaled([0, 1, 1.5, 1.3, 1.3], slice(2, 4))),
    "42 0 0 3": (
        (1, 2, 0, 0.2, 0.1, 0.5, 1.5, 2.5, -2, -1, -0.5),
        scaled(spline(np.minimum(AGES, 3), [0.5, 1.5, 2.5]), slice(1, 3)),
    ),
}


def curve(folder, starts, **changes):
    """The fishery's selectivity, over the ages or the lengths that it is by."""
    options = "1; 1; 4; -998; 0; 0; 0; 5; 1; 1; 0"
    write_model(folder, selectivity=lines(*starts), options=options, **changes)
    problem = stockmodel.load(folder)._problem
    stock = problem.structure.stock
    inputs = bind(problem.structure, np.asarray(problem.parameters.start), problem.data)
    (split,) = layer_of(inputs, stock.fleets[0].selectivity, stock.moment(0))
    (part,) = (part for part in split if part is not None)
    return np.ravel(part)


def test_the_slopes_of_estimated_curves_that_vary(tmp_path):
    """Against differences, with one fleet's curves by size and by age at once."""
    for size, age in (("8 0 0 0", "14 0 0 0"), ("6 0 0 3", "18 0 0 0"), ("9 0 0 0", "26 0 0 0")):
        fixed = {"6": (0, 1), "9": (4, 5)}.get(size[0], ())
        rows = [line(x, -1 if n in fixed else 2, (-40, 40)) for n, x in enumerate(BY_SIZE[size][0])]
        rows[2] = line(BY_SIZE[size][0][2], 2, (-40, 40), varies="0 0 0 0 0 1 1")
        rows += [line(x, 2 if x > -999 else -1, (-10, 10)) for x in BY_AGE[age][0]]
        rows += [line(0.1, 2, varies=""), line(0.2, 2, varies="")]
        patterns = {"size_patterns": f"{size}; 0 0 0 0", "age_patterns": f"{age}; 10 0 0 0"}
        folder = write_model(tmp_path, selectivity="; ".join(rows), **patterns)
        problem = stockmodel.load(folder)._problem
        stock, start = problem.structure.stock, np.asarray(problem.parameters.start)

        def total(x, problem=problem, stock=stock):
            inputs = bind(problem.structure, x, problem.data)
            (split,) = layer_of(inputs, stock.fleets[0].selectivity, stock.moment(0))
            return sum(part.sum() for part in split)

        steps = 1e-6 * np.eye(len(start))
        wanted = [(total(start + step) - total(start - step)) / 2e-6 for step in steps]
        assert np.asarray(jax.jit(jax.grad(total))(start)) == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize("row", BY_SIZE)
def test_by_size(row, tmp_path):
    starts, wanted = BY_SIZE[row]
    changes = {"size_patterns": f"{row}; 0 0 0 0", "age_patterns": "0 0 0 0; 10 0 0 0"}
    assert curve(tmp_path, starts, **changes) == pytest.approx(wanted, abs=1e-9)


@pytest.mark.parametrize("row", BY_AGE)
def test_by_age(row, tmp_path):
    starts, wanted = BY_AGE[row]
    found = curve(tmp_path, starts, age_patterns=f"{row}; 10 0 0 0")
    assert found == pytest.approx(wanted, abs=1e-9)
