"""Expected values and scores by sample, against closed forms."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support.models import AGES, BASE, csv, free, nuisance
from support.samples import AGED, AT_AGE, BIAS, R0, SD, STEADY, WEIGHTS, M

from stockmodel.errors import InputError
from stockmodel.objective.ageing_error import by_age
from stockmodel.objective.classes import find_folds, folded
from stockmodel.objective.outputs import outputs
from stockmodel.objective.problem import Problem
from stockmodel.spec.resolved import resolve

EDGES = np.array([-np.inf, 1.5, 2.5, 3.5, 4.5, 5.5, np.inf])
MISREAD = np.diff([stats.norm(a + b, s).cdf(EDGES) for a, b, s in zip(AGES, BIAS, SD, strict=True)])


def uncompiled(problem):
    with jax.disable_jit():
        found = outputs(problem.structure, jax.numpy.array(problem.parameters.start), problem.data)
    return {key: np.asarray(value) for key, value in found.items()}


@pytest.fixture(scope="module")
def found():
    return STEADY.outputs()


def test_each_sample_has_its_own_timing_and_weight_and_q_floats_as_in_stock_synthesis(found):
    alive = np.exp(-M * np.array([np.nan, 0.25, 0.6, 1, 0, 0.1, 0.9]))
    alive[0] = (1 - np.exp(-M)) / M
    seen, observed = AT_AGE.sum() * alive, np.array([980, 1100, 700, 90000, 1400, 1000, 900])
    sd, weight = np.array([0.25, 0.35, 0.3, 0.15, 0.25, 0.25, 0.25]), [1, 0.5, 2, 0, 1, 1, 1]
    log_q = (weight @ (np.log(observed / seen) / sd**2) + sum(weight) / 2) / (weight @ sd**-2)
    assert_allclose(found["expected/timed"], np.exp(log_q) * seen)
    z = (np.log(observed / seen) - log_q) / sd
    assert_allclose(found["pointwise/timed"], weight * (z**2 / 2 + np.log(sd)))


def test_indices_of_series_with_a_power_and_an_offset(found):
    ssb = (AT_AGE * WEIGHTS)[2:].sum()
    assert_allclose(found["expected/eggs"], np.full(5, np.exp(-1.5) * (ssb + 20) ** 1.1))
    assert_allclose(found["expected/young"], np.full(5, 1.3 * R0))


def test_indices_of_depletion_and_year_classes_follow_those_series():
    index = {"data": "index.csv", "q": 2}
    classes = {"years": [2002, 2004], "values": free([1.5, 0.5, 2.0])}
    changes = {
        f"index.{key}": index | {"measure": key} for key in ("depletion", "year_class_strength")
    }
    found = uncompiled(BASE.vary(changes | {"recruitment.year_classes": classes}).problem)
    assert_allclose(found["expected/depletion"], 2 * found["series/ssb"] / 1000)
    assert_allclose(found["expected/year_class_strength"], [2, 2, 3, 1, 4, 2, 2, 2, 2, 2])


def test_data_sets_that_share_a_component_are_summed(found):
    both = found["pointwise/timed"].sum() + found["pointwise/eggs"].sum()
    assert found["component/all"] == pytest.approx(both)
    assert "component/timed" not in found and "component/young" in found


def test_a_composition_is_misread_folded_and_padded_by_sample(found):
    groups = [
        [[0, 1], [2], [3], [4, 5]],  # The last holds exactly the threshold.
        [[age] for age in range(6)],
        [[age] for age in range(6)],  # One class with fish: left alone.
        [[0, 1, 2], [3], [4, 5]],
        [[age] for age in range(6)],
    ]
    for place, (row, own) in enumerate(zip(AGED, groups, strict=True)):
        read = AT_AGE @ MISREAD if row[1] else AT_AGE
        observed, expected = (
            np.array([x[group].sum() / x.sum() + 0.001 for group in own]) / (1 + 0.001 * len(own))
            for x in (np.array(row[4:]), read)
        )
        shares = found["expected/aged"][place]
        assert_allclose(shares[shares > 1e-9], expected)
        score = row[2] * row[3] * stats.entropy(observed, expected)
        assert found["pointwise/aged"][place] == pytest.approx(score, abs=1e-7)


def test_each_sex_is_folded_by_itself_and_a_threshold_of_zero_folds_empty_classes():
    classes = [(sex, age) for sex in ("male", "female") for age in range(4)]
    shares = np.array([[0, 0.2, 0.3, 0, 0.4, 0, 0.1, 0], [0, 0.5, 0, 0, 0, 0, 0.3, 0.2]])
    moved = folded(np.ones((2, 8)), *find_folds(shares, classes, np.ones(8), 0.0))
    assert moved.tolist() == [[0, 2, 2, 0, 1, 1, 2, 0], [1, 1, 1, 1, 0, 0, 3, 1]]


def test_the_approximate_cdf_of_ageing_error_by_age_is_within_its_published_error():
    gap = by_age(np.array(AGES, float), np.array(SD), np.array(BIAS), True) - MISREAD
    assert 1e-9 < np.abs(gap).max() < 2 * 7.5e-8


def test_a_peel_keeps_the_structure_and_equals_the_shorter_model(found):
    peel = Problem.build(STEADY.problem.spec, end_year=2008)
    assert peel.structure == STEADY.problem.structure
    changes = {"population.last_year": 2008, "fishery.trawl.catch": {"file": "catch.csv"}}
    changes["fishery.trawl.catch"]["years"] = [2001, 2008]
    for label, section in STEADY.content["index"].items():
        changes[f"index.{label}.data"] = {"file": section["data"], "years": [2001, 2008]}
    shorter, peeled = uncompiled(STEADY.vary(changes).problem), peel.outputs_at(STEADY.start)
    for key in (key for key in shorter if key.startswith("component/")):
        assert peeled[key] == pytest.approx(shorter[key])


def test_the_gradient_equals_finite_differences():
    problem, x = STEADY.problem, STEADY.nearby(2)
    steps = np.diag(1e-5 * x)
    slope = (problem.gradients(x + steps)[0] - problem.gradients(x - steps)[0]) / 2e-5
    assert_allclose(problem.gradients(x[None])[1][0] * x, slope, rtol=1e-6)


AGED_HEADER = ["year", "n", *AGES]


@pytest.mark.parametrize(
    ("changes", "files", "message"),
    [
        ({"index.eggs.q": 1}, {}, "exactly one of q, log_q"),
        ({"index.eggs.selectivity": "net"}, {}, "An index of ssb takes no selectivity"),
        ({"index.eggs.step": "year"}, {}, "An index of ssb takes no step"),
        ({"index.eggs.process_cv": 0.1}, {}, "the log_sd likelihood takes extra_sd"),
        ({"index.eggs.mean_unbiased": True}, {}, "moves a nuisance q"),
        ({"index.young.q": nuisance("uniform_log")}, {}, "no closed form"),
        ({"index.young.q": {"same": "index.timed.q"}}, {}, "no closed form"),
        ({"index.young.likelihood": "normal"}, {}, "no column 'cv'"),
        ({"index.young.likelihood": "multinomial"}, {}, "'multinomial' is not allowed"),
        ({"index.young.component": "prior_on_recruitment.r0"}, {}, "A prior, a penalty"),
        ({"index.timed.proportion": "middle"}, {}, 'a share from 0 to 1, or "mean"'),
        ({"index.eggs.data": "timed.csv"}, {}, "An index of ssb has no timing"),
        ({"composition.aged.sum_to_one": False}, {}, "added_constant and unsexed_below need"),
        ({"composition.aged.log_theta": 1}, {}, "goes with the dirichlet_multinomial"),
        ({"ageing_error": {}}, {}, "row 2, column ageing_error"),
        (
            {"composition.aged.fishery": "trawl", "composition.aged.proportion": None},
            {"aged": csv([*AGED_HEADER, "timing"], [[2003, 9, *AGES, 0.5]])},
            "The fishery settles the timing",
        ),
    ],
)
def test_what_cannot_be_meant_is_refused(changes, files, message):
    with pytest.raises(InputError) as caught:
        resolve(STEADY.vary(changes, **files).document())
    assert message in str(caught.value)
