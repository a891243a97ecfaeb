"""Residuals of the indices, the catches and the age compositions."""

from collections.abc import Iterator
from itertools import compress
from statistics import NormalDist

import numpy as np
from matplotlib.artist import Artist

from stockmodel.report.figures import marks, samples
from stockmodel.report.figures.canvas import COLOURS, Plot, panels, whole_numbers
from stockmodel.results.record import Record
from stockmodel.results.tidy import Table
from stockmodel.spec.resolved import Spec

_KINDS = {"pearson": "Pearson", "one_step_ahead": "One-step-ahead"}


def plots(record: Record, spec: Spec | None) -> Iterator[Plot]:
    data_sets = marks.split(record.tables["residuals"], "data_set")
    indices = {label: rows for label, rows in data_sets.items() if rows[0]["age"] is None}
    if indices:
        yield _indices({label: _judged(rows) for label, rows in indices.items()}, record)
    for label, rows in data_sets.items():
        if label not in indices:
            yield from _bubbles(label, rows)
    if record.tables["mean_age"]:
        yield _mean_ages(marks.split(record.tables["mean_age"], "data_set"))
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


def _judged(rows: Table) -> Table:
    """The rows of samples that are fitted, or all if none is."""
    return list(compress(rows, samples.is_scored(rows))) or rows


def _bubbles(label: str, rows: Table) -> Iterator[Plot]:
    rows = _judged(rows)
    sexes = marks.split(rows, "sex")
    kinds = [kind for kind in _KINDS if np.isfinite(marks.arrays(rows, kind)).any()]
    if not kinds:
        return
    years, ages, *values = marks.arrays(rows, "year", "age", *kinds)
    height = float(np.clip(0.8 + 0.19 * np.ptp(ages), 2.4, 4.5))
    figure, axes = panels(len(kinds) * len(sexes), len(sexes), height, sharex=True, sharey=True)
    # The points between neighbours. A residual of 3 about fills them.
    gap = min(480 / len(sexes) / (np.ptp(years) + 2), 55 * height / (np.ptp(ages) + 2), 16)
    area = min(1.4 * gap**2 / 3, 1600 / np.nanmax(np.abs(values), initial=1))
    for panel, (kind, sex) in zip(axes, ((k, s) for k in kinds for s in sexes), strict=True):
        age, residual = marks.arrays(sexes[sex], "age", kind)
        key = marks.bubbles(panel, samples.positions(sexes[sex]), age, residual, area)
        title = f"{label}: {_KINDS[kind]}" + f", {sex}" * (len(sexes) > 1)
        panel.set_title(marks.wrapped(title, 80 // len(sexes)))
        marks.by_year(panel, "Age (years)")
        whole_numbers(panel.yaxis)
        panel.set(
            xlim=(years.min() - 1, years.max() + 1), ylim=(ages.min() - 0.7, ages.max() + 0.7)
        )
        panel.label_outer()
    marks.legend(figure, key)
    caption = (
        f"Residuals of {label}, with area in proportion to size. Filled circles are where more "
        "were observed than expected. A gap is a cell with no residual, or a sample that is "
        "not fitted."
    )
    yield Plot(f"bubbles_{label}", caption, figure)


def _mean_ages(data_sets: dict[str, Table]) -> Plot:
    figure, axes = panels(len(data_sets))
    key: dict[str, Artist] = {}
    for panel, (label, rows) in zip(axes, data_sets.items(), strict=True):
        year = samples.positions(rows)
        observed, expected, error = marks.arrays(rows, "observed", "expected", "se")
        key |= samples.points(panel, rows, observed, color="black")
        ends = [expected - marks.Z_95 * error, expected + marks.Z_95 * error]
        key["Expected"] = marks.band(panel, year, expected, ends, color=COLOURS[0], marker=".")
        panel.set_title(marks.wrapped(label))
        marks.by_year(panel, "Mean age (years)")
    marks.legend(figure, key)
    caption = "Mean age. About 95% of observations should lie in the band if the weights are right."
    return Plot("mean_age", caption, figure)


def _quantiles(data_sets: dict[str, Table]) -> Iterator[Plot]:
    found = {
        label: marks.arrays(_judged(rows), "one_step_ahead")[0] for label, rows in data_sets.items()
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
