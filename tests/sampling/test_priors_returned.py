"""With no data the posterior is the prior, which is so only if every Jacobian is right."""

import jax
import numpy as np
import pytest
from scipy import stats
from support.models import BASE, free

from stockmodel.api.model import Model
from stockmodel.inference.sampling.space import Space, from_parameters, to_parameters
from stockmodel.spec.resolved import resolve


def prior(kind, **numbers):
    return {"type": kind, **numbers}


def lognormal(mean, cv):
    return stats.lognorm(np.sqrt(np.log1p(cv**2)), scale=mean / np.sqrt(1 + cv**2))


NO_DATA = BASE.vary(
    dict.fromkeys(["index", "composition", "penalty", "fishery", "selectivity"])
    | {
        "recruitment.b0": free(1000, 100, 9000, prior="uniform_log"),
        "recruitment.steepness": free(0.7, 0.3, 0.95, prior=prior("beta", mean=0.6, sd=0.2)),
        "natural_mortality.average": free(0.3, 0.1, 0.5, prior=prior("normal", mean=0.2, sd=0.15)),
        "growth.k": free(0.3, 0.1, 0.6),
        "initial.type": "numbers",
        "initial.numbers": free(
            1000, 100, [4000] * 5 + [2500], prior=prior("lognormal", mean=1500, cv=0.8)
        ),
        "recruitment.deviations.years": [2003, 2008],
        "recruitment.deviations.sigma": free(
            0.5, 0.1, 1.5, prior=prior("lognormal", mean=0.6, cv=0.5)
        ),
    }
)
PRIORS = {
    "recruitment.b0": (stats.loguniform(100, 9000), 100, 9000),
    "recruitment.steepness": (stats.beta(3, 2), 0.3, 0.95),
    "natural_mortality.average": (stats.norm(0.2, 0.15), 0.1, 0.5),
    "growth.k": (stats.uniform(0.1, 0.5), 0.1, 0.6),
    "initial.numbers[1]": (lognormal(1500, 0.8), 100, 4000),
    "initial.numbers[5]": (lognormal(1500, 0.8), 100, 4000),
    "initial.numbers[6]": (lognormal(1500, 0.8), 100, 2500),
    "recruitment.deviations.sigma": (lognormal(0.6, 0.5), 0.1, 1.5),
}
LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])


@pytest.fixture(scope="module")
def draws():
    from stockmodel.results.posterior import saved_draws

    model = Model(resolve(NO_DATA.document()))
    posterior = model.sample(draws=5000)
    assert posterior.converged
    assert model._problem.merged_ages
    rows = saved_draws(model._problem, posterior._record)
    return dict(zip(model._problem.parameters.names, rows.T, strict=True))


def assert_uniform(shares):
    """To four standard errors of 5,000 independent draws, a quarter of those taken."""
    found = (shares[:, None] < LEVELS).mean(axis=0)
    np.testing.assert_array_less(abs(found - LEVELS), 4 * np.sqrt(LEVELS * (1 - LEVELS) / 5000))


@pytest.mark.parametrize("name", PRIORS)
def test_each_parameter_has_its_truncated_prior(draws, name):
    distribution, *bounds = PRIORS[name]
    low, high = distribution.cdf(bounds)
    assert_uniform((distribution.cdf(draws[name]) - low) / (high - low))


def test_merged_ages_are_independent(draws):
    pair = draws["initial.numbers[5]"], draws["initial.numbers[6]"]
    assert abs(stats.spearmanr(*pair).statistic) < 4 / np.sqrt(5000)


@pytest.mark.parametrize("year", [2003, 2008])
def test_random_effects_are_normal_given_sigma(draws, year):
    scores = draws[f"recruitment.deviations.values[{year}]"] / draws["recruitment.deviations.sigma"]
    assert_uniform(stats.norm.cdf(scores))


@pytest.mark.parametrize("sigma_is_log", [False, True])
def test_the_log_jacobian_is_that_of_the_determinant(sigma_is_log):
    space = Space((0, 2, 3, 4, 5, 6), ((1, 2),), ((3, sigma_is_log),))
    frame = {
        "base": np.array([3, 7, 4, 6, 0.5, 0.2, -0.4]),
        "lower": np.array([1, 1, 2, 0.1, -5, -5]),
        "upper": np.array([9, 20, 8, 2, 5, 5.0]),
        "pull": np.array([[0, 0, 0, 0, 0.3, 1]]),
    }

    def mapped(y):
        return to_parameters(space, y, frame)

    points = np.random.default_rng(0).normal(0, 1.2, (30, 6))
    slopes, (x, claimed) = jax.jit(jax.vmap(lambda y: (jax.jacfwd(mapped)(y)[0], mapped(y))))(
        points
    )
    sampled = list(space.sampled)
    _, wanted = np.linalg.slogdet(np.asarray(slopes)[:, sampled])
    assert np.ptp(wanted - claimed) < 1e-8
    assert np.all((frame["lower"] < x[:, sampled]) & (x[:, sampled] < frame["upper"]))
    assert np.all(x[:, 1] == 7)
    back, _ = jax.jit(mapped)(from_parameters(space, frame["base"], frame))
    np.testing.assert_allclose(back, frame["base"], rtol=1e-10)
