"""How a fit follows compositions of ages and of lengths: by sample, and summed."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from stockmodel.report.figures import marks, samples
from stockmodel.report.figures.canvas import COLOURS, Plot, panels
from stockmodel.results.tidy import Table

_MOST_SQUARES, _MOST_SAMPLES, _MOST_PANELS = 50, 100, 8
_FILL = 0.68  # the share of a square that its tallest bar takes
_FRAME = np.array([(0.03, 0), (0.95, 0), (0.95, 0.9), (0.03, 0.9), (0.03, 0)])


class Square(NamedTuple):
    """Observed and expected values along an axis of ages or lengths."""

    heading: str
    x: np.ndarray
    observed: np.ndarray
    expected: np.ndarray


def plots(data_sets: dict[str, Table]) -> Iterator[Plot]:
    of_lengths = [(k, rows) for k, rows in data_sets.items() if samples.kind(rows) == "length"]
    for page, start in enumerate(range(0, len(of_lengths), _MOST_PANELS), 1):
        yield _summed(dict(of_lengths[start : start + _MOST_PANELS]), page)
    for label, rows in data_sets.items():
        if samples.kind(rows) == "age_given_length":
            yield from _given_length(label, rows)
        else:
            yield from _by_sample(label, rows)


def _pooled(heading: str, rows: Table, fish: float) -> Square:
    """The shares of `fish` that samples add up to, each counting by its size."""
    x, place = np.unique(samples.middles(rows), return_inverse=True)
    shares = marks.arrays(rows, "observed", "expected")
    return Square(heading, x, *(np.bincount(place, samples.sizes(rows) * y) / fish for y in shares))


def _fish(rows: Table) -> float:
    return sum(samples.sizes(own[:1]).item() for own in samples.by_sample(rows).values())


def _heading(year: int, name: str | None, rows: Table) -> str:
    heading = f"{year} {name!s:.14}" if name else str(year)
    return heading + ("" if samples.is_scored(rows).all() else f"\n{samples.NOT_FITTED.lower()}")


def _by_sample(label: str, rows: Table) -> Iterator[Plot]:
    sexes, noun = marks.split(rows, "sex"), samples.kind(rows)
    for sex, own in sexes.items():
        groups = samples.by_sample(own)
        title = f"{label}, {sex}" if sex else label
        caption = f"Proportions at {noun} in {title}: observed, and expected at the fit."
        caption += " They are shares of both sexes together." * (len(sexes) > 1)
        if sex == "female" and len(own) > len(sexes.get("male", own)):
            caption += " Any small fish that were not sexed count as females."
        if len({len(each) for each in groups.values()}) > 1:
            caption += f" A sample's end {noun}s hold the sparse {noun}s beyond them."
        if len(groups) > _MOST_SAMPLES:
            years = marks.split(own, "year").items()
            groups = {(year, None): samples.judged(each) for year, each in years}
            caption += " The samples of a year are pooled by their sizes."
        squares = [_pooled(_heading(*key, x), x, _fish(x)) for key, x in groups.items()]
        name = f"composition_{label}" + f"_{sex}" * bool(sex)
        yield from _pages(name, caption, squares, (title, samples.axis(rows), "Proportion"))


def _given_length(label: str, rows: Table) -> Iterator[Plot]:
    squares = []
    for year, every in marks.split(rows, "year").items():
        own = samples.judged(every)
        x, place = np.unique(samples.lengths_given(own), return_inverse=True)
        ages, sizes = samples.middles(own), samples.sizes(own)
        fish = (sizes * shares for shares in marks.arrays(own, "observed", "expected"))
        means = [np.bincount(place, each * ages) / np.bincount(place, each) for each in fish]
        if (is_given := np.isfinite(x)).any():
            squares.append(Square(_heading(year, None, own), *(y[is_given] for y in (x, *means))))
    caption = f"Mean age at each length in {label}: observed, and expected at the fit."
    labels = label, samples.length_axis(rows), "Mean age (years)"
    yield from _pages(f"composition_{label}", caption, squares, labels)


def _summed(data_sets: dict[str, Table], page: int) -> Plot:
    figure, axes = panels(len(data_sets), height=2.3)
    key: dict[str, Artist] = {}
    for panel, (label, every) in zip(axes, data_sets.items(), strict=True):
        rows = samples.judged(every)
        for sex, own in marks.split(rows, "sex").items():
            _, x, observed, expected = _pooled("", own, _fish(rows))
            colour, whose = COLOURS[sex == "female"] if sex else "black", f", {sex}" * bool(sex)
            look = {"step": "mid", "color": colour, "alpha": 0.25, "linewidth": 0}
            key[f"Observed{whose}"] = panel.fill_between(x, observed, **look)  # type: ignore[arg-type]
            style = "--" if sex == "female" else "-"
            (key[f"Expected{whose}"],) = panel.plot(x, expected, style, color=colour)
        panel.set(title=marks.wrapped(label, 34), xlabel=samples.axis(rows), ylabel="Proportion")
        panel.set_ylim(bottom=0)
    marks.legend(figure, key)
    caption = "Proportions at length, summed over the fitted samples by their sizes."
    if "Observed, female" in key:
        caption += " Any small fish that were not sexed count as females."
    return Plot("composition_lengths_summed" + f"_{page}" * (page > 1), caption, figure)


def _pages(
    name: str, caption: str, squares: list[Square], labels: tuple[str, str, str]
) -> Iterator[Plot]:
    pages = math.ceil(len(squares) / _MOST_SQUARES)
    size = math.ceil(len(squares) / pages) if pages else 1
    for page, start in enumerate(range(0, len(squares), size), 1):
        yield _grid(name + f"_{page}" * (page > 1), caption, squares[start : start + size], labels)


def _grid(name: str, caption: str, squares: list[Square], labels: tuple[str, str, str]) -> Plot:
    """A unit square for each sample, all in one panel, since many panels are slow to draw."""
    columns = min(len(squares), 5 if len(squares) > 12 else 3)
    count = math.ceil(len(squares) / columns)
    every = np.unique(np.concatenate([each.x for each in squares]))
    step = np.diff(every).min() if len(every) > 1 else 1.0
    top = np.nanmax(np.hstack([(each.observed, each.expected) for each in squares]), initial=1e-6)
    places = np.ptp(every) / step + 1

    def across(x: np.ndarray) -> np.ndarray:
        return 0.04 + 0.9 * ((x - every[0]) / step + 0.5) / places

    figure, (panel,) = panels(height=0.7 + count * (0.82 if columns > 3 else 1.2))
    bars, curves, frames = [], [], []
    for place, square in enumerate(squares):
        row, column = divmod(place, columns)
        x = column + across(square.x)
        heights = _FILL * square.observed / top - row
        bars += [np.array([(a, -row), (a, b)]) for a, b in zip(x, heights, strict=True)]
        curves.append(np.column_stack([x, _FILL * square.expected / top - row]))
        frames.append(_FRAME + np.array([column, -row]))
        panel.text(column + 0.49, 0.86 - row, square.heading, ha="center", va="top", fontsize=8)
    width = np.clip(330 / columns / places, 0.6, 12)
    panel.add_collection(LineCollection(bars, colors="0.7", linewidths=width, capstyle="butt"))
    panel.add_collection(LineCollection(frames, colors="0.6", linewidths=0.6))
    panel.add_collection(LineCollection(curves, colors=COLOURS[0], linewidths=1.1))
    if width > 2.5:
        panel.plot(*np.concatenate(curves).T, ".", color=COLOURS[0], markersize=3)
    locator = MaxNLocator(5 if every[-1] < 100 else 3, integer=True)
    ticks = np.asarray(locator.tick_values(every[0], every[-1] + 0.1))
    ticks = ticks[(ticks >= every[0]) & (ticks <= every[-1])]
    levels = [s for s in MaxNLocator(3, steps=[1, 2, 5]).tick_values(0, top) if s <= top][:3]
    panel.set_xticks(
        (np.arange(columns)[:, None] + across(ticks)).ravel(), [f"{x:g}" for x in ticks] * columns
    )
    panel.set_yticks(
        [_FILL * level / top - row for row in range(count) for level in levels],
        [f"{level:g}" for level in levels] * count,
    )
    panel.tick_params(labelsize=8)
    panel.spines[["bottom", "left"]].set_visible(False)
    panel.set(xlim=(0, columns), ylim=(0.98 - count, 0.92))
    panel.set(title=marks.wrapped(labels[0], 80), xlabel=labels[1], ylabel=labels[2])
    (line,) = panel.plot([], [], ".-", color=COLOURS[0])
    (swatch,) = panel.plot([], [], "s", color="0.7")
    marks.legend(figure, {"Observed": swatch, "Expected": line})
    return Plot(name, caption, figure)
