"""The control file, section by section."""

from dataclasses import dataclass

from stockmodel import limits
from stockmodel.errors import InputError
from stockmodel.formats.ss3.files.biology import Biology, read_biology
from stockmodel.formats.ss3.files.data import Data
from stockmodel.formats.ss3.files.fishing import (
    Catchability,
    Fishing,
    read_catchability,
    read_fishing,
)
from stockmodel.formats.ss3.files.lines import Line, Variation, Vector, with_short_lines
from stockmodel.formats.ss3.files.recruitment import Recruitment, read_recruitment
from stockmodel.formats.ss3.files.selectivity import Selectivity, read_selectivity
from stockmodel.formats.ss3.files.stream import Place, Stream, whole


@dataclass(frozen=True)
class Lambda:
    component: int
    fleet: int
    phase: int
    value: float
    place: Place


@dataclass(frozen=True)
class Control:
    uses_weights: bool
    settlement_month: float
    settlement_age: int
    biology: Biology
    recruitment: Recruitment
    fishing: Fishing
    catchability: dict[int, Catchability]
    selectivity: Selectivity
    adjustments: dict[tuple[int, int], float]
    """Of variance, by kind and fleet."""
    last_lambda_phase: int
    has_log_sd: bool
    lambdas: list[Lambda]
    places: dict[str, Place]

    def sections(self) -> dict[str, list[Line]]:
        """Every line, under the par file's name for its section."""
        catchability = (line for each in self.catchability.values() for line in each.lines)
        return {
            "MGparm": with_short_lines(self.biology.lines),
            "SRparm": with_short_lines(self.recruitment.lines),
            "init_F": list(self.fishing.initial.values()),
            "Q_parm": with_short_lines(catchability),
            "selparm": self.selectivity.lines,
        }

    def lines(self) -> list[Line]:
        return [line for section in self.sections().values() for line in section]

    def deviation_vectors(self) -> list[Vector]:
        """Of parameters, in the par file's order."""
        vectors = [line.deviations.vector for line in self.lines() if line.deviations]
        return vectors + [surface.vector for surface in self.selectivity.surfaces]


def read_control(stream: Stream, data: Data, last_forecast_year: int) -> Control:
    uses_weights = stream.switch("the switch for wtatage.ss")
    month, age, shares = _structure(stream, data)
    patterns = _block_patterns(stream, data, last_forecast_year)
    stream.number("the check of varying parameters' bounds")
    flags = [stream.option("the switches that generate short lines", range(3)) for _ in range(5)]
    variations = [Variation(stream, data.years, last_forecast_year, patterns, x) for x in flags]
    biology = read_biology(stream, data, variations[0], shares)
    recruitment = read_recruitment(stream, data, variations[1])
    fishing = read_fishing(stream, data)
    catchability = read_catchability(stream, data, variations[2])
    selectivity = read_selectivity(stream, data, variations[4])
    if stream.switch("the switch for tag parameters") and data.has_tags:
        raise stream.stop("tag parameters")
    adjustments = {
        (int(kind), int(fleet)): value
        for (kind, fleet, value), _ in stream.rows("variance adjustments", 3)
    }
    last_lambda_phase = stream.integer("the last phase of lambdas", 0, 1000)
    has_log_sd = stream.switch("the sd offset")
    lambdas = [
        Lambda(int(row[0]), int(row[1]), int(row[2]), row[3], place)
        for row, place in stream.rows("lambdas", 5)
    ]
    if stream.option("the switch for more errors", range(3)):
        while stream.peek() != 999:  # These only choose what SS3 reports.
            stream.number("the closing 999")
    stream.finish()
    return Control(
        uses_weights,
        month,
        age,
        biology,
        recruitment,
        fishing,
        catchability,
        selectivity,
        adjustments,
        last_lambda_phase,
        has_log_sd,
        lambdas,
        stream.places,
    )


def _structure(stream: Stream, data: Data) -> tuple[float, int, list[str]]:
    """The settlement's month and age, and the names of the lines that would share recruits."""
    known = len(stream.refused)
    if stream.integer("the number of growth patterns", 1, 100) > 1:
        stream.refuse("several growth patterns")
    if (platoons := stream.option("the number of platoons", (1, 3, 5))) > 1:
        stream.refuse("platoons")
        stream.numbers("the platoons' spread and shares", 1 + platoons)
    method = stream.option("the method of distributing recruits", (2, 3, 4))
    stream.number("the stock-recruit curve's area")
    if stream.integer("the number of settlements", 1, 1000) > 1:
        stream.refuse("several settlements")
    if data.areas > 1 or len(stream.refused) > known:  # Each changes the lines that follow.
        raise InputError(stream.refused)
    stream.number("the unused option of settlement")
    (_, month, _, age), place = stream.row("the settlement", 4)
    shares = [f"RecrDist_{x}" for x in ("GP_1", "Area_1", f"month_{month:g}")]
    names = {2: shares, 3: [f"RecrDist_GP_1_area_1_month_{month:g}"], 4: []}[method]
    return month, whole(age, "the age at settlement", place, 0, data.max_age), names


def _block_patterns(stream: Stream, data: Data, last_forecast_year: int) -> list[list[range]]:
    count = stream.integer("the number of block patterns", 0, 1000)
    sizes = [
        stream.integer("the blocks in each pattern", 0, limits.MAX_YEARS) for _ in range(count)
    ]

    def block() -> range:
        first = stream.integer("a block's first year", -1, 9999)
        last = stream.integer("a block's last year", -2, 9999)
        last = {-1: data.years[-1], -2: last_forecast_year}.get(last, last)
        if first == -1:
            first = data.years[0] - 1
        elif first + 1 < data.years[0] <= last:  # SS3 then leaves out the initial state's year.
            first = data.years[0]
        if last < first:
            raise stream.place.error(f"The block from {first} to {last} ends before it begins.")
        return range(first, last + 1)

    return [[block() for _ in range(size)] for size in sizes]
