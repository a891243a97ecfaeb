"""The stock through time, from a fit or from a posterior."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stockmodel.report.figures import marks
from stockmodel.report.figures.canvas import COLOURS, Plot, panels, plain_numbers
from stockmodel.report.text.cells import all_units, number
from stockmodel.results.estimates import with_interval
from stockmodel.results.record import Record
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema.advice import RateLevel

_LEVEL_COLOURS = (COLOURS[1], COLOURS[4], COLOURS[2], COLOURS[3])
_DASHES = ("--", "-.", ":")


def _level_pen(place: int) -> dict[str, Any]:
    return {"color": _LEVEL_COLOURS[place % 4], "ls": _DASHES[place % 3], "lw": 1.1}


def reference_lines(
    axes: Axes, name: str, record: Record, spec: Spec | None, is_upright: bool = False
) -> dict[str, Artist]:
    """The model's reference points that are measured in the series `name`. Returns a key."""
    key: dict[str, Artist] = {}
    draw = axes.axvline if is_upright else axes.axhline
    for place, (label, level) in enumerate(spec.config.levels.items() if spec else ()):
        if level.is_relative == (name == "percent_b0"):
            mass = f"{number(float(level.value))} {all_units(record.summary['units'])['spawning']}"
            key[f"{label} ({level if level.is_relative else mass})"] = draw(
                level.value, **_level_pen(place)
            )
    return key


def plots(record: Record, spec: Spec | None) -> Iterator[Plot]:
    yield _biomass(record, spec)
    yield _recruitment(record, spec)
    rate = "fishing_mortality"
    rate = rate if rate in record.summary["series"] else "exploitation"
    if (series(record, rate)[1] > 0).any():
        limits = spec.config.rate_levels if spec else {}
        ages = spec.config.population.fbar_ages if spec else None
        yield _fishing(record, rate, {} if ages else limits)
        if ages:
            yield _fbar(record, ages, limits)
        yield _phase(record, spec, rate)
    if "dead_catch" in record.summary["series"]:
        yield _removals(record)


def series(record: Record, name: str, is_positive: bool = True) -> list[np.ndarray]:
    """Years, estimates, and the lower and upper ends of their intervals."""
    cells = record.summary["series"][name].items()
    rows = [{"year": year} | with_interval(cell, is_positive) for year, cell in cells]
    return marks.arrays(rows, "year", "estimate", "lower", "upper")


def basis(record: Record, *names: str) -> str:
    """What the lines and bands of these series are."""
    found = [series(record, name) for name in names]
    text = "Posterior medians with 95% intervals"
    if record.command == "fit":
        is_known = any(np.isfinite(upper).any() for *_, upper in found)
        text = "Estimates at the mode, with " + (
            "approximate 95% intervals" if is_known else "no intervals"
        )
    if any((upper > 2.5 * np.nanmax(x)).any() for _, x, _, upper in found if x.min() >= 0):
        text += ", cut off where they are very wide"
    return text + ("." if record.summary["converged"] else ". NOT CONVERGED.")


def _draw(axes: Axes, record: Record, name: str, **look: Any) -> Artist:
    year, estimate, *ends = series(record, name)
    line = marks.band(axes, year, estimate, ends, color=COLOURS[0], **look)
    marks.by_year(axes, marks.axis_label(name, record.summary["units"]))
    return line


def _biomass(record: Record, spec: Spec | None) -> Plot:
    figure, axes = panels(2, 1, 2.3, sharex=True)
    key: dict[str, Artist] = {}
    for panel, name in zip(axes, ("ssb", "percent_b0"), strict=True):
        _draw(panel, record, name)
        key |= reference_lines(panel, name, record, spec)
        marks.from_zero(panel)
        panel.label_outer()
    figure.align_ylabels()
    if key:
        marks.legend(figure, key)
    status = "the same as a percentage of B0"
    if "unfished_ssb" in record.summary["quantities"]:
        status = "total biomass as a percentage of the first year's (B0)"
    caption = f"Spawning biomass, and {status}. {basis(record, 'ssb', 'percent_b0')}"
    if spec and spec.config.fecundity:
        caption += " Spawning biomass is counted in the unit of the model's fecundity."
    if spec and spec.config.spawning.females_only:
        caption += " Only females count in spawning biomass."
    return Plot("spawning_biomass", caption, figure)


def _recruitment(record: Record, spec: Spec | None) -> Plot:
    figure, (panel,) = panels(height=2.6)
    _draw(panel, record, "recruitment", marker="o", markersize=3)
    marks.from_zero(panel)
    when = "are spawned" if spec and spec.config.recruitment.count_at_spawning else "enter"
    caption = f"Recruits, by the year in which they {when}. {basis(record, 'recruitment')}"
    return Plot("recruitment", caption, figure)


def _rate(record: Record, name: str, limits: dict[str, RateLevel]) -> Figure:
    figure, (panel,) = panels(height=2.6)
    _draw(panel, record, name)
    key: dict[str, Artist] = {
        f"{label} ({level})": panel.axhline(level.value, **_level_pen(place))
        for place, (label, level) in enumerate(limits.items())
    }
    marks.from_zero(panel)
    if key:
        marks.legend(figure, key)
    return figure


def _fishing(record: Record, rate: str, limits: dict[str, RateLevel]) -> Plot:
    what = "Exploitation rate" if rate == "exploitation" else "Fishing mortality"
    caption = f"{what} on the most fished class, by all fleets. {basis(record, rate)}"
    return Plot("exploitation", caption, _rate(record, rate, limits))


def _fbar(record: Record, ages: list[int], limits: dict[str, RateLevel]) -> Plot:
    caption = f"Mean fishing mortality over ages {ages[0]}-{ages[1]}. {basis(record, 'fbar')}"
    return Plot("fbar", caption, _rate(record, "fbar", limits))


def _removals(record: Record) -> Plot:
    figure, (panel,) = panels(height=2.8)
    names = {"catch": "Landings", "dead_catch": "Dead catch", "discards": "Discards"}
    key: dict[str, Artist] = {}
    for colour, (name, label) in zip(COLOURS, names.items(), strict=False):
        year, estimate, *ends = series(record, name)
        key[label] = marks.band(panel, year, estimate, ends, color=colour)
    marks.by_year(panel, marks.axis_label("catch", record.summary["units"]))
    marks.from_zero(panel)
    marks.legend(figure, key)
    caption = "Landings; all the fish that fishing kills; and discards, dead or alive. "
    return Plot("removals", caption + basis(record, *names), figure)


def _phase(record: Record, spec: Spec | None, rate: str) -> Plot:
    is_relative = spec is None or any(each.is_relative for each in spec.config.levels.values())
    status = "percent_b0" if is_relative else "ssb"
    (year, x, *x_ends), (_, y, *y_ends) = series(record, status), series(record, rate)
    figure, (panel,) = panels(height=3.6)
    panel.plot(x, y, "-o", color=COLOURS[0], linewidth=0.9, markersize=3)
    key: dict[str, Artist] = {}
    for place, marker in ((0, "s"), (-1, "D")):
        (key[f"{year[place]:.0f}"],) = panel.plot(
            x[place], y[place], marker, color="black", mfc="black" if place else "white", zorder=4
        )
    panel.hlines(y[-1], x_ends[0][-1], x_ends[1][-1], color="black", linewidth=1)
    panel.vlines(x[-1], y_ends[0][-1], y_ends[1][-1], color="black", linewidth=1)
    key |= reference_lines(panel, status, record, spec, is_upright=True)
    units = record.summary["units"]
    panel.set(xlabel=marks.axis_label(status, units), ylabel=marks.axis_label(rate, units))
    marks.from_zero(panel)
    panel.set_xlim(0, min(panel.get_xlim()[1], 4 * np.nanmax(x, initial=1)))
    plain_numbers(panel.xaxis)
    marks.legend(figure, key)
    caption = "Fishing against the state of the stock, year by year. Intervals are drawn for the "
    return Plot("phase", f"{caption}last year only. {basis(record, status)}", figure)
