"""A bias ramp is for the fit. Sampling, and advice from its draws, take the whole adjustment."""

import pytest
from support.diagnosed import MEAN, model_of

from stockmodel.api.state import SAMPLING_NOTE

DEVIATIONS = {"years": [2001, 2010], "sigma": 0.6, "bias_correction": True}
WHOLE = MEAN.vary({"recruitment.deviations": DEVIATIONS})
RAMP = {"ramp": [2001, 2004, 2006, 2009], "max": 0.5}
RAMPED = MEAN.vary({"recruitment.deviations": DEVIATIONS | {"bias_correction": RAMP}})


def history(model, **options):
    projection = model.project(years=1, draws=20, **options)
    return list(projection.tables["history"]["median"]), projection.summary["notes"]


def test_several_sets_take_the_whole_adjustment_and_one_set_the_ramp(tmp_path):
    (one := tmp_path / "one.dat").write_text("recruitment.log_r0\n6\n")
    (two := tmp_path / "two.dat").write_text("recruitment.log_r0\n6\n6\n")
    wanted, notes = history(model_of(WHOLE), parameters=two)
    assert SAMPLING_NOTE not in notes
    found, notes = history(model_of(RAMPED), parameters=two)
    assert found == pytest.approx(wanted) and SAMPLING_NOTE in notes
    found, notes = history(model_of(RAMPED), parameters=one)
    assert found != pytest.approx(wanted) and SAMPLING_NOTE not in notes


@pytest.mark.slow
def test_the_posterior_is_that_of_the_whole_adjustment(tmp_path):
    ramped = model_of(RAMPED, tmp_path / "run")
    found, wanted = (m.sample().quantities["median"]["log_r0"] for m in (ramped, model_of(WHOLE)))
    assert found == pytest.approx(wanted, abs=0.02)  # The ramp would move it by about 0.13.
    assert SAMPLING_NOTE in repr(ramped.assess())
    assert SAMPLING_NOTE not in ramped.fit().summary["notes"]
    assert SAMPLING_NOTE in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
