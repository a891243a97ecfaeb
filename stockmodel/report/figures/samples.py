"""Where a data set's samples are drawn, and how those that a fit does not use are told apart."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from stockmodel.results.tidy import Table

NOT_FITTED = "Not fitted"


def by_sample(rows: Table) -> dict[tuple[int, Any], Table]:
    """The rows of each sample, by its year and name."""
    groups: dict[tuple[int, Any], Table] = {}
    for row in rows:
        groups.setdefault((row["year"], row.get("sample")), []).append(row)
    return groups


def positions(rows: Table) -> np.ndarray:
    """Each row's year, with the samples of one year set side by side."""
    names: dict[int, list[Any]] = {}
    for year, name in by_sample(rows):
        names.setdefault(year, []).append(name)
    places = {
        (year, name): year + 0.8 * ((number + 0.5) / len(own) - 0.5)
        for year, own in names.items()
        for number, name in enumerate(own)
    }
    return np.array([places[row["year"], row.get("sample")] for row in rows])


def is_scored(rows: Table) -> np.ndarray:
    return np.array([row.get("scored") != 0 for row in rows])


def points(axes: Axes, rows: Table, values: np.ndarray, **look: Any) -> dict[str, Artist]:
    """A point for each row, which is open if the fit does not use it. Returns a key."""
    x, scored = positions(rows), is_scored(rows)
    look = {"marker": "o", "linestyle": "", "markersize": 4, "zorder": 3, **look}
    (line,) = axes.plot(x[scored], values[scored], **look)
    key: dict[str, Artist] = {"Observed": line}
    if not scored.all():
        look |= {"color": line.get_color(), "markerfacecolor": "white"}
        (key[NOT_FITTED],) = axes.plot(x[~scored], values[~scored], **look)
    return key
