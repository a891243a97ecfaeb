"""What all observations share: which rows are scored, and how they fall into data sets."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from stockmodel.formats.ss3 import fisheries, retention, selectivity
from stockmodel.formats.ss3.files.data import Data, Fleet, Sample
from stockmodel.formats.ss3.files.fishing import POPE
from stockmodel.formats.ss3.seasons import (
    as_timed,
    fleet_label,
    growth_at,
    moment,
    season_of,
    step,
    timing,
)
from stockmodel.formats.ss3.translation import Translation, unless

Columns = dict[str, list[Any]]
ALL, DISCARDED, RETAINED = range(3)
"""SS3's partitions."""
_PARTS = ("all", "discarded", "retained")
UNSEXED, FEMALES, MALES, BOTH = range(4)


def sex_of(data: Data, row: Sample) -> int:
    return row.sex if data.sexes == 2 else UNSEXED


def scored(work: Translation, rows: list[Sample], component: int, fleet: Fleet) -> list[Sample]:
    own = as_timed(work.data, fleet, rows)
    found = [row for row in own if row.is_scored] if work.weight(component, fleet.number) else []
    if found:
        _find_pools(work, fleet, own)
    return sorted(found, key=lambda row: (row.year, row.month % 1000))


def _find_pools(work: Translation, fleet: Fleet, rows: list[Sample]) -> None:
    """A super-period runs from one negative month to the next, in the order of the file."""
    rows = [row for row in rows if row.year in work.data.years]
    ends = [place for place, row in enumerate(rows) if row.ends_pool]
    if len(ends) % 2:
        remedy = "Make the month of its last row negative."
        work.faults.append(rows[ends[-1]].place.fault("This super-period never ends.", remedy))
    for first, last in zip(ends[::2], ends[1::2], strict=False):
        pool = rows[first : last + 1]
        heads = [row for row in pool if row.is_scored]
        kinds = {(row.month, row.sex, row.partition, row.ageing_error, row.lengths) for row in pool}
        if len(heads) > 1:
            remedy = "Make the fleet negative in all but one."
            work.faults.append(heads[1].place.fault("A super-period scores two rows.", remedy))
        elif heads and (len(kinds) > 1 or len({row.year for row in pool}) < len(pool)):
            what = f"a super-period whose rows differ in more than their year ({fleet.name})"
            work.refuse(pool[0].place, what)
        elif heads:
            work.pools[heads[0]] = {x.year: 1.0 if x.is_scored else x.error for x in pool}


def pools(work: Translation, rows: list[Sample]) -> list[dict[str, Any]] | None:
    found = []
    for row in (row for row in rows if row in work.pools):
        if sum(other.year == row.year for other in rows) > 1:
            work.refuse(row.place, "a super-period scored in a year that has another such sample")
        years, weights = map(list, zip(*sorted(work.pools[row].items()), strict=True))
        given = {} if set(weights) == {1} else {"weights": weights}
        found.append({"year": row.year, "years": years, **given})
    return found or None


def data_sets(
    work: Translation, fleet: Fleet, rows: list[Sample], stem: str, *kinds: Callable[[Sample], str]
) -> Iterator[tuple[str, list[Sample]]]:
    """Rows that can share a data set, with a label that says how they differ from the others."""
    data = work.data
    groups: dict[tuple[str, ...], list[Sample]] = {}
    for row in rows:
        month = f"_month{1 + 12 * _growth(work, row):.3g}".replace(".", "_")
        part = f"_{_PARTS[_partition(work, fleet, row)]}"
        key = (f"_season{season_of(data, row)}", *(kind(row) for kind in kinds), part, month)
        groups.setdefault(key, []).append(row)
    differs = [len(set(column)) > 1 for column in zip(*groups, strict=True)]
    for key, own in sorted(groups.items()):
        season, *others, month = (x * is_needed for x, is_needed in zip(key, differs, strict=True))
        month *= sum(other[:-1] == key[:-1] for other in groups) > 1
        yield "".join([fleet_label(data, fleet), season, stem, *others, month]), own


def _growth(work: Translation, row: Sample) -> float:
    """The time of year whose lengths it sees."""
    when = timing(work.data, row)
    share = when if isinstance(when, float) and work.has_lengths else 0.5
    return growth_at(work.data, season_of(work.data, row), share)


def _partition(work: Translation, fleet: Fleet, row: Sample) -> int:
    if retention.discards(work, fleet):
        return row.partition
    if row.partition == DISCARDED:
        remedy = "Give the fleet a retention curve, or make the partition 0."
        work.faults.append(row.place.fault(f"{fleet.name} has no discards to sample.", remedy))
    return ALL


def view(
    work: Translation, fleet: Fleet, rows: list[Sample], columns: Columns, is_index: bool = False
) -> dict[str, Any]:
    """The keys that say which fish one data set's rows see. Their timings may join `columns`."""
    data, season = work.data, season_of(work.data, rows[0])
    partition = _partition(work, fleet, rows[0])
    if fleet.index_units >= 30 and work.control.selectivity.by_size[fleet.number].pattern:
        what = f"samples by a size selectivity, with index units of 30 or more ({fleet.name})"
        work.refuse(rows[0].place, what, "SS3 ignores that curve here. Make its pattern 0.")
    fishery = fisheries.labels(work, fleet).get(season)
    is_of_catch = fishery and all(timing(data, row) == "mean" for row in rows)
    if work.control.fishing.method != POPE:  # A view gives the same, and in any year.
        is_caught = all(data.catch(fleet.number, season, row.year) for row in rows)
        is_of_catch = is_of_catch and is_caught and not (is_index or pools(work, rows))
    found: dict[str, Any] = {"fishery": fishery}
    if not is_of_catch:
        columns["timing"] = timings(work, rows, fleet)
        found = {
            "step": step(data, season),
            "proportion": shared(columns, "timing"),
            "growth": unless(_growth(work, rows[0]), growth_at(data, season, 0.5)),
            "selectivity": selectivity.of_fleet(work, fleet),
            "retention": retention.of_fleet(work, fleet) if partition != ALL else None,
        }
    if retention.discards(work, fleet) and (is_of_catch or partition != ALL):
        found["part"] = unless(_PARTS[partition], "retained")
    return found | {"pools": pools(work, rows)}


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
