"""The figures of a fit."""

from collections.abc import Iterator

from stockmodel.report.figures import biology, growth, observations, trajectories, variation
from stockmodel.report.figures.canvas import Plot
from stockmodel.results.record import Record
from stockmodel.spec.resolved import Spec


def plots(record: Record, spec: Spec | None) -> Iterator[Plot]:
    yield from trajectories.plots(record, spec)
    yield from observations.plots(record, spec)
    yield from biology.plots(record)
    yield from growth.plots(record)
    yield from variation.plots(record, spec)
