"""Turns a checked model into a stock's structure and the arrays that go with it."""

from typing import Any

import numpy as np

from stockmodel.errors import InputError
from stockmodel.formulas.section import inclusive
from stockmodel.population.growth import of_sex
from stockmodel.population.growth_table import extended, fill_years, size_in_step
from stockmodel.population.stock import Curve, Event, Fleet, Form, Migration, Ogive, Stock
from stockmodel.spec.future import Future, last_in_peel, unfished_rows
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema import ModelFile, Parameter, Section, sections
from stockmodel.spec.schema.biology import GrowthTable
from stockmodel.spec.schema.ogives import Shift, each_sex

HIGHEST_RATE = 1 - 1e-12
"""At a rate of exactly 1, rounding can leave a negative number of fish."""


def _options(section: Section) -> dict[str, Any]:
    """A section's switches, words and plain numbers."""
    return {k: v for k, v in section if k != "type" and isinstance(v, bool | int | float | str)}


def form_of(path: str, section: Section, **settings: Any) -> Form:
    keys = tuple(key for key, value in section if isinstance(value, Parameter))
    return Form(getattr(section, "type", ""), path, keys, tuple(settings.items()))


def ogive_of(config: ModelFile, path: str, section: Section | None) -> Ogive:
    return tuple(
        Curve(
            form_of(part_path, part, **part.settings(config.population.ages)),
            by_length=part.by == "length",
            shift=part.shift and ("values" if part.shift.values else "slope"),
        )
        for part_path, part in (each_sex(path, section) if section else ())
    )


def selectivity_of(config: ModelFile, label: str | None) -> Ogive:
    return ogive_of(config, f"selectivity.{label}", config.selectivity[label] if label else None)


def area_numbers(config: ModelFile, labels: list[str] | None) -> tuple[int, ...]:
    return tuple(map(config.area_number, labels or config.population.areas))


def build_stock(config: ModelFile, extra_years: int) -> Stock:
    population, cycle, recruitment = config.population, config.cycle, config.recruitment
    step, area = config.step_number, config.area_number
    shares = recruitment.areas or {population.areas[0]: 1.0}
    offsets = {}
    if classes := recruitment.year_classes:
        first = classes.years[0] + config.lag
        offsets["recruitment.year_classes.values"] = first - population.first_year
    if deviations := recruitment.deviations:
        offsets["recruitment.deviations.values"] = deviations.years[0] - population.first_year
    maturity = ogive_of(config, "maturity", config.maturity)
    events = tuple(
        Event(
            f"mortality_event.{label}",
            maturity if event.ogive == "maturity" else selectivity_of(config, event.ogive),
        )
        for label, event in config.mortality_event.items()
    )
    allometry = each_sex("length_weight", config.length_weight) if config.length_weight else []
    return Stock(
        areas=len(population.areas),
        sexes=population.sexes,
        ages=population.ages,
        plus_group=population.plus_group,
        years=len(population.years),
        horizon=len(population.years) + extra_years,
        mortality_shares=tuple(cycle.natural_mortality),
        growth_shares=tuple(cycle.growth or [0.0] * len(cycle.steps)),
        partway=cycle.partway,
        baranov=cycle.fishing == "baranov",
        b0_basis=population.b0_basis,
        ageing_step=step(cycle.ageing),
        recruitment_step=step(recruitment.step),
        recruitment_shares=tuple(shares.get(label, 0.0) for label in population.areas),
        recruitment_curve=recruitment.curve,
        lag=config.lag,
        bias_correction=bool(deviations and deviations.bias_correction),
        covariates=tuple(f"recruitment.covariate.{label}" for label in recruitment.covariate),
        events=events,
        offsets=tuple(offsets.items()),
        spawning_step=step(config.spawning.step),
        spawning_proportion=config.spawning.proportion,
        spawning_areas=area_numbers(config, config.spawning.areas),
        spawning_mature_only=config.spawning.mature_only,
        initial=config.initial.type,
        approximate_equilibrium=config.initial.approximate and population.plus_group,
        growth=tuple(
            form_of(path, part, **_options(part))
            for path, part in each_sex("growth", config.growth)
        ),
        length_weight=tuple(form_of(path, part) for path, part in allometry),
        maturity=maturity,
        mortality_by_age=ogive_of(
            config, "natural_mortality.by_age", config.natural_mortality.by_age
        ),
        migrations=tuple(
            Migration(
                step(move.step),
                area(move.source),
                area(move.target),
                ogive_of(config, f"migration.{label}.rate", move.rate),
            )
            for label, move in config.migration.items()
        ),
        fleets=tuple(
            Fleet(label, step(f.step), area(f.area), selectivity_of(config, f.selectivity))
            for label, f in config.fishery.items()
        ),
    )


def by_year(years: range, known: np.ndarray, values: np.ndarray, otherwise: float) -> np.ndarray:
    """`values`, which belong to the years `known`, with a row for each of `years`."""
    laid_out = np.full((len(years), *values.shape[1:]), otherwise, dtype=float)
    inside = (known >= years.start) & (known < years.stop)
    laid_out[known[inside] - years.start] = values[inside]
    return laid_out


def stock_data(spec: Spec, stock: Stock, end_year: int) -> dict[str, np.ndarray]:
    """The arrays that the dynamics read. Years after `end_year` are its future, with no catch."""
    config, future = spec.config, Future.of(spec, end_year)
    first = config.population.first_year
    years = range(first, first + stock.horizon)
    in_use = np.array(years) <= end_year
    data = _size_tables(spec, stock, years, future)
    for step in stock.steps:
        if labels := [fleet.label for fleet in stock.fleets_in(step)]:
            tables = [spec.tables[f"fishery.{label}"] for label in labels]
            catches = [by_year(years, table.year, table.value, 0.0) * in_use for table in tables]
            data[f"catch/{step}"] = np.stack(catches, axis=1)
            limits = [config.rate_limit(label) for label in labels]
            data[f"limit/{step}"] = np.minimum([limits], np.inf if stock.baranov else HIGHEST_RATE)
    for keys, _, section in sections(config):
        if isinstance(section, Shift):
            listed = np.array(section.years)
            effect = np.eye(len(listed))
            if section.covariate:
                covariate = np.array(section.covariate)
                used = covariate[listed <= end_year]
                effect = (covariate - used.sum() / max(1, len(used)))[:, None]
            rows = by_year(years, listed, effect, 0)
            carried = future.selectivity if keys[0] == "selectivity" else future.biology
            rows[~in_use] = rows[np.isin(years, carried)].mean(axis=0) if carried else 0.0
            data[f"shift/{'.'.join(keys[:-1])}"] = rows
    for label, event in config.mortality_event.items():
        struck = by_year(years, np.array(event.years), np.eye(len(event.years)), 0.0)
        data[f"years/mortality_event.{label}"] = struck * in_use[:, None]
    for path in stock.covariates:
        table = spec.tables[path]
        usual = table.value[np.isin(table.year, range(first, end_year + 1))].mean()
        centre = config.recruitment.covariate[path.split(".", 2)[2]].centre
        data[path] = by_year(years, table.year, table.value, usual) - (
            usual if centre is True else centre
        )
    if classes := config.recruitment.year_classes:
        first_free, last_free = classes.standardise or (0, -1)
        last_free = last_in_peel(config, last_free + config.lag, end_year) - config.lag
        last_free = min(
            last_free, last_in_peel(config, classes.years[1] + config.lag, end_year) - config.lag
        )
        free = set(range(first_free, last_free + 1)) - set(classes.exclude)
        is_free = np.array([year in free for year in inclusive(classes.years)])
        data["standardise"] = is_free / max(1, is_free.sum())
    return data


def _size_tables(spec: Spec, stock: Stock, years: range, future: Future) -> dict[str, np.ndarray]:
    """Sizes by step and sex. The unfished state has the mean size over its years."""
    data = {}
    parts = tuple(each_sex("growth", spec.config.growth))
    fitted = range(years[0], future.last_year + 1)
    for sex in range(stock.sexes):
        path, part = of_sex(parts, sex)
        if not isinstance(part, GrowthTable):
            continue
        table, table_step = spec.tables[path], spec.config.step_number(part.step)
        sizes = table.value[:, sex % table.value.shape[1]]
        unfished = sizes[unfished_rows(spec, table.year, future.last_year)].mean(axis=0)[None]
        span, filled = fill_years(table.year, sizes, fitted)
        filled[~np.isin(span, table.year)] = unfished
        longer = filled
        if len(years) > len(fitted):
            basis = unfished if future.sizes is None else _rows_of(spec, span, filled, future.sizes)
            is_by_increments = spec.config.projection.growth == "increments"
            longer = extended(filled, basis, years[-1] + 2 - span[-1], is_by_increments)
        past, later = np.split(np.array(years) - span[0], [len(fitted)])
        for step in stock.steps:
            mean = size_in_step(stock, unfished, table_step, step, np.zeros(1, int))
            data[f"size/equilibrium/{step}/{sex}"] = mean
            data[f"size/years/{step}/{sex}"] = np.vstack(
                [
                    size_in_step(stock, source, table_step, step, rows)
                    for source, rows in ((filled, past), (longer, later))
                ]
            )
    return data


def _rows_of(spec: Spec, span: range, sizes: np.ndarray, years: range) -> np.ndarray:
    if years[0] not in span or years[-1] not in span:
        remedy = f"Give a range within {span[0]}-{span[-1]}."
        keys = ("projection", "growth_years")
        raise InputError(spec.document.fault(keys, "The table of sizes lacks these years.", remedy))
    return sizes[np.array(years) - span[0]]
