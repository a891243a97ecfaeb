"""What varies with age or length at a fit: the gear, F, biology and initial numbers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm

from stockmodel.report.figures import marks
from stockmodel.report.figures.canvas import COLOURS, Plot, panels, plain_numbers, whole_numbers
from stockmodel.results.record import Record
from stockmodel.results.tidy import Table

_SEXES = {None: COLOURS[0], "male": COLOURS[0], "female": COLOURS[1]}
_MOST_PANELS, _MOST_IN_KEY = 8, 6
_AGE = "Age (years)"
Curves = dict[tuple[float, ...], list[int]]
Part = tuple[str, str, Table]
"""A panel: its title, the label of its values, and its rows."""


def plots(record: Record) -> Iterator[Plot]:
    found, units = marks.split(record.tables["at_age"], "quantity"), record.summary["units"]
    weight = "Mean weight ({mass} / {numbers})".format_map(units)

    def labelled(kind: str, label: str, tables: dict[str, Table] = found) -> list[Part]:
        own = (name for name in tables if name.partition(".")[0] == kind)
        return [(name.partition(".")[2], label, tables[name]) for name in own]

    def kept(tables: dict[str, Table]) -> list[Part]:
        dying = labelled("discard_mortality", "Share of discards that die", tables)
        return labelled("retention", "Share retained", tables) + dying

    def among(**labels: str) -> list[Part]:
        return [("", label, found[name]) for name, label in labels.items() if name in found]

    selectivities = labelled("selectivity", "Selectivity")
    yield from _lines("selectivity", "Selectivity at age", selectivities)
    yield from _by_year("selectivity_by_year", "Selectivity", selectivities)
    subject = "Retention and discard mortality"
    yield from _lines("retention", f"{subject} at age", kept(found))
    if sized := marks.split(record.tables.get("at_length", []), "quantity"):
        axis, chosen = f"Length ({units['length']})", labelled("selectivity", "Selectivity", sized)
        yield from _lines("selectivity_at_length", "Selectivity at length", chosen, axis)
        yield from _lines("retention_at_length", f"{subject} at length", kept(sized), axis)
        mature = labelled("maturity", "Proportion mature", sized)
        yield from _lines("maturity_at_length", "Maturity at length", mature, axis)
    rates = among(fishing_mortality="F (per year)")
    yield from _by_year("f_at_age", "Fishing mortality of all fleets, over all areas,", rates)
    output = among(maturity="Proportion mature", fecundity="Fecundity of a mature fish")
    subject = "Maturity and fecundity" if "fecundity" in found else "Maturity"
    yield from _lines("maturity", f"{subject} at age", output)
    unit = units.get("length", "model's unit")
    sizes = among(length=f"Mean length ({unit})", weight=weight)
    yield from _lines("growth", "Size at age in the spawning step", sizes)
    weights = labelled("weight_at_age", weight)
    yield from _lines("weight_at_age", "The weights at age of fleets and surveys", weights)
    yield from _mortality(found["natural_mortality"])
    biology = output + sizes + among(natural_mortality="M (per year)")
    yield from _by_year("biology_by_year", "Biology", biology, is_relative=True)
    initial = among(initial_numbers=f"Numbers ({units['numbers']})")
    yield from _lines("initial_numbers", "The initial numbers at age, in all areas", initial)


def _pages(name: str, parts: list[Part]) -> Iterator[tuple[str, list[Part]]]:
    for page, start in enumerate(range(0, len(parts), _MOST_PANELS), 1):
        yield name + f"_{page}" * (page > 1), parts[start : start + _MOST_PANELS]


def _curves(rows: Table) -> tuple[list[int], Curves]:
    """The ages or lengths, and each distinct curve with the years in which it holds."""
    curves: Curves = {}
    for year, own in marks.split(rows, "year").items():
        curves.setdefault(tuple(row["value"] for row in own), []).append(year)
    return list(marks.split(rows, "age" if "age" in rows[0] else "length")), curves


def _finish(panel: Axes, title: str, label: str, axis: str = _AGE) -> None:
    panel.set(xlabel=axis, ylabel=marks.wrapped(label, 28))
    panel.set_title(marks.wrapped(title, 34))
    panel.set_ylim(bottom=0)
    whole_numbers(panel.xaxis)
    plain_numbers(panel.yaxis)


def _lines(name: str, subject: str, parts: list[Part], axis: str = _AGE) -> Iterator[Plot]:
    for page, shown in _pages(name, parts):
        figure, axes = panels(len(shown), height=2.3)
        key: dict[str, Artist] = {}
        varies = False
        for panel, (title, label, rows) in zip(axes, shown, strict=True):
            for sex, own in marks.split(rows, "sex").items():
                (ages, curves), colour = _curves(own), _SEXES[sex]
                *earlier, last = sorted(curves, key=lambda curve: curves[curve][-1] or 0)
                varies |= bool(earlier)
                for curve in earlier:
                    panel.plot(ages, np.array(curve, float), "-", c=colour, lw=0.6, alpha=0.3)
                style = "--s" if sex == "female" else "-o"
                (line,) = panel.plot(
                    ages, np.array(last, float), style, c=colour, ms=3 * (axis == _AGE), zorder=3
                )
                key |= {sex.capitalize(): line} if sex else {}
            _finish(panel, title, label, axis)
        if key:
            marks.legend(figure, key)
        years = " The bold line is the last year, and faint lines are earlier years." * varies
        yield Plot(page, f"{subject}, at the fit.{years}", figure)


def _by_year(
    name: str, subject: str, parts: list[Part], is_relative: bool = False
) -> Iterator[Plot]:
    """Shaded grids, for each sex of those parts that change from year to year.

    Relative to each age's mean, small changes are not lost beside the differences between ages.
    """
    varying = [
        (", ".join(filter(None, (title, sex))), label, own)
        for title, label, rows in parts
        for sex, own in marks.split(rows, "sex").items()
        if len(_curves(own)[1]) > 1
    ]
    for page, shown in _pages(name, varying):
        figure, axes = panels(len(shown), height=2.3)
        for panel, (title, label, rows) in zip(axes, shown, strict=True):
            years, ages = (list(marks.split(rows, column)) for column in ("year", "age"))
            grid = marks.arrays(rows, "value")[0].reshape(len(years), len(ages))
            look: dict[str, Any] = {"cmap": "Blues", "vmin": 0}
            if is_relative:
                mean = grid.mean(axis=0)
                grid = 100 * (grid - mean) / np.where(mean > 0, mean, 1)
                look = {"cmap": "RdBu", "norm": CenteredNorm()}
                title = ", ".join(filter(None, (label.partition(" (")[0], title)))
                label = "% above the age's mean"
            mesh = panel.pcolormesh(years, ages, grid.T, shading="nearest", **look)
            figure.colorbar(mesh, ax=panel, label=marks.wrapped(label, 28))
            panel.set(xlabel="Year", ylabel="Age (years)", title=marks.wrapped(title, 34))
            whole_numbers(panel.xaxis, 5)
            whole_numbers(panel.yaxis)
        yield Plot(page, f"{subject} by year and age, at the fit.", figure)


def _mortality(rows: Table) -> Iterator[Plot]:
    sexes = {sex: _curves(own) for sex, own in marks.split(rows, "sex").items()}
    if all(len({m for curve in curves for m in curve}) == 1 for _, curves in sexes.values()):
        return
    subject = "Natural mortality at age, with any mortality events"
    if any(len(curves) > _MOST_IN_KEY for _, curves in sexes.values()):
        yield from _lines("natural_mortality", subject, [("", "M (per year)", rows)])
        return
    figure, axes = panels(len(sexes), height=2.6, sharey=True)
    key: dict[str, Artist] = {}
    pens: dict[str, int] = {}
    for panel, (ages, curves) in zip(axes, sexes.values(), strict=True):
        for curve, years in curves.items():
            label = _spans(years) if len(curves) > 1 else "All years"
            look = marks.pen(pens.setdefault(label, len(pens)))
            (key[label],) = panel.plot(ages, np.array(curve, float), marker="o", ms=3, **look)
    for panel, sex in zip(axes, sexes, strict=True):
        _finish(panel, (sex or "").capitalize(), "M (per year)")
    marks.legend(figure, key)
    yield Plot("natural_mortality", f"{subject}, at the fit.", figure)


def _spans(years: list[int]) -> str:
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return ", ".join(f"{run[0]}" + f"-{run[-1]}" * (len(run) > 1) for run in runs)
