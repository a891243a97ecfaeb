"""The data, and how a fit follows them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from stockmodel.formulas.likelihoods import LIKELIHOODS, Likelihood
from stockmodel.report.figures import marks, samples
from stockmodel.report.figures.canvas import COLOURS, Plot, panels, whole_numbers
from stockmodel.results.record import Record
from stockmodel.results.tidy import Table
from stockmodel.spec.observation_checks import data_sections
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema.observations import CatchError, Scored

_KINDS = {"fishery": "Catch", "index": "Index", "composition": "Age composition"}
_SERIES = {"index": "Index (its own unit)", "catch": "Catch (its own unit)"}
_MOST_INDICES, _MOST_YEARS = 8, 50  # in one figure
_FILL = 0.68  # the share of a year's square that its tallest bar takes
_FRAME = np.array([(0.03, 0), (0.95, 0), (0.95, 0.9), (0.03, 0.9), (0.03, 0)])
_HATCHES = ("", "////", "....", "xxxx")


def plots(record: Record, spec: Spec | None) -> Iterator[Plot]:
    if spec:
        first, last = record.summary["years"]
        yield from _coverage(spec, np.arange(first, last + 1))
        for measure in ("biomass", "numbers"):
            yield from _catch(spec, np.arange(first, last + 1), measure)
    data_sets = marks.split(record.tables["fits"], "data_set")
    indices = [(label, rows) for label, rows in data_sets.items() if rows[0]["age"] is None]
    sections = {k: each for k, (_, each) in data_sections(spec.config).items()} if spec else {}
    for kind in _SERIES:
        own = [
            (label, rows)
            for label, rows in indices
            if isinstance(sections.get(label), CatchError) == (kind == "catch")
        ]
        for page, start in enumerate(range(0, len(own), _MOST_INDICES), 1):
            yield _series(kind, dict(own[start : start + _MOST_INDICES]), sections, page)
    for label, rows in data_sets.items():
        if rows[0]["age"] is not None:
            yield from _compositions(label, rows)


def _coverage(spec: Spec, years: np.ndarray) -> Iterator[Plot]:
    rows = []
    for kind in _KINDS:
        for label in getattr(spec.config, kind):
            table = spec.tables[f"{kind}.{label}"]
            given = table.year[table.value > 0] if kind == "fishery" else table.year
            if len(kept := np.intersect1d(given, years)):
                rows.append((kind, marks.wrapped(label, 30), kept))
    if not rows:
        return
    lines = max(label.count("\n") + 1 for _, label, _ in rows)
    figure, (panel,) = panels(height=0.6 + (0.1 + 0.15 * lines) * len(rows))
    key: dict[str, Artist] = {}
    for row, (kind, _, kept) in enumerate(rows):
        place = list(_KINDS).index(kind)
        (key[_KINDS[kind]],) = panel.plot(
            kept, np.full(len(kept), row), "so^"[place], color=COLOURS[place], markersize=4.5
        )
    marks.named_rows(panel, [label for _, label, _ in rows])
    panel.set(xlabel="Year", xlim=(years[0] - 1, years[-1] + 1))
    whole_numbers(panel.xaxis)
    marks.legend(figure, key)
    yield Plot("coverage", "The years with a catch or an observation in each data set.", figure)


def _catch(spec: Spec, years: np.ndarray, measure: str) -> Iterator[Plot]:
    """The fleets whose catches share a measure, and so can be stacked."""
    labels = (label for label, each in spec.config.fishery.items() if each.measure == measure)
    tables = {label: spec.tables[f"fishery.{label}"] for label in labels}
    catches = {label: (years[:, None] == t.year) @ t.value for label, t in tables.items()}
    if not (catches := {label: catch for label, catch in catches.items() if catch.any()}):
        return
    figure, (panel,) = panels(height=2.6)
    key: dict[str, Artist] = {}
    below = np.zeros(len(years))
    for number, (label, catch) in enumerate(catches.items()):
        kept = catch > 0
        look = {"color": marks.pen(number)["color"], "edgecolor": "white", "linewidth": 0}
        hatch = _HATCHES[number // len(COLOURS) % len(_HATCHES)]
        key[label] = panel.bar(years[kept], catch[kept], bottom=below[kept], hatch=hatch, **look)[0]
        below += catch
    population, is_counted = spec.config.population, measure == "numbers"
    marks.by_year(
        panel, f"Catch ({population.number_unit if is_counted else population.mass_unit})"
    )
    panel.set(xlim=(years[0] - 1, years[-1] + 1), ylim=(0, 1.05 * below.max()))
    marks.legend(figure, key)
    caption = f"The catch of each fleet{' in numbers' * is_counted}, as given to the model."
    yield Plot("catch" + "_in_numbers" * is_counted, caption, figure)


def _likelihood(section: Scored | None, rows: Table) -> type[Likelihood]:
    """Without the model, the first likelihood that takes the rows' column of errors."""
    if section:
        return section.law
    return next(law for law in LIKELIHOODS.values() if rows[0].get(law.column) is not None)


def _series(kind: str, data_sets: dict[str, Table], sections: dict[str, Scored], page: int) -> Plot:
    figure, axes = panels(len(data_sets), height=2.4)
    key: dict[str, Artist] = {}
    for panel, (label, rows) in zip(axes, data_sets.items(), strict=True):
        law, year = _likelihood(sections.get(label), rows), samples.positions(rows)
        observed, expected, spread = marks.arrays(rows, "observed", "expected", law.column)
        ends = law.interval(spread, observed, expected, marks.Z_95)
        panel.vlines(year, ends[0], ends[1], color="0.5", linewidth=0.9)
        key |= samples.points(panel, rows, observed, color="black", zorder=2)
        (key["Expected"],) = panel.plot(year, expected, "-x", color=COLOURS[0], markersize=4)
        panel.set_title(marks.wrapped(label, 34))
        panel.set_xlim(year.min() - 1, year.max() + 1)
        marks.by_year(panel, _SERIES[kind])
        marks.from_zero(panel)
        is_scored = samples.is_scored(rows)
        top = np.nanmax([*ends[1][is_scored], *expected], initial=0)
        if is_scored.any() and (observed > 2 * top).any():  # A stand-in would flatten the rest.
            panel.set_ylim(0, 1.2 * top)
    marks.legend(figure, key)
    caption = (
        f"Each {kind}, and its expected value at the fit. Bars are approximate 95% intervals, "
        "from the stated errors with any process error."
    )
    caption += " A sample that is not fitted may be off the scale." * (samples.NOT_FITTED in key)
    return Plot(f"{kind}_fits" + f"_{page}" * (page > 1), caption, figure)


def _compositions(label: str, rows: Table) -> Iterator[Plot]:
    sexes = marks.split(rows, "sex")
    for sex, own in sexes.items():
        years = list(samples.by_sample(own).items())
        size = math.ceil(len(years) / math.ceil(len(years) / _MOST_YEARS))
        title = f"{label}, {sex}" if sex else label
        caption = f"Proportions at age in {title}: observed, and expected at the fit."
        caption += " They are shares of both sexes together." * (len(sexes) > 1)
        if len({len(each) for _, each in years}) > 1:
            caption += " A sample's end ages hold the sparse ages beyond them."
        for page, start in enumerate(range(0, len(years), size), 1):
            name = f"composition_{label}" + f"_{sex}" * bool(sex) + f"_{page}" * (page > 1)
            yield _year_grid(name, title, caption, dict(years[start : start + size]))


def _year_grid(name: str, title: str, caption: str, years: dict[Any, Table]) -> Plot:
    """A unit square for each sample, all in one panel, since many panels are slow to draw."""
    columns = min(len(years), 5 if len(years) > 12 else 3)
    count = math.ceil(len(years) / columns)
    every = [row for rows in years.values() for row in rows]
    ages, *shares = marks.arrays(every, "age", "observed", "expected")
    top = np.nanmax(shares, initial=1e-6)

    def across(age: np.ndarray) -> np.ndarray:
        return 0.04 + 0.9 * (age - ages.min() + 0.5) / (np.ptp(ages) + 1)

    figure, (panel,) = panels(height=0.7 + count * (0.82 if columns > 3 else 1.2))
    bars, curves, frames = [], [], []
    for place, ((year, sample), rows) in enumerate(years.items()):
        row, column = divmod(place, columns)
        age, observed, expected = marks.arrays(rows, "age", "observed", "expected")
        x = column + across(age)
        heights = _FILL * observed / top - row
        bars += [np.array([(a, -row), (a, b)]) for a, b in zip(x, heights, strict=True)]
        curves.append(np.column_stack([x, _FILL * expected / top - row]))
        frames.append(_FRAME + np.array([column, -row]))
        heading = f"{year} {sample!s:.14}" if sample else str(year)
        heading += "" if samples.is_scored(rows).all() else f"\n{samples.NOT_FITTED.lower()}"
        panel.text(column + 0.49, 0.86 - row, heading, ha="center", va="top", fontsize=8)
    width = min(330 / columns / (np.ptp(ages) + 1), 12)
    panel.add_collection(LineCollection(bars, colors="0.7", linewidths=width, capstyle="butt"))
    panel.add_collection(LineCollection(frames, colors="0.6", linewidths=0.6))
    panel.add_collection(LineCollection(curves, colors=COLOURS[0], linewidths=1.1))
    panel.plot(*np.concatenate(curves).T, ".", color=COLOURS[0], markersize=3)
    age_ticks = np.asarray(MaxNLocator(5, integer=True).tick_values(ages.min(), ages.max() + 0.1))
    age_ticks = age_ticks[(age_ticks >= ages.min()) & (age_ticks <= ages.max())]
    share_ticks = [s for s in MaxNLocator(3, steps=[1, 2, 5]).tick_values(0, top) if s <= top][:3]
    panel.set_xticks(
        (np.arange(columns)[:, None] + across(age_ticks)).ravel(),
        [f"{age:.0f}" for age in age_ticks] * columns,
    )
    panel.set_yticks(
        [_FILL * share / top - row for row in range(count) for share in share_ticks],
        [f"{share:g}" for share in share_ticks] * count,
    )
    panel.tick_params(labelsize=8)
    panel.spines[["bottom", "left"]].set_visible(False)
    panel.set(xlim=(0, columns), ylim=(0.98 - count, 0.92))
    panel.set(xlabel="Age (years)", ylabel="Proportion", title=marks.wrapped(title, 80))
    (line,) = panel.plot([], [], ".-", color=COLOURS[0])
    (swatch,) = panel.plot([], [], "s", color="0.7")
    marks.legend(figure, {"Observed": swatch, "Expected": line})
    return Plot(name, caption, figure)
