"""Stock Synthesis's own files give its own numbers."""

import numpy as np
import pytest
from support.command import run
from support.ss3 import AGE_CASES, OTHER_CASES, par_file, par_header, reference, summary

import stockmodel
from stockmodel.formats.ss3.files.folder import read_folder
from stockmodel.formats.ss3.files.par import read_par, values_by_name
from stockmodel.formats.ss3.files.report import read_report
from stockmodel.formats.ss3.results import find_output

COMPONENTS = (
    *("Catch", "Equil_catch", "Survey", "Age_comp", "Recruitment", "InitEQ_regime"),
    *("Forecast_Recruitment", "Parm_priors", "Parm_softbounds", "Parm_devs", "F_Ballpark"),
    *("Discard", "Mean_body_wt", "Length_comp", "Size_at_age", "Crash_Pen"),
)
START_AWAY = (*AGE_CASES[:1], *AGE_CASES[2:], "flathead-sole", "petrale-sole")
"""The others start at their optimum."""


def series(result, name, column="estimate"):
    return result.series.loc[name][column].to_dict()


def printed(folder, prefix, years, column=0):
    rows = summary(folder)
    return {year: rows[f"{prefix}_{year}"][column] for year in years}


@pytest.mark.parametrize("name", AGE_CASES + OTHER_CASES)
def test_every_parameter_is_read_under_its_own_name(name):
    folder = reference(name)
    ours = values_by_name(read_par(par_file(folder)), read_folder(folder).control)
    theirs = {
        label.replace("NatM_p_1", "NatM_uniform"): float(word)  # Its name in older versions.
        for label, word in read_report(find_output(folder)).parameters.items()
        if not label.startswith(("ForeRecr", "Impl_err"))
    }
    assert ours == pytest.approx(theirs, rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("name", AGE_CASES + OTHER_CASES)
def test_at_the_par_file(name, tmp_path):
    folder = reference(name)
    result = stockmodel.load(folder).evaluate(par_file(folder))
    assert result.objective == pytest.approx(par_header(folder)[1], abs=0.002)
    rows, ours = summary(folder), result.components.to_dict()
    assert set(ours) <= set(COMPONENTS)
    for label in COMPONENTS:
        theirs = rows.get(label, [0.0])[0]
        rounding = 0.5 * 10.0 ** (len(str(int(abs(theirs)))) - 6)  # SS3 prints six digits
        assert ours.get(label, 0.0) == pytest.approx(theirs, abs=max(0.002, rounding)), label
    for label, prefix in (("ssb", "SSB"), ("recruitment", "Recr")):
        found = series(result, label)
        assert list(found) == list(read_folder(folder).data.years)
        assert found == pytest.approx(printed(folder, prefix, found), rel=1e-4), label

    if name in AGE_CASES:
        verified = run("verify", folder, "--json").json
        matched = {row["kind"] for row in verified["rows"] if row["matches"]}
        assert verified["matches"] and {"benchmark", "forecast"} <= matched
    run("import", folder, "--out", tmp_path / "model")
    imported = stockmodel.load(tmp_path / "model").evaluate(par_file(folder))
    assert imported.objective == pytest.approx(result.objective, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "jitter"),
    [
        (name, x)
        for name in AGE_CASES + OTHER_CASES
        for x in (0.0, 0.1)
        if not (x and name in START_AWAY)
    ],
)
def test_fitted_from_the_control_file(name, jitter):
    folder = reference(name)
    model, start = stockmodel.load(folder), None
    if jitter:
        given = model._problem.parameters
        moves = np.random.default_rng(1).normal(0, jitter, len(given.start))
        moved = given.from_working(given.to_working(given.start) + moves)
        start = dict(zip(given.names, np.clip(moved, *given.bounds), strict=True))
    fit, theirs = model.fit(start), par_header(folder)[1]
    assert fit.converged
    assert fit.objective <= theirs + 0.01
    ssb = series(fit, "ssb")
    last = max(ssb)
    is_lower = fit.objective < theirs - 0.01
    assert is_lower or ssb[last] == pytest.approx(printed(folder, "SSB", ssb)[last], rel=0.005)
    assert series(fit, "ssb", "se") == pytest.approx(printed(folder, "SSB", ssb, 1), rel=0.05)
