"""The one future: which years' biology, selectivity, fleet pattern and recruitment carry on.

Projections, equilibria, yields and hindcasts all take it from here. For a retrospective peel it is
the future of the model as that would have been set up in the peel's last year.
"""

from dataclasses import dataclass, replace

import numpy as np

from stockmodel.errors import InputError
from stockmodel.formulas.section import inclusive
from stockmodel.spec.parameters import Entry, source
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema import ModelFile
from stockmodel.spec.schema.advice import CARRIED

RECENT_YEARS = 5
GEAR = ("selectivity.", "retention.", "discard_mortality.")
"""The paths of the curves that carry on as selectivity does."""
_NEUTRAL = {"recruitment.year_classes.values": 1.0, "recruitment.deviations.values": 0.0}


@dataclass(frozen=True)
class Future:
    """A range of None stands for the unfished state's values. Classes go by spawning year."""

    last_year: int
    sizes: range | None
    biology: range | None
    selectivity: range | None
    fleets: range
    bycatch: dict[str, range]  # those that keep their rate, and the years whose mean it may be
    recruitment: str
    first_new_class: int
    pool: range  # the classes that are resampled, or whose spread is used
    settled_after: int  # years until forecast rows and growth increments have run out

    @classmethod
    def of(cls, spec: Spec, end_year: int | None = None) -> "Future":
        config, settings = spec.config, spec.config.projection
        first = config.population.first_year
        end = config.population.last_year if end_year is None else end_year

        def years(given: list[int] | str | None, count: int) -> range | None:
            if isinstance(given, list):
                return _moved(config, given, end)
            return None if given else range(max(first, end + 1 - count), end + 1)

        biology = years(settings.biology_years, RECENT_YEARS)
        is_by_increments = settings.growth == "increments"
        sizes = years(
            settings.growth_years or settings.biology_years,
            end if is_by_increments else RECENT_YEARS,
        )
        catches = past_landings(spec)[: end + 1 - first - config.population.years_without_catch]
        recorded = max(first, end - config.population.years_without_catch)
        fished = first + max(np.flatnonzero(catches.any(axis=1)).tolist(), default=end - first)
        fleets = settings.fleet_years and _moved(config, settings.fleet_years, end)
        first_new = _first_new_class(spec, end)
        ends = [int(table.year[-1]) for table in spec.tables.values() if hasattr(table, "year")]
        return cls(
            last_year=end,
            sizes=sizes,
            biology=biology,
            selectivity=years(settings.selectivity_years, 1),
            fleets=fleets or range(fished, fished + 1),
            bycatch={
                label: _moved(config, own.years, end)
                if (own := settings.bycatch.get(label)) and own.years
                else fleets or range(recorded, recorded + 1)
                for label, fishery in config.fishery.items()
                if fishery.bycatch and label not in settings.scaled
            },
            recruitment=recruitment_method(config),
            first_new_class=first_new,
            pool=_pool(config, first_new, end),
            settled_after=max([end, *ends])
            - end
            + 3
            + len(config.population.ages) * is_by_increments,
        )


def _with_projection(spec: Spec, changes: dict[str, object]) -> Spec:
    projection = spec.config.projection.model_copy(update=changes)
    return replace(spec, config=spec.config.model_copy(update={"projection": projection}))


def for_yields(spec: Spec) -> Spec:
    """The model whose future is that of its yields, which may average other years."""
    given = {key: years for key in CARRIED if (years := getattr(spec.config.yields, key))}
    rivals = {"catch_split": "fleet_years", "rate_split": "fleet_years"}
    rivals["growth_years"] = "biology_years"
    return _with_projection(spec, given | {key: None for key in rivals if rivals[key] in given})


def for_draws(spec: Spec, rows: np.ndarray) -> Spec:
    """The model as these draws run it: one set of parameters may have recruits on the curve."""
    settings = spec.config.projection.recruitment
    if settings.at_estimate == "random" or settings.method == "given" or (rows != rows[0]).any():
        return spec
    return _with_projection(spec, {"recruitment": settings.model_copy(update={"method": "mean"})})


def last_in_peel(config: ModelFile, last: int, end_year: int) -> int:
    """Where a range that ends in the year `last` would have ended in a model to `end_year`.

    One that stops a few years short, because the newest fish are not yet seen, keeps that gap.
    """
    population = config.population
    gap = population.last_year - last
    is_recent = gap <= max(RECENT_YEARS, len(population.ages) // 2)
    return end_year - gap if is_recent else min(last, end_year)


def _moved(config: ModelFile, span: list[int], end_year: int) -> range:
    """A range of years to average over, moved back with a peel but not before the first year."""
    last = max(last_in_peel(config, span[1], end_year), min(span[0], config.population.first_year))
    first = max(span[0] - (span[1] - last), min(span[0], config.population.first_year))
    return range(first, last + 1)


def is_recruitment(entry: Entry) -> bool:
    """Whether it is the vector of year classes or of deviations."""
    return entry.path in _NEUTRAL


def arrival_years(config: ModelFile, entry: Entry) -> np.ndarray:
    """The model year of each element of a vector by year."""
    assert entry.axis is not None
    return np.array(entry.axis.years or entry.axis.labels) + (
        config.class_lag if "year_classes" in entry.keys else 0
    )


def is_active(spec: Spec, entry: Entry, end_year: int) -> np.ndarray:
    """Which elements belong to a model that ends in `end_year`."""
    keys, config = entry.keys, spec.config
    if keys[-2] == "blocks" and ".".join(keys[:-2]) in spec.entries:
        return np.full(entry.size, int(keys[-1].split("-")[0]) <= end_year)
    if entry.axis is None or not entry.axis.name.startswith("year"):
        return np.ones(entry.size, bool)
    years = arrival_years(config, entry)
    if is_recruitment(entry):
        end_year = last_in_peel(config, int(years[-1]), end_year)
    elif keys[0] == "fishery":
        table = spec.tables[f"fishery.{keys[1]}"]
        is_caught = np.isin(years, table.year[table.value > 0])
        return is_caught & (years <= end_year - config.population.years_without_catch)
    return years <= end_year


def held_at_end(spec: Spec, entry: Entry) -> int:
    """How many of the last elements of an estimated recruitment vector are held at the average."""
    parameter = (source(spec.entries, entry) or entry).parameter
    if parameter.bounds is None or not is_recruitment(entry):
        return 0
    lower, upper = map(entry.spread, parameter.bounds)
    is_held = (lower == upper) & (lower == _NEUTRAL[entry.path])
    return int(np.argmin(is_held[::-1]))


def recruitment_method(config: ModelFile) -> str:
    """As the model file says; or else from the fitted process, or the fitted year classes."""
    given = config.projection.recruitment
    if given.method or given.years:
        return given.method or "resample"
    if config.recruitment.deviations:
        return "process"
    return "resample" if config.recruitment.year_classes else "mean"


def _first_new_class(spec: Spec, end_year: int) -> int:
    """As given, or else the first after those that are estimated."""
    config, settings = spec.config, spec.config.projection.recruitment
    earliest = config.population.first_year + 1
    if settings.first_random_year is not None:
        kept = last_in_peel(config, settings.first_random_year + config.class_lag - 1, end_year)
    elif settings.method == "given":
        kept = end_year
    elif vectors := [entry for entry in spec.entries.values() if is_recruitment(entry)]:
        last = int(arrival_years(config, vectors[0])[-1])
        kept = last_in_peel(config, last, end_year) - held_at_end(spec, vectors[0])
    else:
        kept = end_year
    return max(earliest, kept + 1) - config.class_lag


def _pool(config: ModelFile, first_new: int, end_year: int) -> range:
    """By default, the standardised or else all fitted classes, less those that are drawn anew."""
    given, years, lag = (
        config.projection.recruitment.years,
        config.population.years,
        config.class_lag,
    )
    first, last = years[0] - lag, years[-1] - lag
    if given:
        first, last = given
    elif classes := config.recruitment.year_classes:
        first, last = classes.standardise or classes.years
    elif deviations := config.recruitment.deviations:
        first, last = (max(year, years[0]) - lag for year in deviations.years)
    last = last_in_peel(config, last + lag, end_year) - lag
    if not given and first_new > first + 1:
        last = min(last, first_new - 1)
    return range(min(first, max(last, years[0] - lag)), max(last, years[0] - lag) + 1)


def past_catches(spec: Spec) -> np.ndarray:
    """Years x fisheries, each in its own unit: mass or numbers."""
    tables = [spec.tables[f"fishery.{label}"] for label in spec.config.fishery]
    by_year = [dict(zip(table.year.tolist(), table.value, strict=True)) for table in tables]
    return np.array(
        [[each.get(year, 0.0) for each in by_year] for year in spec.config.population.years]
    )


def past_landings(spec: Spec) -> np.ndarray:
    """As `past_catches`, with nothing for a bycatch fishery."""
    return past_catches(spec) * [not each.bycatch for each in spec.config.fishery.values()]


def unfished_rows(spec: Spec, years: np.ndarray, end_year: int) -> np.ndarray:
    """Which rows of a table by year are averaged for the unfished state."""
    given = spec.config.population.unfished_years
    if given is None:
        return np.ones(len(years), bool)
    is_peeled = end_year < given[1] <= spec.config.population.last_year
    chosen = np.isin(years, inclusive(given))
    if is_peeled and (chosen & (years <= end_year)).any():
        chosen &= years <= end_year
    if not chosen.any():
        message, remedy = "A table has no row in these years.", "Give years that it covers."
        raise InputError(spec.document.fault(("population", "unfished_years"), message, remedy))
    return chosen
