"""Residuals of the indices, the catches and the compositions."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
from matplotlib.artist import Artist

from stockmodel.report.figures import marks, samples
from stockmodel.report.figures.canvas import COLOURS, Plot, panels, whole_numbers
from stockmodel.results.record import Record
from stockmodel.results.tidy import Table
from stockmodel.spec.resolved import Spec

_MOST_PANELS, _MOST_SAMPLES = 12, 100
_KINDS = {"pearson": "Pearson", "one_step_ahead": "One-step-ahead"}


def plots(record: Record, spec: Spec | None) -> Iterator[Plot]:
    data_sets = marks.split(record.tables["residuals"], "data_set")
    indices = {label: rows for label, rows in data_sets.items() if samples.kind(rows) == "series"}
    if indices:
        yield _indices({label: samples.judged(rows) for label, rows in indices.items()}, record)
    for label, rows in data_sets.items():
        if label not in indices:
            yield from _bubbles(label, rows)
    for noun in ("age", "length"):
        means = list(marks.split(record.tables.get(f"mean_{noun}", []), "data_set").items())
        for page, start in enumerate(range(0, len(means), _MOST_PANELS), 1):
            yield _means(noun, dict(means[start : start + _MOST_PANELS]), page)
    yield from _quantiles(data_sets)


def _indices(indices: dict[str, Table], record: Record) -> Plot:
    figure, axes = panels(len(indices), height=2.3)
    key: dict[str, Artist] = {}
    for panel, (label, rows) in zip(axes, indices.items(), strict=True):
        (residual,) = marks.arrays(rows, "normalised")
        key |= samples.points(panel, rows, residual)
        panel.vlines(samples.positions(rows), 0, residual, linewidth=1)
        panel.axhline(0, color="0.45", lw=0.8, ls="-")
        for level in (-marks.Z_95, marks.Z_95):
            panel.axhline(level, **marks.GUIDE)
        found = record.summary["data_sets"][label]
        names = {"sdnr": "SDNR", "runs_test_p": "runs test p"}
        notes = [f"{name} {found[k]:.2f}" for k, name in names.items() if found[k] is not None]
        panel.set_title(f"{marks.wrapped(label)}\n{', '.join(notes)}".strip())
        marks.by_year(panel, "Normalised residual")
    caption = "Residuals of each series. About 95% should lie between the dashed lines."
    caption += " Open points are not fitted." * (samples.NOT_FITTED in key)
    return Plot("index_residuals", caption, figure)


def _cells(rows: Table, kind: str) -> np.ndarray:
    """Places across and up, and the residual at each. Those of one place are summed and scaled."""
    form, (residual,) = samples.kind(rows), marks.arrays(rows, kind)
    if form == "age_given_length":
        across = samples.lengths_given(rows)
    elif form == "size_at_age" or len(samples.by_sample(rows)) > _MOST_SAMPLES:
        (across,) = marks.arrays(rows, "year")
    else:
        across = samples.positions(rows)
    places = np.column_stack([across, samples.middles(rows)])
    known = np.isfinite(residual + places.sum(axis=1))
    places, cell = np.unique(places[known], axis=0, return_inverse=True)
    sums, counts = (np.bincount(cell.ravel(), each) for each in (residual[known], None))
    return np.vstack([places.T, sums / np.sqrt(counts)])


def _bubbles(label: str, rows: Table) -> Iterator[Plot]:
    rows = samples.judged(rows)
    sexes, is_given = marks.split(rows, "sex"), samples.kind(rows) == "age_given_length"
    cells = {(kind, sex): _cells(own, kind) for kind in _KINDS for sex, own in sexes.items()}
    kinds = {kind for (kind, _), each in cells.items() if each.size}
    if not (cells := {key: each for key, each in cells.items() if key[0] in kinds}):
        return
    across, up, values = np.hstack(list(cells.values()))
    wide = _step(across) if is_given else 1.0
    tall = _step(up) if samples.kind(rows) == "length" else 1.0
    columns, levels = np.ptp(across) / wide, np.ptp(up) / tall
    height = float(np.clip(0.8 + 0.19 * levels, 2.4, 4.5))
    figure, axes = panels(len(cells), len(sexes), height, sharex=True, sharey=True)
    # The points between neighbours. A residual of 3 about fills them.
    gap = min(480 / len(sexes) / (columns + 2), 55 * height / (levels + 2), 16)
    area = min(1.4 * gap**2 / 3, 1600 / np.abs(values).max(initial=1))
    for panel, ((kind, sex), (x, y, residual)) in zip(axes, cells.items(), strict=True):
        key = marks.bubbles(panel, x, y, residual, area)
        title = f"{label}: {_KINDS[kind]}" + f", {sex or 'both sexes'}" * (len(sexes) > 1)
        panel.set_title(marks.wrapped(title, 80 // len(sexes)))
        marks.by_year(panel, samples.axis(rows))
        if is_given:
            panel.set_xlabel(samples.length_axis(rows))
        whole_numbers(panel.yaxis)
        panel.set_xlim(across.min() - wide, across.max() + wide)
        panel.set_ylim(up.min() - 0.7 * tall, up.max() + 0.7 * tall)
        panel.label_outer()
    marks.legend(figure, key)
    caption = (
        f"Residuals of {label}, with area in proportion to size. Filled circles are where more "
        "were observed than expected. A gap is a cell with no residual, or a sample that is "
        "not fitted."
    )
    if is_given or len(samples.by_sample(rows)) > _MOST_SAMPLES:
        caption += (
            " Residuals that share a place are summed, and divided by the root of their number."
        )
    yield Plot(f"bubbles_{label}", caption, figure)


def _step(places: np.ndarray) -> float:
    steps = np.diff(np.unique(places))
    return float(np.median(steps)) if len(steps) else 1.0


def _means(noun: str, data_sets: dict[str, Table], page: int) -> Plot:
    figure, axes = panels(len(data_sets))
    key: dict[str, Artist] = {}
    for panel, (label, rows) in zip(axes, data_sets.items(), strict=True):
        year = samples.positions(rows)
        observed, expected, error = marks.arrays(rows, "observed", "expected", "se")
        key |= samples.points(panel, rows, observed, color="black")
        ends = [expected - marks.Z_95 * error, expected + marks.Z_95 * error]
        key["Expected"] = marks.band(panel, year, expected, ends, color=COLOURS[0], marker=".")
        panel.set_title(marks.wrapped(label))
        marks.by_year(panel, f"Mean {noun} ({rows[0].get('unit') or 'years'})")
    marks.legend(figure, key)
    caption = (
        f"Mean {noun}. About 95% of observations should lie in the band if the weights are right."
    )
    return Plot(f"mean_{noun}" + f"_{page}" * (page > 1), caption, figure)


def _quantiles(data_sets: dict[str, Table]) -> Iterator[Plot]:
    found = {
        label: marks.arrays(samples.judged(rows), "one_step_ahead")[0]
        for label, rows in data_sets.items()
    }
    ordered = {label: np.sort(x[np.isfinite(x)]) for label, x in found.items()}
    if not (ordered := {label: x for label, x in ordered.items() if len(x)}):
        return
    figure, axes = panels(len(ordered), 3 if len(ordered) > 4 else 2, 2.4)
    for panel, (label, values) in zip(axes, ordered.items(), strict=True):
        normal = [NormalDist().inv_cdf((n + 0.5) / len(values)) for n in range(len(values))]
        panel.plot(normal, values, "o", markersize=3)
        panel.axline((0, 0), slope=1, **marks.GUIDE)
        panel.set(xlabel="Standard normal quantile", ylabel="One-step-ahead residual")
        panel.set_title(marks.wrapped(label, 26))
    caption = "One-step-ahead residuals in order. They follow the line if the model is right."
    yield Plot("quantiles", caption, figure)
