"""Months as steps of the model's year."""

from dataclasses import dataclass, replace

from stockmodel.formats.ss3.files.data import Data, Fleet, Sample


@dataclass(frozen=True, order=True)
class Moment:
    season: int
    share: float
    """How much of the season has passed."""


def moment(data: Data, month: float) -> Moment:
    passed = max(month - 1, 0.0)
    for season, months in zip(data.seasons, data.season_months, strict=True):
        if passed < months - 1e-8:
            return Moment(season, round(max(passed, 0.0) / months, 10))
        passed -= months
    return Moment(data.seasons[-1], 1.0)


def duration(data: Data, season: int) -> float:
    """In years."""
    return data.season_months[season - 1] / sum(data.season_months)


def growth_at(data: Data, season: int, share: float) -> float:
    """The time of year whose lengths hold at a moment: the start of its sub-season."""
    part = min(int(share * data.subseasons + 1e-6), data.subseasons - 1) / data.subseasons
    return sum(duration(data, each) for each in range(1, season)) + part * duration(data, season)


def step(data: Data, season: int) -> str | None:
    """A model of one season names no step."""
    return f"season{season}" if len(data.seasons) > 1 else None


def season_of(data: Data, sample: Sample) -> int:
    return moment(data, sample.month % 1000).season


def timing(data: Data, sample: Sample) -> float | str:
    """A share of its season, or "mean". Adding 1000 to a month makes a fishing fleet use it."""
    if data.fleets[sample.fleet - 1].samples_whole_season and sample.month < 1000:
        return "mean"
    return moment(data, sample.month % 1000).share


def as_timed(data: Data, fleet: Fleet, rows: list[Sample]) -> list[Sample]:
    """A fleet's rows. In each sub-season, all take the month of the first that SS3 reads."""

    def slot(row: Sample) -> tuple[int, float]:
        share = when if isinstance(when := timing(data, row), float) else 0.5
        return row.year, growth_at(data, season_of(data, row), share)

    kinds = (data.indices, data.discards, data.mean_sizes, data.length_compositions)
    firsts: dict[tuple[int, float], Sample] = {}
    for kind in (*kinds, data.age_compositions, data.sizes_at_age):
        for row in (row for row in kind if row.fleet == fleet.number):
            firsts.setdefault(slot(row), row)
    return [replace(x, month=firsts[slot(x)].month) for x in rows if x.fleet == fleet.number]


def fleet_label(data: Data, fleet: Fleet, season: int | None = None) -> str:
    """A fleet's name, made distinct; with a season if the fleet is split among several."""
    is_shared = sum(other.name == fleet.name for other in data.fleets) > 1
    name = fleet.name.replace(".", "_") + f"_{fleet.number}" * is_shared
    return name if season is None else f"{name}_season{season}"
