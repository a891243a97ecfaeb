"""Pieces that figures are drawn from: table columns, bands, bubbles and legends."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from stockmodel.formulas.variation import VARIATIONS
from stockmodel.report.figures.canvas import COLOURS, plain_numbers, whole_numbers
from stockmodel.report.text.cells import all_units
from stockmodel.results.tidy import Table

Z_95 = 1.959964
GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 0.8, "linestyle": "--", "zorder": 1}
_AXIS_LABELS = {
    "ssb": "Spawning biomass ({spawning})",
    "percent_b0": "Stock status (% of B0)",
    "recruitment": "Recruitment ({numbers})",
    "exploitation": "Exploitation rate",
    "fishing_mortality": "Fishing mortality (per year)",
    "fbar": "Fbar (per year)",
    "harvest_fraction_from_f": "Harvest fraction, 1 - exp(-F)",
    "catch_over_ssb": "Catch / spawning biomass",
    "catch": "Catch ({mass})",
    "b0": "B0 ({b0})",
    "r0": "R0 ({numbers})",
    "recruitment.b0": "recruitment.b0 ({spawning})",
    "recruitment.r0": "recruitment.r0 ({numbers})",
    "current_ssb": "Final spawning biomass ({spawning})",
    "current_percent_b0": "Final stock status (% of B0)",
    "mean_weight": "Mean weight ({mass} / {numbers})",
    "mean_length": "Mean length ({length})",
    "discarded_biomass": "Discards ({mass})",
    "discarded_numbers": "Discards ({numbers})",
    "discarded_share": "Share discarded",
    "m": "M (per year)",
    "m_male": "Male M (per year)",
    "m_female": "Female M (per year)",
}


def axis_label(name: str, units: Mapping[str, str]) -> str:
    """What a series or quantity is called, with its unit."""
    if name.startswith("natural_mortality") and not set(name.split(".")) & set(VARIATIONS):
        return f"{name} (per year)"
    return _AXIS_LABELS[name].format_map(all_units(units)) if name in _AXIS_LABELS else name


def arrays(rows: Table, *names: str) -> list[np.ndarray]:
    """Columns as floats, with NaN, which is not drawn, for what is missing or infinite."""
    found = (np.array([row.get(name) for row in rows], dtype=float) for name in names)
    return [np.where(np.isfinite(values), values, np.nan) for values in found]


def split(rows: Table, column: str) -> dict[Any, Table]:
    """The rows for each value of a column, in the table's order."""
    groups: dict[Any, Table] = {}
    for row in rows:
        groups.setdefault(row[column], []).append(row)
    return groups


def pen(number: int) -> dict[str, Any]:
    """The colour and dashes of one of many lines."""
    turn, place = divmod(number, len(COLOURS))
    return {"color": COLOURS[place], "linestyle": ("-", "--", ":", "-.")[turn % 4]}


def wrapped(text: str, width: int = 40) -> str:
    return textwrap.fill(text, width, break_on_hyphens=False)


def wrapped_path(name: str, width: int) -> str:
    """A long path breaks after a dot."""
    return wrapped(name.replace(".", ". "), width).replace(". ", ".")


def band(
    axes: Axes, x: np.ndarray, middle: np.ndarray, ends: Sequence[np.ndarray] = (), **look: Any
) -> Line2D:
    """A line, and a shaded interval if its lower and upper ends are given."""
    (line,) = axes.plot(x, middle, **look)
    if ends:
        axes.fill_between(x, ends[0], ends[1], color=line.get_color(), alpha=0.14, linewidth=0)
    return line


def by_year(axes: Axes, label: str, ticks: int = 6) -> None:
    axes.set(xlabel="Year", ylabel=wrapped(label, 30))
    whole_numbers(axes.xaxis, ticks)
    plain_numbers(axes.yaxis)


def from_zero(axes: Axes) -> None:
    """Start at zero, and cut off any band that would flatten the lines."""
    values = np.concatenate([np.asarray(line.get_ydata(), dtype=float) for line in axes.lines])
    highest = values[np.isfinite(values)].max(initial=0)
    axes.set_ylim(0, min(axes.get_ylim()[1], 2.5 * highest) if highest else 1)


def bubbles(
    axes: Axes, x: np.ndarray, y: np.ndarray, values: np.ndarray, unit_area: float
) -> dict[str, Artist]:
    """Areas are in proportion to the values, and negative ones are open. Returns a key."""
    looks = {1: (COLOURS[0] + "99", COLOURS[0]), -1: ("none", COLOURS[1])}
    for sign, (face, edge) in looks.items():
        kept = sign * values > 0
        area = unit_area * np.abs(values[kept])
        axes.scatter(x[kept], y[kept], area, facecolors=face, edgecolors=edge, linewidths=0.7)
    key: dict[str, Artist] = {}
    for value in (-3, -1, 1, 3):
        (face, edge), size = looks[np.sign(value)], (unit_area * abs(value)) ** 0.5
        key[f"{value:+d}"] = Line2D([], [], ls="", marker="o", ms=size, mfc=face, mec=edge)
    return key


def legend(figure: Figure, key: Mapping[str, Artist]) -> None:
    """Below the panels, in room that is added for it."""
    labels = [wrapped(label, 90) for label in key]
    longest = max(len(line) for label in labels for line in label.split("\n"))
    columns = max(1, min(len(labels), 6, 108 // (longest + 9)))
    # Older Matplotlib drops labels that begin with an underscore, so they are set afterwards.
    drawn = figure.legend(
        list(key.values()), ["-"] * len(key), loc="outside lower center", ncols=columns
    )
    for text, label in zip(drawn.get_texts(), labels, strict=True):
        text.set_text(label)
    lines = sum(label.count("\n") + 1 for label in labels)
    figure.set_figheight(figure.get_figheight() + 0.19 * np.ceil(lines / columns))


def named_rows(axes: Axes, labels: Sequence[str]) -> None:
    """Label rows 0, 1, ... from the top down."""
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.5, -0.5)


def few_numbers(axis: Any) -> None:
    """For a horizontal axis whose numbers may be long."""
    axis.get_major_locator().set_params(nbins=3)
    plain_numbers(axis)
