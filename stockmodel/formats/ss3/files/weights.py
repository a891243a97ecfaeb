"""wtatage.ss: weights and spawning output, by year and age."""

from dataclasses import dataclass

from stockmodel import limits
from stockmodel.formats.ss3.files.data import Data
from stockmodel.formats.ss3.files.stream import END_OF_LIST, Place, Stream, whole

FECUNDITY, MID_SEASON, SEASON_START = -2, -1, 0


@dataclass(frozen=True)
class WeightRow:
    values: tuple[float, ...]
    place: Place


Weights = dict[tuple[int, int, int], dict[int, WeightRow]]
"""By fleet, season and sex (1 is female), then year."""


def read_weights(stream: Stream, data: Data, last_year: int) -> Weights:
    count = stream.integer("the oldest age", 0, limits.MAX_AGE) + 1
    weights: Weights = {}
    filled = set()
    while stream.peek() != END_OF_LIST:
        row, place = stream.row("a row of weights", 6 + count)
        year = whole(row[0], "the year", place, -9998, 9999)
        season = whole(abs(row[1]), "the season", place, 1, limits.MAX_STEPS)
        sex = whole(row[2], "the sex", place, 1, 2)
        fleet = whole(row[5], "the fleet", place, FECUNDITY, limits.MAX_SECTIONS)
        # Ages beyond the file's oldest take its value.
        values = WeightRow(tuple(row[6 + min(age, count - 1)] for age in data.ages), place)
        years = range(max(abs(year), data.years[0]), (year if year > 0 else last_year) + 1)
        for each in range(fleet, len(data.fleets) + 1) if row[1] < 0 else [fleet]:
            weights.setdefault((each, season, sex), {}).update(dict.fromkeys(years, values))
            if year < 0:
                filled.add(each)
    for (fleet, _, _), rows in weights.items():
        if rows and fleet not in filled:
            last = max(rows)
            rows.update(dict.fromkeys(range(last + 1, last_year + 1), rows[last]))
    return weights
