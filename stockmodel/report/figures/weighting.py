"""How the weights settled."""

from collections.abc import Iterator

import numpy as np

from stockmodel.diagnostics.weighting import NO_PROCESS_ERROR
from stockmodel.report.figures import marks
from stockmodel.report.figures.canvas import Plot, panels, plain_numbers, whole_numbers
from stockmodel.results.record import Record
from stockmodel.spec.resolved import Spec

_LABELS = {"weight": "Weight", "n_process": "N_process (fish)", "process_cv": "Process error (CV)"}
_LABELS |= {"extra_sd": "Added s.d."}


def plots(record: Record, spec: Spec | None) -> Iterator[Plot]:
    if not (settings := marks.split(record.tables["iterations"], "setting")):
        return
    figure, axes = panels(len(settings), height=2.2)
    for panel, (setting, rows) in zip(axes, settings.items(), strict=True):
        iteration, value = marks.arrays(rows, "iteration", "value")
        path, _, kind = setting.rpartition(".")
        panel.plot(iteration, value, marker="o", markersize=4, clip_on=False)
        last = "no process error" if value[-1] >= NO_PROCESS_ERROR else f"{value[-1]:,.4g}"
        panel.set_title(marks.wrapped(f"{path.partition('.')[2]}: {last}", 34))
        panel.set(xlabel="Iteration", ylabel=_LABELS[kind])
        panel.set_ylim(0, 1.1 * np.fmax.reduce(value, initial=0) or 1)
        whole_numbers(panel.xaxis)
        plain_numbers(panel.yaxis)
    yield Plot("weights", "Each setting at each refit, with its last value in the title.", figure)
