"""Faults that other assessment engines have had in fitting. One test for each."""

import re

import numpy as np
import pytest
from support.command import run

import stockmodel
from stockmodel.api.fitting import fitted


@pytest.mark.parametrize("command", ["check", "evaluate", "fit"])
def test_a_start_outside_its_bounds_is_refused_in_every_command(command, here):
    outcome = run(command, "sbw", "--set", "recruitment.b0.start=900000")
    assert outcome.code == 2
    assert "start of recruitment.b0, 900000, is outside its bounds" in outcome.stderr
    assert not list(here.iterdir())


def test_one_element_on_a_bound_is_named_with_its_year():
    name, upper = "recruitment.year_classes.values", [100] * 31
    upper[1991 - 1977] = 2  # the strongest year class
    fit = stockmodel.load("sbw", settings={f"{name}.bounds": [0.001, upper]}).fit()
    assert fit.converged
    assert [warning for warning in fit.warnings if name in warning] == [
        f"{name}[1991] is on its upper bound, 2, and has no error. "
        "Other errors are conditional on it."
    ]
    assert fit.parameters["se"].filter(like=name).isna().sum() == 1


def test_a_parameter_that_no_data_inform_is_named_and_other_errors_survive():
    fit = stockmodel.load("sbw", settings={"index.acoustic_2.weight": 0}).fit()
    assert fit.converged
    assert any("Not identified" in w and "index.acoustic_2.q" in w for w in fit.warnings)
    assert np.isnan(fit.parameters["se"]["index.acoustic_2.q"])
    held = {"index.acoustic_2.weight": 0, "index.acoustic_2.q.bounds": [1, 1]}
    without = stockmodel.load("sbw", settings=held).fit()
    errors = without.series.loc["ssb"]["se"].tolist()
    assert fit.series.loc["ssb"]["se"].tolist() == pytest.approx(errors, rel=1e-4)


def test_a_zero_index_is_refused_with_file_row_and_remedy(here):
    (here / "survey.csv").write_text("year,biomass,cv\n1993,100,0.2\n1994,0,0.2\n")
    with pytest.raises(stockmodel.InputError) as caught:
        stockmodel.load("sbw", settings={"index.acoustic_2.data": "survey.csv"})
    (fault,) = caught.value.faults
    assert fault.file == "survey.csv" and "row 3" in fault.place and fault.remedy


def test_an_ageing_error_row_that_does_not_sum_to_one_is_refused(here):
    matrix = np.eye(10)
    matrix[2, 2] = 0.8
    rows = [["age", *range(2, 12)], *([age, *row] for age, row in enumerate(matrix.tolist(), 2))]
    (here / "reading.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    settings = {
        "ageing_error.reader": {"type": "matrix", "data": "reading.csv"},
        "composition.catch_at_age.ageing_error": "reader",
    }
    with pytest.raises(stockmodel.InputError, match=r"reading\.csv, row 4.*0\.8"):
        stockmodel.load("sbw", settings=settings)


def test_a_saved_fit_is_not_reused_after_its_inputs_change(here):
    path = stockmodel.init("stock")
    first = stockmodel.load(path, out="run").fit()
    assert stockmodel.load(path, out="run")._state.saved("fit").summary == first.summary
    catch = here / "stock" / "catch.csv"
    catch.write_text(re.sub(r"2005,\d+", "2005,40000", catch.read_text()))
    second = fitted(stockmodel.load(path, out="run")._state)
    assert abs(second.summary["objective"] - first.objective) > 1e-3
