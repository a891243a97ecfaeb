"""The report page, its figures, and the assessment that leads to it."""

import csv
import json
import shutil
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.text import Text
from scipy import stats
from support.models import BASE, SPATIAL, catch_table, free

import stockmodel
from stockmodel.api.model import Model
from stockmodel.errors import InputError
from stockmodel.inference.sampling.sampler import Sampler
from stockmodel.report import figures
from stockmodel.report.figures.canvas import to_png
from stockmodel.results.fit import evaluation_record
from stockmodel.spec.resolved import resolve

SCRIPT, MATHS, FORMULA = "<script>alert(1)</script>", r"$x$ and $\nonsense{$", "=1+1"
TOY = BASE.vary(
    {
        "title": SCRIPT,
        "assumed": "The <b>maturity</b> ogive.",
        "natural_mortality.average": free(0.3, prior={"type": "lognormal", "mean": 0.3, "cv": 0.2}),
        "selectivity.net": {"type": "logistic", "a50": 2.5, "ato95": 1.5},
        "index": {MATHS: BASE.content["index"]["survey"]},
        "composition": {FORMULA: BASE.content["composition"]["landed"]},
        "reference_points": {"soft": "25%B0", "hard": 150},
        "scenario": {SCRIPT: {"catch": 40}, FORMULA: {"catch": 90}},
    }
)


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.parts = [], []
        self.feed((folder / "report.html").read_text(encoding="utf-8"))
        self.text = " ".join(self.parts)
        self.opening = self.text.split("Model and versions")[0]  # up to the list of contents

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.parts += [data.strip()] if data.strip() else []


def model(toy, out=None):
    return Model(resolve(toy.document()), out)


def summary(folder, stage):
    return json.loads((folder / stage / f"{stage}.json").read_text())


def texts(figure):
    return {text.get_text() for text in figure.findobj(Text)}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("report") / "run"
    assert model(TOY, out).assess().converged
    return out


@pytest.fixture(scope="module")
def results(folder):
    return stockmodel.open_run(folder)


@pytest.fixture
def copy(folder, tmp_path, monkeypatch):
    """A run to alter, whose pages have no figures, for speed."""
    monkeypatch.setattr(figures, "draw", lambda record, spec: [])
    return shutil.copytree(folder, tmp_path / "run")


def test_the_page_opens_with_the_answer(folder, results):
    opening = Page(folder).opening
    draws = results["sample"]._record.groups["posterior"]["percent_b0"][..., -1]
    lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975])
    assert f"%B0 2010 {median:.4g} {lower:.4g} to {upper:.4g}" in opening
    assert f"soft (25%B0) {(draws < 25).mean():.2f}" in opening
    assert "Posterior. Converged" in opening
    assert "Fit. Converged" in opening
    assert "Simulated: Every number is made up for tests." in opening
    assert "Assumed: The <b>maturity</b> ogive." in opening
    future = results["project"]._record.groups[""]["percent_b0"][1]
    row = " ".join(f"{x:.1f}" for x in np.median(future, axis=0))
    assert f"{FORMULA} {row}" in opening.split("Decision table")[1]


def test_each_figure_is_also_a_file(folder):
    names = summary(folder, "report")["figures"]
    assert len(names) == Page(folder).tags.count("img")
    for name in names:
        assert name.endswith(".png")
        assert (folder / "report" / name).read_bytes().startswith(b"\x89PNG")
    wanted = {
        "fit": "coverage catch index composition selectivity maturity growth initial",
        "sample": "spawning_biomass recruitment exploitation phase priors traces autocorrelation",
        "project": "fans risk",
        "residuals": "bubbles mean_age",
    }
    for stage, words in wanted.items():
        for word in words.split():
            assert any(name.replace("-", "_").startswith(f"{stage}_{word}") for name in names)
    assert not {"fit_spawning_biomass.png", "fit_natural_mortality.png"} & set(names)


def test_reference_lines_are_on_the_panel_of_their_unit(results):
    ssb, status = results["sample"].figures()["spawning_biomass"].axes
    draws = results["sample"]._record.groups["posterior"]["ssb"]
    np.testing.assert_allclose(ssb.lines[0].get_ydata(), np.median(draws, axis=(0, 1)))
    assert [line.get_ydata()[0] for line in ssb.lines[1:]] == [150]
    assert [line.get_ydata()[0] for line in status.lines[1:]] == [25]


def test_a_prior_is_drawn_with_its_density(results):
    panel = results["sample"].figures()["priors"].axes[0]
    x, drawn = panel.lines[0].get_data()
    density = stats.lognorm(np.sqrt(np.log(1.04)), scale=0.3 / np.sqrt(1.04)).pdf(x)
    np.testing.assert_allclose(drawn / drawn.max(), density / density.max(), rtol=1e-4)


def test_labels_stay_text(folder, results):
    page = Page(folder)
    assert "script" not in page.tags
    assert all(label in page.parts for label in (SCRIPT, MATHS, FORMULA))
    index = results["fit"].figures()["index_fits"]
    assert {MATHS, "Simulated data"} <= texts(index)
    assert to_png(index).startswith(b"\x89PNG")  # As mathematics, the label would not parse.
    assert {SCRIPT, FORMULA} <= texts(results["project"].figures()["risk"])
    cells = {
        cell
        for file in folder.glob("*/*.csv")
        for row in csv.reader(file.read_text().splitlines())
        for cell in row
    }
    assert f"'{FORMULA}" in cells
    assert not any(cell.startswith("=") for cell in cells)


def test_a_second_assessment_reuses_its_stages(copy, monkeypatch):
    def refuse(*arguments, **options):
        raise AssertionError("A valid stage was run again.")

    before = Page(copy).opening
    for verb in ("fitting.fit", "diagnostics.Diagnostics.residuals", "sampling.sample"):
        monkeypatch.setattr(f"stockmodel.api.{verb}", refuse)
    monkeypatch.setattr(Sampler, "run", refuse)
    monkeypatch.setattr("stockmodel.results.advice.projection_record", refuse)
    (copy / "report.html").unlink()
    assert model(TOY, copy).assess().converged
    assert Page(copy).opening.split("Decision table")[0] == before.split("Decision table")[0]


def test_changed_inputs_leave_stale_stages_out_until_they_are_run_again(folder, copy):
    changed = TOY.vary(catch=catch_table(70))
    model(changed, copy).fit()
    stockmodel.write_report(copy)
    opening = Page(copy).opening
    for stage in ("sample", "project", "residuals"):
        assert f"'{stage}' is left out, as it came from other inputs" in opening
    assert "Decision table" not in opening
    assert "The posterior is not sampled" in opening

    model(changed, copy).assess()
    assert "left out" not in Page(copy).opening
    for stage in ("fit", "sample", "project", "residuals"):
        assert summary(copy, stage)["input_hash"] != summary(folder, stage)["input_hash"]
    assert summary(copy, "sample")["quantities"] != summary(folder, "sample")["quantities"]


@pytest.mark.parametrize("file", ["project/decision_table.csv", "sample/sample.nc", "fit/fit.json"])
def test_a_damaged_stage_is_left_out_and_named(copy, file):
    (copy / file).write_bytes((copy / file).read_bytes()[:60])
    named = f"'{file.split('/')[0]}' is left out"
    assert any(named in warning for warning in stockmodel.write_report(copy).warnings)
    assert named in Page(copy).opening
    assert "Stock status" in Page(copy).opening


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a saved run"):
        stockmodel.write_report(tmp_path)


def test_yield_curves():
    drawn = Model(resolve(TOY.document())).yields(approximate=True, draws=20).figures()
    assert drawn["yield_curves"].axes[0].lines[0].get_ydata()[0] == 0
    assert drawn["per_recruit"].axes[1].lines[0].get_ydata()[0] == pytest.approx(100)


BARE = BASE.vary(
    dict.fromkeys(["index", "composition", "fishery", "penalty", "selectivity"]),
)
EVENTS = SPATIAL.vary({"mortality_event": {"virus": {"years": [2004], "extra": 0.5}}})


@pytest.mark.parametrize(
    ("toy", "present", "absent"),
    [
        (BARE, {"spawning_biomass", "growth"}, {"coverage", "catch", "phase", "selectivity"}),
        (EVENTS, {"natural_mortality", "composition_landed_female", "catch"}, set()),
    ],
    ids=["no data", "sexes, areas, fleets and an event"],
)
def test_a_fit_without_errors_has_no_empty_panels(toy, present, absent):
    record = evaluation_record(toy.problem, toy.start[None], [], 1)
    record.stage, record.summary["converged"] = "fit", False
    for cells in record.summary["series"].values():
        for cell in cells.values():
            cell["se"] = None
    plots = {plot.name: plot for plot in figures.draw(record, toy.problem.spec)}
    assert present <= set(plots)
    assert not absent & set(plots)
    assert "no intervals. NOT CONVERGED" in plots["spawning_biomass"].caption
    for plot in plots.values():
        assert all(np.isfinite(panel.dataLim.bounds).all() for panel in plot.figure.axes)


def test_new_reference_points_reach_the_headline_of_a_reused_posterior(folder, tmp_path):
    out = shutil.copytree(folder, tmp_path / "run")
    model(TOY.vary({"reference_points.hard": 177}), out).assess()
    assert "hard (177 t)" in Page(out).opening
    assert "150 t" not in Page(out).opening


def test_a_projection_of_an_earlier_posterior_is_left_out(folder, tmp_path):
    out = shutil.copytree(folder, tmp_path / "run")
    Model(resolve(TOY.document()), out, seed=2).sample(draws=100)
    warnings = stockmodel.write_report(out).warnings
    assert warnings == [
        "'project' is left out, as it came from an earlier posterior. Run it again."
    ]
    assert "Decision table" not in Page(out).text
