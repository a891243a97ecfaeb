"""The priors that SS3's files need, against SciPy's densities."""

import numpy as np
import pytest
from scipy import stats

from stockmodel.formulas.priors import PRIORS

X = np.array([0.35, 0.5, 0.8])
LIMITS = {"lower": 0.2, "upper": 1.0}
CASES = {
    "normal_log": ({"log_mean": -1.0, "log_sd": 0.3}, stats.norm.logpdf(np.log(X), -1, 0.3)),
    "gamma": ({"mean": 0.6, "sd": 0.2}, stats.gamma.logpdf(X, 9, scale=1 / 15)),
    # Each is a beta distribution over limits that are wider by the padding.
    "padded_beta": (
        {"mean": 0.7, "sd": 0.1, **LIMITS},
        stats.beta.logpdf(X, 8.75, 5.25, 0.1999, 0.8002),
    ),
    "symmetric_beta": ({"strength": 2.0, **LIMITS}, stats.beta.logpdf(X, 3, 3, 0.1999, 0.8002)),
}


@pytest.mark.parametrize("kind", CASES)
def test_a_prior_is_its_density_up_to_a_constant(kind):
    numbers, log_density = CASES[kind]
    np.testing.assert_allclose(np.diff(PRIORS[kind].score(X, **numbers)), -np.diff(log_density))


@pytest.mark.parametrize("kind", ["padded_beta", "symmetric_beta"])
def test_bounds_may_reach_its_limits_but_not_pass_them(kind):
    numbers = CASES[kind][0]
    prior = PRIORS[kind](type=kind, **numbers)
    assert np.isfinite(prior.score(np.array([0.2, 1.0]), **numbers)).all()
    assert not list(prior.faults(np.array(0.2), np.array(1.0)))
    assert list(prior.faults(np.array(0.1), np.array(1.0)))
