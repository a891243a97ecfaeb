"""Equilibrium yield and per-recruit curves."""

from collections.abc import Iterator

from stockmodel.report.figures import marks
from stockmodel.report.figures.canvas import COLOURS, Plot, panels, plain_numbers
from stockmodel.report.text.cells import all_units
from stockmodel.results.record import Record
from stockmodel.spec.resolved import Spec

_FIGURES = {
    "yield_curves": (
        "Equilibrium yield and spawning biomass",
        {"yield": "Yield ({mass} a year)", "ssb": "Spawning biomass ({spawning})"},
    ),
    "per_recruit": (
        "Yield and spawning biomass per recruit",
        {
            "yield_per_recruit": "Yield per recruit ({mass} / {numbers})",
            "percent_spr": "Spawning biomass per recruit (% of unfished)",
        },
    ),
}


def plots(record: Record, spec: Spec | None) -> Iterator[Plot]:
    curves, units = marks.split(record.tables["curves"], "quantity"), record.summary["units"]
    for name, (subject, labels) in _FIGURES.items():
        figure, axes = panels(len(labels), height=2.7)
        for panel, (quantity, label) in zip(axes, labels.items(), strict=True):
            rate, median, *ends = marks.arrays(curves[quantity], "rate", "median", "lower", "upper")
            first = marks.band(panel, rate, median, ends, color=COLOURS[0])
            if (dead := quantity.replace("yield", "dead_catch")) != quantity and dead in curves:
                rate, median, *ends = marks.arrays(curves[dead], "rate", "median", "lower", "upper")
                key = {"Landings": first}
                key["Dead catch"] = marks.band(panel, rate, median, ends, color=COLOURS[1])
                marks.legend(figure, key)
            panel.set_xlabel(marks.axis_label(record.summary["rate"], units))
            panel.set_ylabel(marks.wrapped(label.format_map(all_units(units)), 30))
            plain_numbers(panel.yaxis)
            marks.from_zero(panel)
        caption = f"{subject} at each constant rate of fishing: medians and 95% intervals."
        yield Plot(name, caption, figure)
