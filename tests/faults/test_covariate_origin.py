"""A centred covariate has the same effect in degrees as in anomalies."""

import numpy as np
import pytest
from support.diagnosed import LOGS, MEAN, model_of
from support.models import YEARS, csv, free

from stockmodel.spec.plausibility import doubts

ANOMALIES = np.array([0.3, 0.9, 1.1, 0.2, -0.8, -1.2, -0.1, 0.4, -0.9, 0.1])


def model(values, **more):
    covariate = {"data": "sst.csv", "effect": free(0.0, -2, 2), **more}
    table = csv(["year", "value"], zip(YEARS, values, strict=True))
    # With R0 fixed, an uncentred covariate's effect has to carry the scale as well.
    changes = {"recruitment.covariate.sst": covariate, "recruitment.log_r0": 6.0}
    return model_of(MEAN.vary(changes | {"population.mass_unit": "kg"}, sst=table))


@pytest.mark.parametrize(("origin", "centre"), [(0, False), (14, True), (14, 14.0)])
def test_the_effect_is_the_slope_of_log_recruitment(origin, centre):
    fit = model(ANOMALIES + origin, centre=centre).fit()
    slope = ANOMALIES @ (LOGS - 6) / (ANOMALIES @ ANOMALIES)
    found = fit.parameters.estimate["recruitment.covariate.sst.effect"]
    assert found == pytest.approx(slope, abs=1e-4)
    assert fit.summary["warnings"] == []


def test_a_distant_origin_is_doubted_unless_it_is_stated():
    (warning,) = doubts(model(ANOMALIES + 14)._spec)
    assert "recruitment.covariate.sst has a mean of 14," in warning and "centre = true" in warning
    assert list(doubts(model(ANOMALIES + 14, centre=0)._spec)) == []
