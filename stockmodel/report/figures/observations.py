"""The data, and how a fit follows them."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist

from stockmodel.formulas.likelihoods import LIKELIHOODS, Likelihood
from stockmodel.report.figures import compositions, marks, samples
from stockmodel.report.figures.canvas import COLOURS, Plot, panels, whole_numbers
from stockmodel.results.record import Record
from stockmodel.results.tidy import Table
from stockmodel.spec.observation_checks import data_sections
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema.observations import CatchError, Scored

_KINDS = {"fishery": "Catch", "index": "Index", "composition": "Composition"}
_SERIES = {
    "index": "index",
    "catch": "catch",
    "discarded": "series of discards",
    "mean": "series of mean sizes",
}
_MOST_INDICES = 8  # in one figure
_HATCHES = ("", "////", "....", "xxxx")


def plots(record: Record, spec: Spec | None) -> Iterator[Plot]:
    if spec:
        first, last = record.summary["years"]
        yield from _coverage(spec, np.arange(first, last + 1))
        for measure in ("biomass", "numbers"):
            yield from _catch(spec, np.arange(first, last + 1), measure)
    data_sets = marks.split(record.tables["fits"], "data_set")
    kinds = {label: samples.kind(rows) for label, rows in data_sets.items()}
    sections = {k: each for k, (_, each) in data_sections(spec.config).items()} if spec else {}
    for kind in _SERIES:
        own = [
            (label, rows)
            for label, rows in data_sets.items()
            if kinds[label] == "series" and _series_kind(sections.get(label), rows) == kind
        ]
        for page, start in enumerate(range(0, len(own), _MOST_INDICES), 1):
            shown = dict(own[start : start + _MOST_INDICES])
            yield _series(kind, shown, sections, page, record.summary["units"])
    yield from compositions.plots(
        {k: rows for k, rows in data_sets.items() if kinds[k] not in ("series", "size_at_age")}
    )


def _series_kind(section: Scored | None, rows: Table) -> str:
    if isinstance(section, CatchError):
        return "catch"
    word = (rows[0].get("measure") or "").partition("_")[0]
    return word if word in _SERIES else "index"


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
    if any(each.discards for each in spec.config.fishery.values()):
        caption += " It is what is landed, or what a bycatch fishery kills."
    yield Plot("catch" + "_in_numbers" * is_counted, caption, figure)


def _likelihood(section: Scored | None, rows: Table) -> type[Likelihood]:
    """Without the model, the first likelihood that takes the rows' column of errors."""
    if section:
        return section.law
    return next(law for law in LIKELIHOODS.values() if rows[0].get(law.column) is not None)


def _series(
    kind: str,
    data_sets: dict[str, Table],
    sections: dict[str, Scored],
    page: int,
    units: dict[str, str],
) -> Plot:
    figure, axes = panels(len(data_sets), height=2.4)
    key: dict[str, Artist] = {}
    for panel, (label, rows) in zip(axes, data_sets.items(), strict=True):
        law, year = _likelihood(sections.get(label), rows), samples.positions(rows)
        column = "sd" if law.has_model_spread else law.column
        observed, expected, spread = marks.arrays(rows, "observed", "expected", column)
        ends = law.interval(spread, observed, expected, marks.Z_95)
        panel.vlines(year, ends[0], ends[1], color="0.5", linewidth=0.9)
        key |= samples.points(panel, rows, observed, color="black", zorder=2)
        (key["Expected"],) = panel.plot(year, expected, "-x", color=COLOURS[0], markersize=4)
        panel.set_title(marks.wrapped(label, 34))
        panel.set_xlim(year.min() - 1, year.max() + 1)
        if kind in ("index", "catch"):
            marks.by_year(panel, f"{kind.capitalize()} (its own unit)")
        else:
            marks.by_year(panel, marks.axis_label(rows[0]["measure"], units))
        marks.from_zero(panel)
        is_scored = samples.is_scored(rows)
        top = np.nanmax([*ends[1][is_scored], *expected], initial=0)
        if is_scored.any() and (observed > 2 * top).any():  # A stand-in would flatten the rest.
            panel.set_ylim(0, 1.2 * top)
    marks.legend(figure, key)
    caption = (
        f"Each {_SERIES[kind]}, and its expected value at the fit. Bars are approximate 95% "
        "intervals, from the stated errors with any process error."
    )
    caption += " A sample that is not fitted may be off the scale." * (samples.NOT_FITTED in key)
    return Plot(f"{kind}_fits" + f"_{page}" * (page > 1), caption, figure)
