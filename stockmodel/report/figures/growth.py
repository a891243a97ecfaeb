"""Growth against the data on it: ages given length, and mean sizes at age."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from stockmodel.report.figures import marks, samples
from stockmodel.report.figures.canvas import COLOURS, Plot, panels, plain_numbers, whole_numbers
from stockmodel.results.record import Record
from stockmodel.results.tidy import Table
from stockmodel.spec.length_units import conversion

_MOST_PANELS = 6
_CAPTION = (
    "Growth against the data, over all years. Grey circles are the fish aged at each length, or "
    "each sample's mean. The expected means allow for selectivity, timing, ageing error and the "
    "lengths chosen for ageing, so the observed means should follow them. The dashed line is the "
    "whole stock's mean in the last spawning step, which allows for none of these."
)


def plots(record: Record) -> Iterator[Plot]:
    parts = [
        (label, sex, own)
        for label, rows in marks.split(record.tables["fits"], "data_set").items()
        if samples.kind(rows) in ("age_given_length", "size_at_age")
        for sex, own in marks.split(samples.judged(rows), "sex").items()
    ]
    curves, units = marks.split(record.tables["at_age"], "quantity"), record.summary["units"]
    for page, start in enumerate(range(0, len(parts), _MOST_PANELS), 1):
        shown = parts[start : start + _MOST_PANELS]
        figure, axes = panels(len(shown), height=2.8)
        key: dict[str, Artist] = {}
        for panel, (label, sex, rows) in zip(axes, shown, strict=True):
            key |= _data(panel, rows)
            if rows[0].get("measure") == "mean_weight":
                name, scale, axis = "weight", 1.0, marks.axis_label("mean_weight", units)
            else:
                name, axis = "length", samples.length_axis(rows)
                scale = conversion(units["length"], rows[0]["unit"])
            key |= _curves(panel, curves.get(name, []), sex, scale)
            title = marks.wrapped(label + f", {sex}" * bool(sex), 34)
            panel.set(title=title, xlabel="Age (years)", ylabel=marks.wrapped(axis, 30))
            panel.set_ylim(bottom=0)
            whole_numbers(panel.xaxis)
            plain_numbers(panel.yaxis)
        marks.legend(figure, key)
        yield Plot("growth_against_data" + f"_{page}" * (page > 1), _CAPTION, figure)


def _data(panel: Axes, rows: Table) -> dict[str, Artist]:
    ages, counts = samples.middles(rows), samples.sizes(rows)
    values = marks.arrays(rows, "observed", "expected")
    if rows[0].get("measure"):
        sizes, fish = values, [counts, counts]
    else:
        sizes, fish = [samples.lengths_given(rows)] * 2, [counts * each for each in values]
    known = np.isfinite(ages + sizes[0])
    cells, cell = np.unique(np.column_stack([ages, sizes[0]])[known], axis=0, return_inverse=True)
    seen = np.bincount(cell.ravel(), fish[0][known])
    panel.scatter(
        cells[:, 0], cells[:, 1], 40 * seen / seen.max(initial=1e-9), color="0.7", linewidths=0
    )
    x, place = np.unique(ages[known], return_inverse=True)
    has_fish = np.bincount(place, fish[0][known]) > 0
    observed, expected = (
        np.bincount(place, (n * size)[known])[has_fish] / np.bincount(place, n[known])[has_fish]
        for n, size in zip(fish, sizes, strict=True)
    )
    (points,) = panel.plot(x[has_fish], observed, "o", color="black", markersize=3, zorder=4)
    (line,) = panel.plot(x[has_fish], expected, "-", color=COLOURS[0], zorder=3)
    return {"Observed mean": points, "Expected mean": line}


def _curves(panel: Axes, rows: Table, sex: str | None, scale: float) -> dict[str, Artist]:
    key: dict[str, Artist] = {}
    for whose, own in marks.split(
        [x for x in rows if x["year"] == rows[-1]["year"]], "sex"
    ).items():
        if None in (sex, whose) or sex == whose:
            age, size = marks.arrays(own, "age", "value")
            (key["The stock"],) = panel.plot(age, scale * size, "--", color=COLOURS[1], lw=1)
    return key
