"""The command's contract: JSON, exit codes, streams and the cache of compiled programs."""

import json

import pytest
from support.command import run, run_process, run_python

import stockmodel
from stockmodel.inference import mode


def test_fit_prints_the_contract_and_saves_the_same(here):
    outcome = run_process("fit", "sbw", "--json", "--seed", 7, cwd=here)
    summary = outcome.json
    assert outcome.code == 0
    assert (summary["format"], summary["model"], summary["seed"]) == (1, "sbw/3.2", 7)
    assert summary["converged"] is True and summary["max_gradient"] < 1e-4
    assert sum(summary["components"].values()) == pytest.approx(919.359, abs=0.02)
    assert summary["quantities"]["b0"].keys() == {"estimate", "se"}
    assert summary["series"].keys() >= {"ssb", "total_biomass", "recruitment"}
    assert summary["series"]["ssb"]["2009"]["estimate"] == pytest.approx(122_384, rel=0.003)
    assert summary["parameters"]["initial.male[11]"]["se"] is None
    assert summary["versions"].keys() >= {"stockmodel", "jax", "numpy", "python"}
    assert json.loads((here / "runs/sbw-3.2/fit/fit.json").read_text()) == summary


def test_fit_prints_a_short_labelled_summary(here):
    text = run("fit", "sbw").stdout
    assert all(word in text for word in ("Converged", "919.3", "424,6", "Assumed:"))
    assert len(text.splitlines()) < 60


@pytest.mark.parametrize("line", ["list", "init new", "check sbw", "evaluate sbw"])
def test_every_command_takes_json_and_out(line, here):
    outcome = run(*line.split(), "--json", "--out", "new")
    assert (outcome.code, outcome.json["format"]) == (0, 1)
    assert list((here / "new").iterdir())


@pytest.mark.parametrize(
    "line",
    [
        "fit nothing",
        "fit .",
        "fit sbw --set steepness",
        "fit sbw --set a=1 --set a=2",
        "fit sbw --out taken",
        "fit sbw --out taken/below",
        f"fit sbw --seed {2**70}",
        "evaluate sbw --parameters nothing.csv",
        "evaluate sbw --parameters taken",
        "init",
        "init taken",
        "init new --from nothing",
        "init " + "x" * 300,
    ],
    ids=lambda line: line[:40],
)
def test_bad_input_exits_with_2(line, here):
    (here / "taken").write_text("mine")
    plain, as_json = run(*line.split()), run(*line.split(), "--json")
    assert (plain.code, plain.stdout, as_json.code) == (2, "", 2)
    assert plain.stderr.startswith("error: ") and as_json.json["errors"][0]["message"]
    assert (here / "taken").read_text() == "mine"


@pytest.mark.parametrize("command", ["evaluate", "fit"])
def test_an_objective_that_overflows_is_refused(command, here):
    outcome = run(command, "sbw", "--set", "length_weight.male.b=1000")
    assert outcome.code == 2 and "cannot be computed" in outcome.stderr


def test_no_convergence_exits_with_3_and_still_saves(here, monkeypatch):
    minimise = mode.minimise
    monkeypatch.setattr(mode, "minimise", lambda surface: minimise(surface, tolerance=50))
    outcome = run("fit", "sbw", "--out", "run")
    assert outcome.code == 3 and "NOT CONVERGED" in outcome.stdout
    assert not stockmodel.open_run("run")["fit"].converged


def test_a_second_process_compiles_nothing():
    stockmodel.load("sbw").fit()
    script = "import stockmodel.runtime as r, stockmodel as s; s.load('sbw').fit(); "
    assert run_python("-c", script + "print(r.compilations)").stdout == "[]\n"


def test_a_damaged_cache_is_rebuilt(tmp_path):
    script = (
        "import stockmodel.runtime as r, numpy as n\n"
        "def scale(by, x): return by * x\n"
        "print(r.compiled(scale, 2, n.ones(1))(n.ones(1)), len(r.compilations))"
    )
    assert run_python("-c", script, STOCKMODEL_CACHE=str(tmp_path)).stdout == "[2.] 1\n"
    (program,) = tmp_path.iterdir()
    program.write_bytes(program.read_bytes()[:-10])
    assert run_python("-c", script, STOCKMODEL_CACHE=str(tmp_path)).stdout == "[2.] 1\n"


def test_checking_a_model_needs_no_jax():
    script = "import stockmodel, sys; stockmodel.load('sbw').check(); print('jax' in sys.modules)"
    assert run_python("-c", script).stdout == "False\n"


def test_the_public_names():
    names = ["Fit", "InputError", "Model", "Posterior", "Result", "compare", "depm_biomass"]
    names += ["import_casal", "import_model", "init", "list_models", "load", "open_run"]
    names += ["write_report"]
    assert dir(stockmodel) == names
    assert all(getattr(stockmodel, name).__doc__ for name in names)
