"""Projections: a fan for each scenario, and the risk of being below each threshold."""

from collections.abc import Iterator

from matplotlib.artist import Artist

from stockmodel.report.figures import marks
from stockmodel.report.figures.canvas import COLOURS, Plot, panels, whole_numbers
from stockmodel.report.figures.trajectories import reference_lines
from stockmodel.report.text.advice import RATE_NAMES
from stockmodel.report.text.cells import all_units
from stockmodel.results.record import Record
from stockmodel.results.tidy import Table
from stockmodel.spec.resolved import Spec

_PAST_YEARS, _MOST_FANS = 15, 12
_LEVELS = ("median", "lower", "upper")


def plots(record: Record, spec: Spec | None) -> Iterator[Plot]:
    scenarios = list(marks.split(record.tables["projections"], "scenario").items())
    for series in ("percent_b0", "ssb"):
        for page, start in enumerate(range(0, len(scenarios), _MOST_FANS), 1):
            yield _fans(record, spec, series, dict(scenarios[start : start + _MOST_FANS]), page)
    if "median_dead_catch" in record.tables["projections"][0]:
        for page, start in enumerate(range(0, len(scenarios), _MOST_FANS), 1):
            yield _catches(record, dict(scenarios[start : start + _MOST_FANS]), page)
    if record.summary["thresholds"]:
        yield _risks(record, dict(scenarios))


def _fans(
    record: Record, spec: Spec | None, series: str, scenarios: dict[str, Table], page: int
) -> Plot:
    past = marks.split(record.tables["history"], "series")[series][-_PAST_YEARS:]
    columns = 3 if len(scenarios) > 4 else 2
    height = 2.0 if len(scenarios) > 2 else 2.8
    figure, axes = panels(len(scenarios), columns, height, sharey=True)
    key: dict[str, Artist] = {}
    for panel, (label, rows) in zip(axes, scenarios.items(), strict=True):
        year, median, *ends = marks.arrays(past, "year", *_LEVELS)
        key["Fitted years"] = marks.band(panel, year, median, ends, color="0.2")
        future = [{"year": r["year"]} | {k: r[f"{k}_{series}"] for k in _LEVELS} for r in rows]
        year, median, *ends = marks.arrays([past[-1], *future], "year", *_LEVELS)
        key["Projected"] = marks.band(panel, year, median, ends, color=COLOURS[0])
        key |= reference_lines(panel, series, record, spec)
        panel.set_title(marks.wrapped(label, 72 // columns))
        marks.by_year(panel, "")
        whole_numbers(panel.xaxis, 6 if columns == 2 else 4)
    axes[0].set_ylim(bottom=0)
    figure.supylabel(marks.axis_label(series, record.summary["units"]), fontsize=9.5)
    marks.legend(figure, key)
    subject = "Spawning biomass" if series == "ssb" else "Stock status"
    caption = f"{subject} under each scenario: medians and 95% intervals of the simulations."
    return Plot(f"fans_{series}" + f"_{page}" * (page > 1), caption, figure)


def _catches(record: Record, scenarios: dict[str, Table], page: int) -> Plot:
    figure, axes = panels(len(scenarios), 3 if len(scenarios) > 4 else 2, 2.4, sharey=True)
    key: dict[str, Artist] = {}
    names = {"catch": "Landings", "dead_catch": "Dead catch"}
    for panel, (label, rows) in zip(axes, scenarios.items(), strict=True):
        for colour, (series, name) in zip(COLOURS, names.items(), strict=False):
            year, median, *ends = marks.arrays(rows, "year", *(f"{k}_{series}" for k in _LEVELS))
            key[name] = marks.band(panel, year, median, ends, color=colour)
        panel.set_title(marks.wrapped(label, 24))
        marks.by_year(panel, "")
        whole_numbers(panel.xaxis, 4)
    axes[0].set_ylim(bottom=0)
    figure.supylabel(f"Catch ({record.summary['units']['mass']})", fontsize=9.5)
    marks.legend(figure, key)
    caption = "Landings and dead catch under each scenario: medians and 95% intervals."
    return Plot("fans_catch" + f"_{page}" * (page > 1), caption, figure)


def _risks(record: Record, scenarios: dict[str, Table]) -> Plot:
    summary, titles = record.summary, {}
    for level in summary["thresholds"]:
        mass = f"{float(level.removesuffix('%B0')):,.12g} {all_units(summary['units'])['spawning']}"
        titles[f"p_below_{level}"] = f"Below {level if level.endswith('%B0') else mass}"
    for level in summary.get("f_thresholds", ()):
        name = RATE_NAMES[summary["f_measure"]]
        titles[f"p_above_{level}"] = f"{name} above {level.removeprefix('F=')}"
    figure, axes = panels(len(titles), height=2.4)
    key: dict[str, Artist] = {}
    for panel, (column, title) in zip(axes, titles.items(), strict=True):
        for number, (label, rows) in enumerate(scenarios.items()):
            year, risk = marks.arrays(rows, "year", column)
            look = marks.pen(number)
            (key[label],) = panel.plot(
                year, risk, marker="os^Dv"[number % 5], ms=3.5, clip_on=False, **look
            )
        panel.set_title(title)
        marks.by_year(panel, "Probability")
        panel.set_ylim(0, min(1, max(0.1, panel.get_ylim()[1])))
    marks.legend(figure, key)
    caption = (
        "The probability of being on the wrong side of each threshold in each year, by scenario."
    )
    return Plot("risk", caption, figure)
