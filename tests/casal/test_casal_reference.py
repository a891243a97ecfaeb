"""CASAL's own files give CASAL's own numbers."""

import numpy as np
import pytest
from support.casal import Log, reference
from support.command import run

import stockmodel


@pytest.fixture(scope="module")
def campbell():
    folder = reference("campbell-2013")
    return folder, stockmodel.load(folder), Log(folder / "estimate.log")


def test_campbell_at_its_estimate(campbell):
    folder, model, log = campbell
    result = model.evaluate(folder / "MPD.dat")
    assert result.objective == pytest.approx(log.objective, abs=0.005)
    assert result.components.to_dict() == pytest.approx(log.named("Components :"), abs=0.005)
    wanted = {f"q[{label}].q": q for label, q in log.named("* Nuisance q").items()}
    for name, value in (wanted | {"r0": log.scalar("R0"), "b0": log.scalar("B0")}).items():
        assert result.quantities["estimate"][name] == pytest.approx(value, rel=1e-4)
    for ours, theirs in (
        ("ssb", "SSBs"),
        ("recruitment", "recruitments"),
        ("exploitation", "fishing_pressures"),
        ("catch", "actual_catches"),
    ):
        found = result.series.loc[ours]["estimate"].to_dict()
        assert found == pytest.approx(log.series(theirs), rel=1e-4), ours
    fits = result.tables["fits"].groupby("data_set")
    assert len(fits) == 3
    for label, rows in fits:
        np.testing.assert_allclose(rows["expected"], log.fits(label).ravel(), rtol=1e-4)


def test_campbell_at_its_posterior_draws(campbell):
    folder, model, _ = campbell
    wanted = np.loadtxt(folder / "samples_objective.csv", skiprows=1)
    assert len(wanted) == 200
    found = model.evaluate(folder / "samples.dat").summary["objectives"]
    np.testing.assert_allclose(found, wanted, rtol=0, atol=0.005)


def test_campbell_fitted_from_its_start(campbell, tmp_path):
    folder, model, log = campbell
    fit = model.fit()
    assert fit.converged
    assert fit.objective <= log.objective + 0.005
    assert fit.quantities["estimate"]["b0"] == pytest.approx(log.scalar("B0"), rel=0.002)
    saved = fit.save(tmp_path / "run") / "parameters.dat"
    ours, theirs = (p.read_text().splitlines()[0].split() for p in (saved, folder / "MPD.dat"))
    assert ours == theirs
    assert model.evaluate(saved).objective == pytest.approx(fit.objective, abs=1e-9)


@pytest.mark.parametrize("name", ["run.log", "estimate.log"])
def test_chatham_hake(name, tmp_path):
    folder = reference("chatham-hake")
    log, values = Log(folder / name), None
    wanted = log.named("Components :")
    if name == "estimate.log":
        (values := tmp_path / "estimate.dat").write_text(log.parameter_file)
        del wanted["YCS_average_1"], wanted["smoothYCS"]  # That run had other penalty settings.
    result = stockmodel.load(folder).evaluate(values)
    for label, value in wanted.items():
        tolerance = 0.02 if label in ("chatTANage", "chatOBSest", "chatOBSwst") else 0.001
        assert result.components[label] == pytest.approx(value, abs=tolerance), label
    if values is None:
        assert set(result.components.index) == set(wanted)
        assert result.objective == pytest.approx(log.objective, abs=0.02)


@pytest.mark.parametrize("name", ["campbell-2013", "chatham-hake", "blue-cod"])
def test_imported_model_has_the_same_objective(name, here):
    folder = reference(name)
    assert run("import-casal", folder, "--out", "imported").code == 0
    wanted = pytest.approx(stockmodel.load(folder).evaluate().objective, abs=1e-9)
    assert stockmodel.load("imported/model.toml").evaluate().objective == wanted
    for number, model in enumerate((folder, "imported")):
        assert run("evaluate", model, "--json", "--out", f"run{number}").json["objective"] == wanted
