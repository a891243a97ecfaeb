"""What all observations share: which rows are scored, and how they fall into data sets."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from stockmodel.formats.ss3.files.data import Fleet, Sample
from stockmodel.formats.ss3.files.fishing import POPE
from stockmodel.formats.ss3.seasons import moment, season_of, timing
from stockmodel.formats.ss3.translation import (
    DISCARD,
    LENGTH,
    MEAN_SIZE,
    SIZE_AT_AGE,
    Translation,
)

Key = TypeVar("Key", bound=Hashable)
Columns = dict[str, list[Any]]


def scored(work: Translation, rows: list[Sample], component: int, fleet: Fleet) -> list[Sample]:
    own = [row for row in rows if row.fleet == fleet.number]
    found = [row for row in own if row.is_scored] if work.weight(component, fleet.number) else []
    if found and (pooled := next((row for row in own if row.ends_pool), None)):
        work.refuse(pooled.place, f"samples pooled over a super-period ({fleet.name})")
    return sorted(found, key=lambda row: (row.year, row.month % 1000))


def refuse_sizes(work: Translation) -> None:
    data = work.data
    for what, rows, component in (
        ("discard observations", data.discards, DISCARD),
        ("mean body sizes", data.mean_sizes, MEAN_SIZE),
        ("length compositions", data.length_compositions, LENGTH),
        ("mean sizes at age", data.sizes_at_age, SIZE_AT_AGE),
    ):
        for fleet in data.fleets:
            if found := scored(work, rows, component, fleet):
                work.refuse(found[0].place, f"{what} ({fleet.name})")


def grouped(rows: list[Sample], key: Callable[[Sample], Key]) -> dict[Key, list[Sample]]:
    groups: dict[Key, list[Sample]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def timings(work: Translation, rows: list[Sample], fleet: Fleet) -> list[float | str]:
    found = [timing(work.data, row) for row in rows]
    if "mean" in found and work.control.fishing.method == POPE:
        what = f"a season-long sample that is not of a catch, with Pope's method ({fleet.name})"
        work.refuse(rows[found.index("mean")].place, what)
    # SS3 hides settlers from every sample of a sub-season that starts before they settle.
    settlement, parts = moment(work.data, work.control.settlement_month), work.data.subseasons
    hidden = [
        row
        for row, share in zip(rows, found, strict=True)
        if isinstance(share, float)
        and season_of(work.data, row) == settlement.season
        and int(share * parts + 1e-6) / parts + 1e-6 < settlement.share <= share
    ]
    if hidden:
        what = f"a sample after settlement, in the same sub-season ({fleet.name})"
        work.refuse(hidden[0].place, what, "Use more sub-seasons, so that one starts then.")
    return found


def shared(columns: Columns, name: str) -> Any:
    """Take out a column that has one value throughout, and give the value."""
    return columns.pop(name)[0] if len(set(columns[name])) == 1 else None


def table(work: Translation, stem: str, rows: Sequence[Sample], columns: Columns) -> str:
    """A row for each sample. Those of one year are numbered."""
    years = [row.year for row in rows]
    counts = [years[: place + 1].count(year) for place, year in enumerate(years)]
    columns = {"year": years, **({"sample": counts} if max(counts) > 1 else {}), **columns}
    cells = zip(*columns.values(), strict=True)
    return work.table(stem, list(columns), list(zip((x.place for x in rows), cells, strict=True)))
