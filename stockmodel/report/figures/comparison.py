"""Runs side by side: their trajectories and key quantities."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist

from stockmodel.report.figures import marks
from stockmodel.report.figures.canvas import Plot, panels
from stockmodel.report.text.cells import all_units
from stockmodel.results.record import Record
from stockmodel.results.tidy import Table
from stockmodel.spec.resolved import Spec

_MOST_BANDS = 4
_PAGE_HEIGHT = 9.5  # inches
_FISHING = ("harvest_fraction_from_f", "exploitation", "catch_over_ssb")
_KEY = ("b0", "current_ssb", "current_percent_b0", "r0", "m", "m_male", "m_female")


def plots(record: Record, spec: Spec | None) -> Iterator[Plot]:
    runs = record.summary["runs"]
    if not runs:
        return
    labels = {name: name + " (not converged)" * (not r["converged"]) for name, r in runs.items()}
    units = {}
    for kind in ("spawning", "b0", "numbers"):
        used = {name: all_units(run["units"])[kind] for name, run in runs.items()}
        units[kind] = next(iter(used.values()))
        if len(set(used.values())) > 1:
            units[kind] = "each run's unit"
            if kind != "b0":
                labels = {name: f"{label} [{used[name]}]" for name, label in labels.items()}
    basis = "Posterior medians" if record.summary["basis"] == "posterior" else "Estimates"
    yield _trajectories(record.tables["series"], labels, units, basis)
    yield from _quantities(record.tables["quantities"], labels, units, basis)


def _trajectories(table: Table, labels: dict[str, str], units: dict[str, str], basis: str) -> Plot:
    series = {name: marks.split(rows, "run") for name, rows in marks.split(table, "series").items()}
    fishing = max(_FISHING, key=lambda name: len(series.get(name, ())))
    names = [name for name in ("ssb", "percent_b0", "recruitment", fishing) if name in series]
    figure, axes = panels(len(names), height=2.7)
    key: dict[str, Artist] = {}
    is_few = len(labels) <= _MOST_BANDS
    for panel, name in zip(axes, names, strict=True):
        for number, (run, label) in enumerate(labels.items()):
            rows = series[name].get(run, [])
            year, estimate, *ends = marks.arrays(rows, "year", "estimate", "lower", "upper")
            shaded = ends if is_few or number == 0 else []
            key[label] = marks.band(panel, year, estimate, shaded, lw=1.3, **marks.pen(number))
        marks.by_year(panel, marks.axis_label(name, units))
        marks.from_zero(panel)
    marks.legend(figure, key)
    whose = "" if is_few else " for the first run"
    return Plot("trajectories", f"{basis} by year for each run, with 95% intervals{whose}.", figure)


def _quantities(
    table: Table, labels: dict[str, str], units: dict[str, str], basis: str
) -> Iterator[Plot]:
    """In as many figures as it takes for each to fit on a page."""
    quantities = marks.split(table, "quantity")
    names = [name for name in _KEY if name in quantities]
    shown = [marks.wrapped(label, 30) for label in labels.values()]
    height = 0.8 + 0.17 * len(shown) * max(label.count("\n") + 1 for label in shown)
    most = 2 * max(1, int(_PAGE_HEIGHT / height))
    caption = f"{basis} of key quantities, with 95% intervals. Final is each run's own last year."
    for page, first in enumerate(range(0, len(names), most), 1):
        some = names[first : first + most]
        figure, axes = panels(len(some), height=height, sharey=True)
        for panel, name in zip(axes, some, strict=True):
            runs = marks.split(quantities[name], "run")
            for number, run in enumerate(labels):
                if run in runs:
                    estimate, *ends = marks.arrays(runs[run], "estimate", "lower", "upper")
                    colour = marks.pen(number)["color"]
                    panel.plot(np.concatenate(ends), [number, number], "-", color=colour)
                    panel.plot(estimate, [number], "o", color=colour, markersize=5)
            panel.set_xlabel(marks.wrapped(marks.axis_label(name, units), 34))
            marks.few_numbers(panel.xaxis)
        marks.named_rows(axes[0], shown)
        yield Plot("quantities" + f"_{page}" * (page > 1), caption, figure)
