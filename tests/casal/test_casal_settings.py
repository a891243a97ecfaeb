"""CASAL 2.30's numbers for ling and blue cod, and with one setting changed or left out."""

import json
import math
import os
import shutil
from pathlib import Path

import jax
import pytest
from support.casal import Log, reference

import stockmodel
from stockmodel.objective.terms import evaluate

_ROOT = os.environ.get("STOCKMODEL_REFERENCE")
CASES = (
    sorted(p.parent.name for p in Path(_ROOT).glob("settings/*/population.csl")) if _ROOT else []
)


def expected(folder):
    return json.loads((reference(folder) / "expected.json").read_text())


def components(model):
    """At the start values, one operation at a time: compiling each case would take far longer."""
    problem = model._problem
    with jax.disable_jit():
        terms = evaluate(problem.structure, problem.parameters.start, problem.data).terms
    return {label: float(term.sum()) for label, term in terms.items()}


def assert_matches(found, wanted):
    """Under `@estimator likelihood` CASAL lists no priors, and ours must be zero."""
    listed = dict.fromkeys(found, 0) | wanted["components"]
    assert found == pytest.approx(listed, abs=0.002, rel=1e-8)
    assert sum(found.values()) == pytest.approx(wanted["objective"], abs=0.002, rel=1e-8)


def changed(case, folder, *replacements):
    """A copy of a case, with texts of its population.csl replaced."""
    shutil.copytree(reference("settings") / case, folder, copy_function=shutil.copyfile)
    text = (path := folder / "population.csl").read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text)
    return folder


def test_every_setting_is_tried():
    assert sorted(expected("settings")) == CASES
    assert len(CASES) >= 67


@pytest.mark.parametrize("case", CASES)
def test_one_setting(case):
    model = stockmodel.load(reference("settings") / case)
    assert_matches(components(model), expected("settings")[case])


@pytest.mark.parametrize("case", ["ling", "blue-cod"])
def test_an_assessment_at_its_start_and_estimate(case):
    folder = reference(case)
    model, log = stockmodel.load(folder), Log(folder / "run_at_MPD.log")
    assert_matches(model.evaluate().components.to_dict(), expected(case)["start"])
    result = model.evaluate(folder / "MPD.dat")
    assert_matches(result.components.to_dict(), expected(case)["MPD.dat"])
    assert result.quantities["estimate"]["b0"] == pytest.approx(log.scalar("B0"), rel=1e-4)
    ssb = result.series.loc["ssb"]["estimate"].to_dict()
    assert ssb == pytest.approx(log.series("SSBs"), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["ling", "blue-cod"])
def test_an_assessment_fitted_from_its_start(case):
    fit = stockmodel.load(reference(case)).fit()
    assert fit.converged
    assert fit.objective <= expected(case)["MPD.dat"]["objective"] + 0.005


def test_each_sex_keeps_its_schnute_curve(tmp_path):
    """CASAL gives both sexes the female curve, so its result does not depend on the male one."""
    case = "schnute-female-both"
    assert not stockmodel.load(reference("settings") / case)._spec.document.warnings
    folder = changed(case, tmp_path / "case", ("y2_male 100", "y2_male 80"))
    model, wanted = stockmodel.load(folder), expected("settings")[case]
    assert "gives both the female curve" in model._spec.document.warnings[0]
    assert abs(sum(components(model).values()) - wanted["objective"]) > 0.1
    assert_matches(components(stockmodel.load(folder, settings={"growth.male.y2": 100})), wanted)


def test_the_equilibrium_from_r0_is_exact(tmp_path):
    """CASAL's B0 is 515,680, against the exact 544,560. Its unfinished plus group is the gap."""
    mortality = ("ogive_all double_exponential 1 25 8 0.18 0.25 0.5", "all 0.045")
    folder = changed("R0", tmp_path / "case", ("R0 6e7", "R0 6e6"), mortality)
    (folder / "estimation.csl").write_text("@estimator Bayes\n")
    model = stockmodel.load(folder)
    assert "stops short of equilibrium" in model._spec.document.warnings[0]
    found = model._problem.outputs_at(model._problem.parameters.start)
    assert found["quantity/b0"] == pytest.approx(544_560, rel=1e-4)

    survival = math.exp(-0.045)
    share = (1 - survival) / (1 - 0.9)  # of the plus group at equilibrium
    change = 1.0
    while change > 0.005:
        change = (1 - survival) * (1 - share) / share
        share *= 1 + change
    spawners = (found["at_age/numbers"] * found["at_age/maturity"] * found["at_age/weight"])[0]
    missing = (1 - share) * spawners[:, -1].sum() / spawners.sum()
    assert found["quantity/b0"] * (1 - missing) == pytest.approx(515_680, rel=1e-4)
