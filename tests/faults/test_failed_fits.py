"""A fit that fails says so soon, gives the real cause, and shows no estimates."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.casal import reference
from support.command import run
from support.models import BASE, Toy, catch_table, csv, free

import stockmodel
from stockmodel import progress
from stockmodel.api.model import Model
from stockmodel.inference import mode
from stockmodel.inference.laplace import Marginal
from stockmodel.objective.problem import Problem
from stockmodel.spec.resolved import resolve

FIRST, LAST, M, F = 1971, 2010, 0.2, 1.2
WEIGHTS = np.array([0.5, 1.0, 1.5, 2.0])
PENALISED = {"method": "penalised", "sigma": 0.4}


def heavily_fished(first=FIRST, deviations=PENALISED):
    """A simulated stock with F = 1.2 at every age for forty years, modelled from `first`."""
    random = np.random.default_rng(1)
    numbers, catches, index = 1000 * np.exp(-(M + F) * np.arange(4)), [], []
    for year in range(FIRST, LAST + 1):
        biomass = numbers @ WEIGHTS
        catches.append([year, biomass * F / (M + F) * -np.expm1(-M - F)])
        index.append([year, biomass * random.lognormal(0, 0.1), 0.1])
        left = numbers * np.exp(-M - F)
        numbers = np.array([1000 * random.lognormal(0, 0.4), *left[:2], left[2:].sum()])
    content = {
        "format": 1,
        "simulated": "Every number is made up for tests.",
        "population": {"first_year": first, "last_year": LAST, "min_age": 1, "max_age": 4},
        "cycle": {"fishing": "baranov"},
        "initial": {"type": "numbers", "numbers": free([3000.0, 800, 200, 50], 1, 1e5)},
        "recruitment": {"log_r0": free(8.0, 4, 12)}
        | {"deviations": {"years": [first, LAST], **deviations}},
        "natural_mortality": {"average": M},
        "growth": {"type": "weights", "values": WEIGHTS.tolist()},
        "maturity": {"type": "values", "values": [0, 1, 1, 1]},
        "selectivity": {"net": {"type": "constant", "value": 1.0}},
        "fishery": {"trawl": {"catch": "catch.csv", "selectivity": "net"}},
        "index": {"survey": {"data": "index.csv", "proportion": 0.0, "q": 1.0}},
        "penalty": BASE.content["penalty"],
    }
    files = {
        "catch.csv": csv(["year", "catch"], catches[first - FIRST :]),
        "index.csv": csv(["year", "value", "cv"], index[first - FIRST :]),
    }
    return Toy(content, files)


def model(toy, out=None):
    return Model(resolve(toy.document()), out)


def stop_early(monkeypatch):
    minimise = mode.minimise
    monkeypatch.setattr(mode, "minimise", lambda surface: minimise(surface, tolerance=1e9))


@pytest.fixture(scope="module")
def failed():
    fit = model(heavily_fished()).fit()
    assert not fit.converged
    return fit


def test_the_cause_is_named_and_nothing_is_called_unidentified(failed):
    said = " ".join(failed.warnings)
    assert "Catches are taken exactly" in said and "hypersensitive" in said
    assert "identified" not in said and "Other errors hold" not in said
    assert set(failed.parameters["status"]) == {"not converged"}


def test_the_remedy_for_hypersensitivity_works(failed):
    assert 'set f = "estimated" in [fishery.trawl]' in " ".join(failed.warnings)
    fit = model(heavily_fished().vary({"fishery.trawl.f": "estimated"})).fit()
    assert fit.converged
    assert fit.series.loc["fishing_mortality", "estimate"].median() == pytest.approx(F, rel=0.15)


def test_no_estimates_are_shown_but_programs_can_read_them(failed):
    assert "NOT CONVERGED" in repr(failed) and "<table" not in failed._repr_html_()
    assert "\n\n" not in repr(failed) and "B0" not in repr(failed)
    assert failed.summary["quantities"]["b0"]["estimate"] > 0 and len(failed.series)


def test_assess_stops_and_the_page_says_so(here, monkeypatch):
    monkeypatch.setattr(
        "stockmodel.api.sampling.sample", lambda *_, **__: pytest.fail("It sampled.")
    )
    path = heavily_fished().document().write(here)
    outcome = run("assess", path, "--out", "run")
    assert outcome.code == 3 and "nothing was sampled" in outcome.stdout
    assert "B0" not in outcome.stdout
    assert set(stockmodel.open_run("run")) == {"fit", "report"}
    page = (here / "run" / "report.html").read_text().split('id="provenance"')[0]
    assert "The assessment stops here" in page and "hypersensitive" in page
    assert not any(shown in page for shown in ("<table", "<img", "Stock status"))
    summary = run("assess", path, "--out", "run", "--json").json
    assert summary["converged"] is summary["fit"]["converged"] is False


def test_the_page_leaves_out_advice_from_a_failed_fit(here, monkeypatch):
    stop_early(monkeypatch)
    assert not model(BASE, "run").project(approximate=True, draws=10).converged
    assert stockmodel.write_report("run").warnings == [
        "'project' is left out, as it rests on a fit that did not converge."
    ]
    assert "Decision table" not in (here / "run" / "report.html").read_text()


def test_a_sound_model_that_stops_early_is_not_blamed_on_its_catches(monkeypatch):
    stop_early(monkeypatch)
    said = " ".join(model(BASE).fit().warnings)
    assert "The gradient is largest for" in said and "catch" not in said.lower()


def test_a_catch_that_cannot_be_taken_is_named_and_its_remedy_works(monkeypatch):
    small = BASE.vary({"penalty": None, "recruitment.b0": free(900.0, 100, 1000)})
    small = small.vary(catch=catch_table(600))
    with monkeypatch.context() as patch:
        stop_early(patch)
        fit = model(small).fit()
    assert not fit.converged and "too small for the catch of trawl" in " ".join(fit.warnings)
    larger = {"penalty": BASE.content["penalty"], "recruitment.b0": free(5000.0, 100, 1e4)}
    assert model(small.vary(larger)).fit().converged


def test_a_search_whose_inner_problem_keeps_failing_is_bounded(monkeypatch):
    used, gradients = [0], Problem.gradients

    def counted(self, rows):
        used[0] += len(rows)
        assert used[0] < 400_000
        return gradients(self, rows)

    monkeypatch.setattr(Problem, "gradients", counted)
    fit = model(heavily_fished(deviations={"sigma": free(0.02, 0.01, 3)})).fit()
    said = " ".join(fit.warnings)
    assert not fit.converged and "limit of work" in said
    assert "inner problem of the Laplace" in said and "hypersensitive" in said


def test_an_inner_failure_at_the_start_is_traced_to_its_cause():
    fit = model(heavily_fished(deviations={"sigma": free(0.2, 0.05, 3)})).fit()
    assert not fit.converged and "hypersensitive" in " ".join(fit.warnings)


def test_the_remedy_for_an_inner_failure_works(monkeypatch):
    monkeypatch.setattr(Marginal, "_follow", lambda *_: None)
    toy = heavily_fished(LAST - 5, {"sigma": free(0.2, 0.05, 3)})
    assert 'method = "penalised"' in " ".join(model(toy).fit().warnings)
    assert model(heavily_fished(LAST - 5)).fit().converged


def test_a_long_fit_says_what_it_is_doing(here, monkeypatch):
    lines, spoke = [], threading.Event()

    def after_two_lines(function):
        def waiting(*arguments, **options):
            for _ in range(2):
                spoke.clear()
                assert spoke.wait(30)
            return function(*arguments, **options)

        return waiting

    monkeypatch.setattr(progress, "PATIENCE", 0.01)
    monkeypatch.setattr(progress, "INTERVAL", 0.01)
    monkeypatch.setattr(progress, "say", lambda line: (lines.append(line), spoke.set()))
    monkeypatch.setattr(Problem, "compile_together", after_two_lines(Problem.compile_together))
    monkeypatch.setattr(mode, "minimise", after_two_lines(mode.minimise))
    toy = heavily_fished(LAST - 5, {"sigma": free(0.2, 0.05, 3)})
    json.loads(run("fit", toy.document().write(here), "--json").stdout)
    assert lines[0].startswith("Compiling")
    assert any(line.startswith("Searching") and "Laplace" in line for line in lines)


@pytest.mark.parametrize("in_batch", [False, True])
def test_quick_fits_and_those_in_a_batch_are_quiet(in_batch, monkeypatch, capsys):
    monkeypatch.setattr(progress, "PATIENCE", 0.0 if in_batch else 1e4)
    with ThreadPoolExecutor(1) as pool:
        fit = pool.submit(model(BASE).fit).result() if in_batch else model(BASE).fit()
    assert fit.converged and not capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, PENALISED | {"sigma": 0.8, "rho": 0.5}], ids=str)
def test_north_sea_cod_fails_for_its_exact_catches_and_the_remedy_works(settings):
    folder = reference("../stubborn") / "cod-exact-catch"
    settings = {f"recruitment.deviations.{key}": value for key, value in settings.items()}
    fit = stockmodel.load(folder, settings=settings).fit()
    assert not fit.converged and "identified" not in " ".join(fit.warnings)

    assert 'set f = "estimated" in [fishery.fleet]' in " ".join(fit.warnings)
    fit = stockmodel.load(folder, settings=settings | {"fishery.fleet.f": "estimated"}).fit()
    ssb = fit.quantities.loc["current_ssb"]
    assert fit.converged and abs(ssb["estimate"] - 147_000) < 2 * ssb["se"]  # SAM's estimate


def test_work_that_goes_on_from_a_failed_fit_says_so_first(monkeypatch, capsys):
    stop_early(monkeypatch)
    assert not model(BASE).project(approximate=True, draws=10).converged
    assert "The fit did not converge" in capsys.readouterr().err
