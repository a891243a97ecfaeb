"""The arrays that the dynamics read. Those by year begin with the unfished state's row."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from stockmodel.formulas.ogives.base import Shift
from stockmodel.formulas.ogives.table import Table
from stockmodel.formulas.section import inclusive
from stockmodel.formulas.variation import Covariate, Process, Varying, block_years
from stockmodel.population.stock import Stock
from stockmodel.population.tables import ogive_table, size_tables
from stockmodel.spec.future import Future, is_active, last_in_peel
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema import sections
from stockmodel.spec.schema.biology import MortalityEvent
from stockmodel.spec.schema.recruitment import BiasRamp, RecruitmentDeviations

HIGHEST_RATE = 1 - 1e-12
"""At a rate of exactly 1, rounding can leave a negative number of fish."""

Arrays = Iterator[tuple[str, np.ndarray]]


def stock_data(spec: Spec, stock: Stock, future: Future) -> dict[str, np.ndarray]:
    """Years after the future's `last_year` have no catch."""
    config, population = spec.config, spec.config.population
    # The unfished state stands for the year before the first, in which nothing is listed.
    years = np.arange(population.first_year - 1, population.first_year + stock.horizon)
    is_fitted = (years >= population.first_year) & (years <= future.last_year)
    has_catch = is_fitted & (years <= future.last_year - population.years_without_catch)

    def mean_over(span: range | None) -> np.ndarray:
        chosen = np.isin(years, span or ()) & is_fitted
        return chosen / chosen.sum() if chosen.any() else np.eye(len(years))[0]

    unfished = population.unfished_years
    data = {
        "year": np.maximum(years, population.first_year),
        "fitted_years": np.array([population.first_year, future.last_year]),
        "is_future": years > future.last_year,
        "carried/biology": mean_over(future.biology),
        "carried/selectivity": mean_over(future.selectivity),
        "carried/unfished": mean_over(inclusive(unfished) if unfished else None),
        "repeats": is_fitted & ~has_catch,
        "spawning_share": np.array(config.spawning.share),
        "ssb_offset": np.array(config.recruitment.ssb_offset),
    }
    for label, fishery in config.fishery.items():
        table = spec.tables[f"fishery.{label}"]
        is_exact = has_catch & (fishery.f is None)
        data[f"catch/{label}"] = ((years[:, None] == table.year) @ table.value) * is_exact
        limit = config.rate_limit(label)
        data[f"limit/{label}"] = np.array([limit if stock.baranov else min(limit, HIGHEST_RATE)])
    for keys, _, section in sections(config):
        path = ".".join(keys)
        data |= _mixtures(spec, path, section, years, is_fitted)
        if isinstance(section, Process):
            data |= _process(spec, path, section, future.last_year)
        elif isinstance(section, Table):
            data[f"table/{path}"] = ogive_table(spec, path, stock, future)
    if config.recruitment.year_classes:
        data["standardise"] = _standardised(spec, future.last_year)
    return {key: x.astype(float) for key, x in (data | size_tables(spec, stock, future)).items()}


def _mixtures(
    spec: Spec, path: str, section: Any, years: np.ndarray, is_fitted: np.ndarray
) -> Arrays:
    """Years x elements: how much of each element of a parameter applies in each year."""
    if isinstance(section, Shift | MortalityEvent):
        listed = (years[:, None] == section.years) & is_fitted[:, None]
        if isinstance(section, MortalityEvent):
            yield f"mixture/{path}.extra", listed
        elif section.covariate:
            covariate, is_used = np.array(section.covariate), listed.any(axis=0)
            centred = covariate - covariate[is_used].sum() / max(1, is_used.sum())
            yield f"mixture/{path}.slope", listed @ centred[:, None]
        else:
            yield f"mixture/{path}.values", listed
    elif isinstance(section, Covariate):
        table = spec.tables[path]
        usual = table.value[np.isin(table.year, years[is_fitted])].mean()
        is_given = years[:, None] == table.year
        values = np.where(is_given.any(axis=1), is_given @ table.value, usual)
        values = values - (usual if section.centre is True else section.centre)
        yield f"mixture/{path}.effect", np.append(0.0, values[1:])[:, None]
    elif isinstance(section, Varying) and section.blocks:
        spans = block_years(list(section.blocks))
        starts, stops = np.array([[span.start, span.stop] for span in spans]).T
        within = (years[:, None] >= starts) & (years[:, None] < stops) & is_fitted[:, None]
        if section.block_link == "accumulate":
            within = within @ (starts[:, None] >= starts)
        yield f"mixture/{path}.blocks", within


def _process(spec: Spec, path: str, section: Process, end_year: int) -> Arrays:
    entry = spec.entries[f"{path}.values"]
    active = is_active(spec, entry, end_year)
    yield f"weight/{path}", np.array(section.weight)
    if not isinstance(section, RecruitmentDeviations):
        return
    config, years = spec.config, np.array(inclusive(section.years))

    def within(span: list[int]) -> np.ndarray:
        return (years >= span[0]) & (years <= last_in_peel(config, span[1], end_year)) & active

    share = np.full(len(years), float(bool(section.bias_correction)))
    if isinstance(bias := section.bias_correction, BiasRamp) and not spec.is_sampled:
        share *= bias.max * within(bias.years or section.years)
        if bias.ramp:
            less = config.population.last_year - end_year
            corners = np.maximum.accumulate(np.array(bias.ramp) - [0, 0, less, less])
            share *= np.interp(years, corners + 1e-9 * np.arange(4), [0, 1, 1, 0])
    yield f"bias/{path}", share * active
    if summed := section.sum_to_zero:
        yield f"summed/{path}", within(summed if isinstance(summed, list) else section.years)
    if late := section.late:
        yield f"late/{path}", years > last_in_peel(config, late.from_year - 1, end_year)
        yield f"late_weight/{path}", np.array(late.weight)
        yield f"late_independent/{path}", np.array(late.independent_weight)


def _standardised(spec: Spec, end_year: int) -> np.ndarray:
    """Each year class's share in the mean that they are divided by."""
    config, classes = spec.config, spec.config.recruitment.year_classes
    assert classes is not None
    first, last = classes.standardise or (0, -1)
    lag = config.class_lag
    last = min(last_in_peel(config, end + lag, end_year) - lag for end in (last, classes.years[1]))
    is_free = np.isin(
        inclusive(classes.years), list(set(range(first, last + 1)) - set(classes.exclude))
    )
    return is_free / max(1, int(is_free.sum()))
