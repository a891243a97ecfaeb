"""Figures and summaries of a model whose parameters and biology vary by year."""

import numpy as np
import pytest
from support.models import BASE, free, size_table

from stockmodel.report import figures
from stockmodel.report.text.cells import in_long_vectors
from stockmodel.results.fit import evaluation_record

TOY = BASE.vary(
    {
        "cycle.fishing": "baranov",
        "population.fbar_ages": [2, 4],
        "reference_points": {"limit": "20%B0", "f_limit": "F=0.15"},
        "fishery.trawl.f": free(0.2, 1e-4, 3, names="F_{}_trawl"),
        "fishery.trawl.initial_f": 0.1,
        "fishery.trawl.weight_at_age": "landed",
        "fishery.trawl.measure": "numbers",
        "weight_at_age.landed": {"type": "table", "data": "weights.csv"},
        "fecundity": {"type": "table", "data": "weights.csv"},
        "selectivity.net.a50": {"value": 2.5, "blocks": {"2006": -1.0}},
        "natural_mortality.average": {"value": 0.3, "trend": {"slope": 0.02}},
    },
    weights=size_table(0.2, 2.0),
)


@pytest.fixture(scope="module")
def plots():
    record = evaluation_record(TOY.problem, TOY.start[None], [], 1)
    record.stage, record.summary["converged"] = "fit", True
    for cells in record.summary["series"].values():
        for cell in cells.values():
            cell["se"] = 0.01
    return {plot.name: plot for plot in figures.draw(record, TOY.problem.spec)}


def test_each_varying_parameter_is_drawn_by_year(plots):
    lines = {panel.get_title("left"): panel.lines[0] for panel in plots["varying"].figure.axes}
    assert lines["selectivity.net.a50"].get_ydata().tolist() == [2.5] * 5 + [-1] * 5
    rates = lines["natural_mortality.average"].get_ydata()
    np.testing.assert_allclose(rates, 0.3 * np.exp(0.02 * np.arange(10)))


def test_f_at_age_has_years_across_and_ages_up(plots):
    grid = plots["f_at_age"].figure.axes[0].collections[0].get_array()
    a50, ages = np.repeat([2.5, -1], 5), np.arange(1, 7)[:, None]
    np.testing.assert_allclose(grid, 0.2 / (1 + 19 ** ((a50 - ages) / 1.5)))
    assert "ages 2-4" in plots["fbar"].caption


def test_a_level_of_fishing_is_drawn_on_the_series_that_it_refers_to(plots):
    assert list(plots["fbar"].figure.axes[0].lines[1].get_ydata()) == [0.15, 0.15]
    assert len(plots["exploitation"].figure.axes[0].lines) == 1


def test_biology_by_year_is_shown_without_a_key_for_every_year(plots):
    assert {"selectivity_by_year", "biology_by_year", "weight_at_age"} <= set(plots)
    assert not plots["natural_mortality"].figure.legends
    assert "fecundity" in plots["spawning_biomass"].caption


def test_a_catch_in_numbers_is_not_drawn_as_a_mass(plots):
    assert "catch" not in plots
    assert plots["catch_in_numbers"].figure.axes[0].get_ylabel() == "Catch (fish)"


def test_long_vectors_are_known_by_a_subscript_or_a_year():
    long = {name.format(year) for year in range(1990, 1997) for name in ("F_{}_s_1", "ycs[{}]")}
    short = {"a50.blocks.1990", "a50.blocks.2000", *(f"q_{number}" for number in range(9))}
    assert in_long_vectors(long | short) == long
