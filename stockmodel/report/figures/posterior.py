"""The figures of a posterior: trajectories, priors against posteriors, and how chains mix."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist

from stockmodel.report.figures import marks, trajectories, variation
from stockmodel.report.figures.canvas import COLOURS, Plot, panels, plain_numbers, whole_numbers
from stockmodel.results.netcdf import saved_name
from stockmodel.results.record import Record
from stockmodel.spec.parameters import Entry
from stockmodel.spec.resolved import Spec

_LONGEST_VECTOR, _MOST_PRIORS, _WORST = 6, 18, 4
_TRACE_POINTS, _LAGS = 500, 40


class _Element(NamedTuple):
    entry: Entry
    place: int
    draws: np.ndarray  # by chain and draw


def plots(record: Record, spec: Spec | None) -> Iterator[Plot]:
    yield from trajectories.plots(record, spec)
    yield from variation.plots(record, spec)
    elements = dict(_elements(record, spec)) if spec else {}
    yield from _priors(elements, record.summary)
    posterior = record.groups["posterior"]
    key = {"b0": posterior["b0"], "current_percent_b0": posterior["percent_b0"][..., -1]}
    chains = {name: draws for name, draws in key.items() if np.ptp(draws) > 0}
    ranked = sorted(
        record.tables["diagnostics"], key=lambda row: np.nan_to_num(row["ess_bulk"] or 0)
    )
    worst = [row["parameter"] for row in ranked if row["parameter"] in elements]
    worst = [name for name in worst if not np.array_equal(elements[name].draws, key["b0"])]
    chains |= {name: elements[name].draws for name in worst[:_WORST]}
    chains = {marks.axis_label(name, record.summary["units"]): x for name, x in chains.items()}
    if chains:
        yield _traces(chains)
        yield _autocorrelation(chains)


def _elements(record: Record, spec: Spec) -> Iterator[tuple[str, _Element]]:
    """Each estimated number whose draws vary."""
    posterior = record.groups["posterior"]
    for entry in spec.entries.values():
        key = saved_name(entry.name, posterior, record.summary)
        if entry.parameter.nuisance and entry.path in record.summary["quantities"]:
            key = saved_name(entry.path, posterior, record.summary)
        if entry.parameter.bounds is None or key not in posterior.variables:
            continue
        dimensions, values = posterior.variables[key]
        if entry.grouped and values.ndim > 2:
            values = values[..., posterior.labels[dimensions[-1]].index(entry.keys[-1])]
        for place, name in enumerate(entry.element_names):
            if np.ptp(draws := np.atleast_3d(values)[..., place]) > 0:
                yield name, _Element(entry, place, draws)


def _prior_curve(element: _Element) -> tuple[np.ndarray, np.ndarray]:
    """The prior's shape, with a peak of one, across the draws and the bulk of the prior."""
    entry, place, draws = element
    prior = entry.parameter.prior
    settings: dict[str, Any] = {k: entry.spread(x)[place] for k, x in prior.numbers().items()}
    lower, upper = (entry.spread(bound)[place] for bound in entry.parameter.bounds or ())
    low, high = draws.min() - 0.1 * np.ptp(draws), draws.max() + 0.1 * np.ptp(draws)
    if "mean" in settings and settings.keys() & {"sd", "cv"}:
        mean, span = settings["mean"], high - low
        reach = 2.5 * (settings["sd"] if "sd" in settings else settings["cv"] * mean)
        low = np.clip(mean - reach, low - 2 * span, low)
        high = np.clip(mean + reach, high, high + 2 * span)
    edges = np.linspace(max(low, lower), min(high, upper), 201)
    x = (edges[1:] + edges[:-1]) / 2
    minus_log = np.asarray(type(prior).score(x, **settings))
    return x, np.exp(minus_log.min() - minus_log)


def _priors(elements: dict[str, _Element], summary: dict[str, Any]) -> Iterator[Plot]:
    names = [
        name
        for name, (entry, _, _) in elements.items()
        if entry.size <= _LONGEST_VECTOR and not entry.process
    ]
    names.sort(key=lambda name: not elements[name].entry.parameter.prior.numbers())
    if not (shown := names[:_MOST_PRIORS]):
        return
    figure, axes = panels(len(shown), 3, 1.5)
    key: dict[str, Artist] = {}
    for panel, name in zip(axes, shown, strict=True):
        counts, edges = np.histogram(elements[name].draws, 30)
        key["Posterior"] = panel.stairs(counts / counts.max(), edges, fill=True, color=COLOURS[5])
        x, density = _prior_curve(elements[name])
        (key["Prior"],) = panel.plot(x, 0.9 * density, "-", color=COLOURS[1])
        panel.set_xlabel(
            marks.wrapped_path(marks.axis_label(name, summary["units"]), 32), fontsize=8.5
        )
        panel.set(yticks=[], ylim=(0, 1.05))
        panel.tick_params(labelsize=8.5)
        panel.spines["left"].set_visible(False)
        marks.few_numbers(panel.xaxis)
    marks.legend(figure, key)
    caption = (
        "Each parameter's own prior against its posterior, both scaled to the panel's height. "
        "Penalties are not part of these priors, and long vectors are left out."
    )
    has_nuisance = any(elements[name].entry.parameter.nuisance for name in shown)
    if has_nuisance and not summary.get("nuisance_q_drawn"):
        caption += " A nuisance q is its best value in each draw."
    if len(names) > len(shown):
        caption += f" Of {len(names)} parameters, the first {len(shown)} are shown."
    yield Plot("priors", caption, figure)


def _traces(quantities: dict[str, np.ndarray]) -> Plot:
    figure, axes = panels(len(quantities), height=1.8)
    for panel, (label, chains) in zip(axes, quantities.items(), strict=True):
        kept = np.arange(0, chains.shape[1], -(-chains.shape[1] // _TRACE_POINTS))
        for number, chain in enumerate(chains):
            panel.plot(kept + 1, chain[kept], linewidth=0.5, alpha=0.7, **marks.pen(number))
        panel.set(title=marks.wrapped_path(label, 36), xlabel="Draw")
        whole_numbers(panel.xaxis, 5)
        plain_numbers(panel.yaxis)
    caption = (
        "Traces of key quantities and of the parameters that mix worst, with a colour for each "
        f"chain, thinned to at most {_TRACE_POINTS} draws. Chains should overlap, without trends."
    )
    return Plot("traces", caption, figure)


def _autocorrelation(quantities: dict[str, np.ndarray]) -> Plot:
    figure, axes = panels(len(quantities), height=1.6)
    for panel, (label, chains) in zip(axes, quantities.items(), strict=True):
        for number, chain in enumerate(chains):
            x = chain - chain.mean()
            sums = np.array([x[lag:] @ x[: len(x) - lag] for lag in range(min(_LAGS + 1, len(x)))])
            # A chain that never moves is perfectly correlated with itself.
            correlation = sums / sums[0] if sums[0] else np.ones(len(sums))
            panel.plot(correlation, linewidth=1, **marks.pen(number))
        panel.axhline(0, **marks.GUIDE)
        panel.set(title=marks.wrapped_path(label, 36), xlabel="Lag (draws)", ylabel="Correlation")
        whole_numbers(panel.xaxis, 5)
    caption = "Autocorrelation within each of the same chains. It should fall quickly to zero."
    return Plot("autocorrelation", caption, figure)
