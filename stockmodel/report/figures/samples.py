"""Where a data set's samples are drawn, and how those that a fit does not use are told apart."""

from itertools import compress
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from stockmodel.report.figures import marks
from stockmodel.results.tidy import Table

NOT_FITTED = "Not fitted"


def kind(rows: Table) -> str:
    """What a data set's rows hold: a series, size_at_age, age, length or age_given_length."""
    if rows[0].get("measure"):
        return "size_at_age" if any(row["age"] is not None for row in rows) else "series"
    if rows[0].get("length") is not None:
        return "length"
    return (
        "series" if rows[0]["age"] is None else "age_given_length" if rows[0].get("unit") else "age"
    )


def middles(rows: Table) -> np.ndarray:
    """The middle of each row's class."""
    names = ("age", "last_age") if rows[0].get("length") is None else ("length", "length_end")
    first, last = marks.arrays(rows, *names)
    return (first + np.fmax(first, last)) / 2


def lengths_given(rows: Table) -> np.ndarray:
    """The middle of each row's range of lengths, or its one stated end."""
    low, high = marks.arrays(rows, "min_length", "max_length")
    return (np.fmin(low, high) + np.fmax(low, high)) / 2


def sizes(rows: Table) -> np.ndarray:
    """Each row's sample size, or 1 if its likelihood has none."""
    return np.nan_to_num(marks.arrays(rows, "n")[0], nan=1.0)


def length_axis(rows: Table) -> str:
    return f"Length ({rows[0]['unit']})"


def axis(rows: Table) -> str:
    return "Age (years)" if rows[0].get("length") is None else length_axis(rows)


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


def judged(rows: Table) -> Table:
    """The rows of samples that are fitted, or all if none is."""
    return list(compress(rows, is_scored(rows))) or rows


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
