"""Parameters that vary by year, from a fit or from a posterior."""

from collections.abc import Iterator

from stockmodel.report.figures import marks, trajectories
from stockmodel.report.figures.canvas import COLOURS, Plot, panels
from stockmodel.results.record import Record
from stockmodel.spec.resolved import Spec

_MOST_PANELS, _MOST_FIGURES = 12, 2


def plots(record: Record, spec: Spec | None) -> Iterator[Plot]:
    entries = spec.entries if spec else {}
    paths = [name for name in record.summary["series"] if name in entries]
    shown = paths[: _MOST_PANELS * _MOST_FIGURES]
    for page, start in enumerate(range(0, len(shown), _MOST_PANELS), 1):
        own = shown[start : start + _MOST_PANELS]
        figure, axes = panels(len(own), 3 if len(own) > 4 else 2, 1.9)
        for panel, path in zip(axes, own, strict=True):
            entry = entries[path]
            year, estimate, *ends = trajectories.series(
                record, path, entry.parameter.allowed[0] >= 0
            )
            panel.plot(year, estimate, color=COLOURS[0], drawstyle="steps-mid")
            panel.fill_between(
                year, ends[0], ends[1], step="mid", color=COLOURS[0], alpha=0.14, linewidth=0
            )
            if entry.parameter.allowed[0] >= 0 and panel.get_ylim()[1] > 2.5 * estimate.max():
                marks.from_zero(panel)
            panel.set_title(marks.wrapped_path(entry.name, 28), fontsize=8.5)
            marks.by_year(panel, "", 4)
        caption = f"Parameters that vary by year. {trajectories.basis(record, *own)}"
        if len(paths) > len(shown):
            caption += f" Of {len(paths)}, the first {len(shown)} are shown; series.csv has all."
        yield Plot("varying" + f"_{page}" * (page > 1), caption, figure)
