"""Whole runs on a made-up stock whose posterior is known in closed form.

Nothing is caught, so the index sees q B0 every year. With lognormal priors and errors, log B0 and
log q are jointly normal. M has no bearing on either.
"""

import signal
from contextlib import contextmanager

import numpy as np
import pytest
from support.command import run, run_python

import stockmodel

MODEL = """
format = 1
simulated = "Every number is made up for tests."
population = { first_year = 2001, last_year = 2004, min_age = 1, max_age = 4 }
growth = { type = "von_bertalanffy", linf = 60, k = 0.3, t0 = -0.5, cv = 0.1 }
length_weight = { a = 1e-5, b = 3.1 }
maturity = { type = "logistic", a50 = 2, ato95 = 1 }

[recruitment.b0]
start = 900
bounds = [10, 100000]
prior = { type = "lognormal", mean = 1000, cv = 0.5 }

[natural_mortality.average]
start = 0.4
bounds = [0.1, 0.6]
prior = { type = "normal", mean = 0.3, sd = 0.05 }
fixed_in_sampling = true

[index.survey]
data = "index.csv"
mature_only = true
q = { start = 1, bounds = [0.01, 50], prior = { type = "lognormal", mean = 0.8, cv = 0.3 } }
"""
INDEX = np.array([520, 610, 480, 700])
SHORT = {"draws": 300}


def write_index(folder, values):
    rows = "".join(f"{year},{value},0.2\n" for year, value in enumerate(values, 2001))
    (folder / "index.csv").write_text("year,value,cv\n" + rows)


@pytest.fixture
def toy(tmp_path):
    write_index(tmp_path, INDEX)
    (tmp_path / "toy.toml").write_text(MODEL)
    return tmp_path / "toy.toml"


def closed_form(index):
    """The mean and covariance of log B0 and log q."""
    prior, error = np.log1p(np.array([0.5, 0.3]) ** 2), np.log1p(0.2**2)
    covariance = np.linalg.inv(np.diag(1 / prior) + len(index) / error)
    pull = (np.log([1000, 0.8]) - prior / 2) / prior + (np.log(index) + error / 2).sum() / error
    return covariance @ pull, covariance


def logs(posterior):
    arrays = posterior.to_xarray()
    return np.log([arrays[name].values.ravel() for name in ("recruitment.b0", "index.survey.q")])


def assert_recovers(posterior, index=INDEX):
    """To four standard errors of 2,000 independent draws, a quarter of those taken."""
    assert posterior.converged
    mean, covariance = closed_form(index)
    white = np.linalg.solve(np.linalg.cholesky(covariance), logs(posterior) - mean[:, None])
    np.testing.assert_allclose(white.mean(axis=1), 0, atol=4 * np.sqrt(1 / 2000))
    np.testing.assert_allclose(np.cov(white), np.eye(2), atol=4 * np.sqrt(2 / 2000))


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("nuts", {}),
        ("metropolis", {}),
        ("metropolis", {"metropolis.proposal": "t"}),
        ("metropolis", {"metropolis.burn_in": 0}),
    ],
)
def test_the_closed_form_is_recovered(toy, method, settings):
    assert_recovers(stockmodel.load(toy, settings=settings).sample(method=method))


def test_metropolis_keeps_to_its_section(toy):
    section = {"steps": 30_000, "burn_in": 1000, "thin": 10, "step_size": 1.5, "adapt": False}
    settings = {f"metropolis.{key}": value for key, value in section.items()}
    posterior = stockmodel.load(toy, settings=settings).sample(method="metropolis")
    steps = posterior.to_arviz()["sample_stats"]["step_size"].values
    assert steps.shape == (4, 2900)
    np.testing.assert_allclose(steps, 1.5)


@pytest.mark.parametrize("method", ["nuts", "metropolis"])
def test_the_step_size_is_not_adapted_after_warm_up(toy, method):
    posterior = stockmodel.load(toy).sample(method=method, **SHORT)
    assert not np.ptp(posterior.to_arviz()["sample_stats"]["step_size"].values, axis=1).any()


def test_fixed_in_sampling_holds_the_estimate(toy):
    posterior = stockmodel.load(toy).sample(**SHORT)
    np.testing.assert_allclose(posterior.to_xarray()["natural_mortality.average"], 0.3, rtol=1e-5)
    assert set(posterior.diagnostics.index) == {"recruitment.b0", "index.survey.q"}
    assert any("fixed_in_sampling" in warning for warning in posterior.warnings)


def test_the_objective_is_the_same_in_fitting_and_sampling(toy):
    model = stockmodel.load(toy)
    posterior = model.sample(**SHORT)
    samples = posterior.save(toy.parent / "run") / "samples.dat"
    objectives = np.array(model.evaluate(samples).summary["objectives"])
    b0, q = np.exp(logs(posterior))
    log_jacobian = np.log((b0 - 10) * (100_000 - b0) * (q - 0.01) * (50 - q))
    lp = posterior.to_arviz()["sample_stats"]["lp"].values.ravel()
    assert np.ptp(lp + objectives - log_jacobian) < 1e-7
    assert objectives.min() > model.fit().objective


@pytest.mark.parametrize("method", ["nuts", "metropolis"])
def test_the_seed_decides_the_draws(toy, method):
    first, same, other = (
        logs(stockmodel.load(toy, seed=seed).sample(method=method, **SHORT)) for seed in (7, 7, 8)
    )
    np.testing.assert_array_equal(first, same)
    assert not np.isin(first, other).any()
    assert len({chain.tobytes() for chain in first[0].reshape(4, -1)}) == 4


def interrupt(toy, monkeypatch, stage="Sampling", **options):
    """Press Ctrl-C in a stage. Gives the run folder and its checkpoint."""

    @contextmanager
    def progress():
        def update(doing, done, total):
            if doing == stage and done > 100:
                raise KeyboardInterrupt

        yield update

    out = toy.parent / "run"
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("stockmodel.api.sampling.progress", progress)
        stockmodel.load(toy, out=out).sample(**SHORT, **options)
    (checkpoint,) = out.glob(".stockmodel/scratch/sample/*")
    return out, checkpoint


def assert_as_unbroken(toy, out, seed=1, **options):
    found, unbroken = (
        logs(stockmodel.load(toy, out=folder, seed=seed).sample(**SHORT, **options))
        for folder in (out, None)
    )
    np.testing.assert_array_equal(found, unbroken)
    assert not list(out.glob(".stockmodel/scratch/sample/*"))


@pytest.mark.parametrize("method", ["nuts", "metropolis"])
@pytest.mark.parametrize("stage", ["Warming up", "Sampling"])
def test_resuming_after_an_interrupt(toy, monkeypatch, capsys, method, stage):
    out, _ = interrupt(toy, monkeypatch, stage, method=method)
    assert_as_unbroken(toy, out, method=method)
    assert "Resuming" in capsys.readouterr().err


KILLED = """
import os, signal, sys, time
from pathlib import Path
import stockmodel, stockmodel.progress

def update(doing, done, total):
    if done > 100:
        if list(Path(sys.argv[2]).glob(".stockmodel/scratch/sample/*")):
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(1.1)  # so that a checkpoint falls due

stockmodel.progress._lines = lambda: update
stockmodel.load(sys.argv[1], out=sys.argv[2]).sample(draws=300)
"""


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="There is no SIGKILL here")
def test_resuming_after_a_kill(toy, capsys):
    out = toy.parent / "run"
    assert run_python("-c", KILLED, toy, out).code == -signal.SIGKILL
    assert_as_unbroken(toy, out)
    assert "Resuming" in capsys.readouterr().err


@pytest.mark.parametrize("damage", ["empty", "cut", "flipped"])
def test_a_damaged_checkpoint_costs_only_time(toy, monkeypatch, capsys, damage):
    out, checkpoint = interrupt(toy, monkeypatch)
    content = bytearray(checkpoint.read_bytes())
    content[300] ^= 1
    checkpoint.write_bytes(content[: {"empty": 0, "cut": len(content) // 2}.get(damage)])
    assert_as_unbroken(toy, out)
    assert "Resuming" not in capsys.readouterr().err


@pytest.mark.parametrize("change", ["data", "seed"])
def test_another_runs_checkpoint_is_not_used(toy, monkeypatch, capsys, change):
    out, _ = interrupt(toy, monkeypatch)
    write_index(toy.parent, INDEX + (change == "data"))
    assert_as_unbroken(toy, out, seed=1 + (change == "seed"))
    assert "Resuming" not in capsys.readouterr().err


def test_saved_results_are_reused_until_the_inputs_change(toy):
    out = toy.parent / "run"
    first = stockmodel.load(toy, out=out).sample()
    assert stockmodel.load(toy, out=out).sample().summary == first.summary  # seconds and all
    write_index(toy.parent, 2 * INDEX)
    second = stockmodel.load(toy, out=out).sample()
    assert_recovers(second, 2 * INDEX)
    saved = stockmodel.open_run(out)
    assert saved["sample"].summary == second.summary
    mean, covariance = closed_form(2 * INDEX)
    b0 = saved["fit"].quantities["estimate"]["b0"]
    assert b0 == pytest.approx(np.exp(mean - covariance.sum(axis=1))[0], rel=1e-4)


def test_too_few_draws_exit_3_and_are_saved(toy):
    out = toy.parent / "run"
    for _ in ("fresh", "reused"):
        outcome = run("sample", toy, "--draws", 50, "--chains", 2, "--out", out, "--json")
        assert (outcome.code, outcome.json["converged"]) == (3, False)
        assert outcome.json["verdict"].startswith("NOT CONVERGED")
        assert "--max-draws" in outcome.json["verdict"]
    assert stockmodel.open_run(out)["sample"].to_xarray()["b0"].shape == (2, 50)
    assert "NOT CONVERGED" in run("sample", toy, "--draws", 50, "--out", out).stdout


def test_sampling_goes_on_until_the_diagnostics_pass(toy):
    posterior = stockmodel.load(toy).sample(draws=50, max_draws=5000)
    assert posterior.converged
    assert 400 < posterior.summary["diagnostics"]["draws"] < 20_000


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--method nut", "nuts"),
        ("--chains 1", "chains"),
        ("--chains 65", "chains"),
        ("--draws 0", "draws"),
        ("--draws -5", "draws"),
        ("--draws 1000000000", "limit"),
        ("--max-draws 0", "max_draws:"),
        ("--max-draws 10", "max_draws:"),
        ("--draws 500 --max-draws 100", "max_draws"),
        ("--target-acceptance 1", "target_acceptance"),
        ("--target-acceptance nan", "target_acceptance"),
        ("--method metropolis --set metropolis.steps=20", "metropolis.steps"),
        ("--method metropolis --set metropolis.steps=900 --set metropolis.burn_in=999", "burn_in"),
        ("--method metropolis --set metropolis.adapt=false --target-acceptance 0.3", "adapt"),
        ("--set recruitment.b0=900 --set index.survey.q=1", "No parameter"),
    ],
)
def test_bad_options_are_refused(toy, options, named):
    outcome = run("sample", toy, "--out", toy.parent / "run", *options.split())
    assert outcome.code == 2
    assert named in outcome.stderr
