"""The control file's sections on fishing mortality and catchability."""

from dataclasses import dataclass, field

from stockmodel.formats.ss3.files.data import BYCATCH, CATCH, EQUILIBRIUM_YEAR, Data
from stockmodel.formats.ss3.files.lines import Line, Variation, read_long, read_short
from stockmodel.formats.ss3.files.stream import Place, Stream, whole

POPE, PARAMETERS, HYBRID, BY_FLEET = 1, 2, 3, 4
NEVER = 99
DEPLETION = 34
_LINK_NAMES = {1: (), 2: (), 3: ("power",), 4: ("mirror_scale",), 5: ("offset",)}
_LINK_NAMES |= {6: ("offset", "power")}  # type: ignore[dict-item]


@dataclass
class Rate:
    """The F of one fleet, season and year that has a catch."""

    name: str
    start: float
    phase: int
    """From which it is a parameter: negative if it is fixed, and NEVER if it stays hybrid."""
    catch_se: float


@dataclass
class Fishing:
    ballpark: float
    ballpark_year: int
    method: int
    maximum: float
    passes: int = 0
    rates: dict[tuple[int, int, int], Rate] = field(default_factory=dict)
    """By fleet, season and year, in the par file's order. Only for methods 2 and 4."""
    initial: dict[tuple[int, int], Line] = field(default_factory=dict)
    """By fleet and season, in the par file's order."""


@dataclass(frozen=True)
class Catchability:
    link: int
    """1 simple, 2 mirrored, 3 power, 4 mirrored and scaled, 5 offset, 6 offset and power."""
    mirrored: int
    is_unbiased: bool
    floats: bool
    base: Line
    link_lines: list[Line]
    extra_sd: list[Line]
    place: Place

    @property
    def lines(self) -> list[Line]:
        return [self.base, *self.link_lines, *self.extra_sd]


def read_fishing(stream: Stream, data: Data) -> Fishing:
    fishing = Fishing(
        stream.number("the ballpark F"),
        stream.integer("the year of the ballpark F"),
        stream.option("the method of F", (POPE, PARAMETERS, HYBRID, BY_FLEET)),
        stream.number("the largest F"),
    )
    fleets = [fleet for fleet in data.fleets if fleet.kind in (CATCH, BYCATCH)]
    settings = {fleet.number: (0.05, NEVER) for fleet in fleets}
    details = []
    if fishing.method == PARAMETERS:
        settings = dict.fromkeys(
            settings, (stream.number("F's start"), stream.integer("F's phase"))
        )
        count = stream.integer("the number of detailed Fs")
        details = [stream.row("a detailed F", 6) for _ in range(count)]
    while fishing.method == BY_FLEET:
        (number, start, phase), place = stream.row("a fleet's method of F", 3)
        if number < 0:
            fishing.passes = stream.integer("the passes of hybrid F")
            details = list(stream.rows("detailed Fs", 6, end=-1)) if number == -9998 else []
            break
        settings[data.fleet_number(number, place)] = (start, int(phase))
    if fishing.method == HYBRID:
        fishing.passes = stream.integer("the passes of hybrid F")
    if fishing.method in (PARAMETERS, BY_FLEET):
        for key in sorted(data.catches, key=lambda key: (key[0], key[2], key[1])):
            if key[2] in data.years and key[0] in settings and data.catch(*key) > 0:
                name = f"F_fleet_{key[0]}_YR_{key[2]}_s_{key[1]}"
                fishing.rates[key] = Rate(name, *settings[key[0]], data.catches[key].se)
    for row, place in details:
        _detail(fishing, data.fleet_number(row[0], place), row[1:])
    for season in data.seasons:
        for fleet in fleets:
            if data.catch(fleet.number, season, EQUILIBRIUM_YEAR) > 0:
                name = f"InitF_seas_{season}_flt_{fleet.number}{fleet.name}"
                fishing.initial[fleet.number, season] = read_short(stream, name)
    return fishing


def _detail(fishing: Fishing, number: int, row: tuple[float, ...]) -> None:
    """A negative year fills onward, and -999 keeps a setting."""
    given_year, given_season, start, se, phase = row
    for (fleet, season, year), rate in fishing.rates.items():
        if fleet == number and (year == given_year or year >= -given_year > 0):
            if start != -999 and (season == given_season or given_year < 0):
                rate.start = start
            rate.catch_se = rate.catch_se if se == -999 else se
            rate.phase = rate.phase if phase == -999 else int(phase)


def read_catchability(stream: Stream, data: Data, variation: Variation) -> dict[int, Catchability]:
    rows = {
        data.fleet_number(row[0], place): (row, place)
        for row, place in stream.rows("catchability settings", 6, end=0)
    }
    found = {}
    for number, (row, place) in sorted(rows.items()):
        fleet = data.fleets[number - 1]
        link = whole(row[1], "the link of q", place, 1, 6)
        base = "Q_base" if fleet.index_error == -1 else "LnQ_base"
        found[number] = Catchability(
            link,
            int(row[2]),
            row[4] > 0,
            row[5] > 0 and fleet.index_units != DEPLETION,
            read_long(stream, [f"{base}_{fleet.label}"])[0],
            read_long(stream, (f"Q_{name}_{fleet.label}" for name in _LINK_NAMES[link])),
            read_long(stream, [f"Q_extraSD_{fleet.label}"] * (row[3] > 0)),
            place,
        )
        if found[number].floats or fleet.index_units == DEPLETION:  # SS3 never estimates these.
            found[number].base.phase = -1
    variation.read(each.base for each in found.values())  # SS3 ignores the other lines' codes.
    return found
