"""forecast.ss: the benchmarks and the forecast. Years are resolved to calendar years."""

from dataclasses import dataclass, field

from stockmodel import limits
from stockmodel.formats.ss3.files.data import Data
from stockmodel.formats.ss3.files.stream import Place, Stream, whole

Span = tuple[int, int]
NO_FORECAST, LAST_YEARS_F = -1, 0
_BENCHMARK_SPANS = ("biology", "selectivity", "relative_f", "distribution", "stock_recruit")
_FACTORS = {1: "mortality", 4: "distribution", 5: "movement", 10: "selectivity"}
_FACTORS |= {11: "relative_f", 12: "recruitment"}


@dataclass(frozen=True)
class FixedCatch:
    year: int
    season: int
    fleet: int
    value: float
    basis: int
    """2 dead catch, 3 retained catch, 99 F."""
    place: Place


@dataclass
class Forecast:
    benchmarks: int
    """0 none, 1 with a biomass target, 2 with F0.1 in its place, 3 with a biomass limit too."""
    msy: int
    """1 the SPR target, 2 searched for, 3 the biomass target, 4 the last F, 5 economic."""
    spr_target: float
    biomass_target: float
    biomass_limit: float | None
    benchmark_years: dict[str, Span]
    """By `biology`, `selectivity`, `relative_f`, `distribution` and `stock_recruit`."""
    benchmarks_use_forecast_f: bool
    method: int
    """-1 none, 0 one year at the last F, 1 SPR, 2 MSY, 3 biomass target, 4 mean F, 5 given."""
    places: dict[str, Place]
    years: int = 1
    f_multiplier: float = 1.0
    mean_years: dict[str, Span] = field(default_factory=dict)
    """By `selectivity`, `relative_f`, `recruitment` and so on. One that is absent is no mean."""
    rule: int = 0
    """0 none; 1 and 3 ramp the catch, 2 and 4 ramp F; 3 and 4 put the buffer on the catch."""
    rule_top: float = 0.0
    rule_bottom: float = 0.0
    buffers: dict[int, float] = field(default_factory=dict)
    """Each holds from its year on."""
    loops: int = 3
    recruitment: int = 0
    """0 the curve, 1 a multiple of it, 2 a multiple of R0, 3 and 4 a multiple of a recent mean."""
    recruitment_multiplier: float = 1.0
    rule_anchor: int = 0
    """1 if the rule's levels are shares of SSB0, and not of the benchmarks' unfished SSB."""
    first_capped_year: int = 0
    implementation_sd: float = 0.0
    cap_basis: int = 2
    relative_f: dict[tuple[int, int], float] = field(default_factory=dict)
    """By fleet and season, if it is given and not a mean."""
    fleet_caps: dict[int, float] = field(default_factory=dict)
    area_caps: dict[int, float] = field(default_factory=dict)
    groups: dict[int, int] = field(default_factory=dict)
    """The allocation group of each fleet that has one."""
    allocations: dict[int, tuple[float, ...]] = field(default_factory=dict)
    catches: list[FixedCatch] = field(default_factory=list)


def read_forecast(stream: Stream, data: Data) -> Forecast:
    benchmarks = stream.option("the benchmarks", range(4))
    msy = stream.option("the method of MSY", range(6))
    if msy == 5:
        stream.number("the units of economic yield")
        list(stream.rows("costs and prices", 4))
    forecast = Forecast(
        benchmarks,
        msy,
        stream.number("the SPR target"),
        stream.number("the biomass target"),
        stream.number("the biomass limit") if benchmarks == 3 else None,
        {key: span(stream.numbers("the benchmarks' years", 2), data) for key in _BENCHMARK_SPANS},
        stream.option("the benchmarks' relative F", range(3)) == 2,
        stream.option("the forecast's method", range(-1, 6)),
        stream.places,
    )
    if forecast.method in (NO_FORECAST, LAST_YEARS_F):  # SS3 reads no further.
        last = (data.years[-1], data.years[-1])
        forecast.mean_years = {"selectivity": last, "relative_f": last}
        return forecast
    forecast.years = stream.integer("the forecast's years", 0, limits.MAX_PROJECTION_YEARS)
    forecast.f_multiplier = stream.number("the forecast's F")
    _mean_years(stream, data, forecast)
    _rule(stream, data, forecast)
    _catches(stream, data, forecast)
    stream.finish()
    return forecast


def span(pair: tuple[float, ...], data: Data) -> Span:
    first, last = data.years[0], data.years[-1]
    years = [min(max(int(last + year if year <= 0 else year), first), last) for year in pair]
    years = [first if given == -999 else year for given, year in zip(pair, years, strict=True)]
    return min(years), max(years)


def _mean_years(stream: Stream, data: Data, forecast: Forecast) -> None:
    what = "the years that the forecast averages"
    if stream.peek() == -12345:
        stream.number(what)
        for row, place in stream.rows(what, 4):
            if row[1]:
                factor = whole(row[0], "the factor", place)
                forecast.mean_years[_FACTORS.get(factor, str(factor))] = span(row[2:], data)
        return
    for key in ("selectivity", "relative_f", "recruitment"):
        forecast.mean_years[key] = span(stream.numbers(what, 2), data)
    if stream.switch("the forecast's selectivity"):
        del forecast.mean_years["selectivity"]


def _rule(stream: Stream, data: Data, forecast: Forecast) -> None:
    forecast.rule = stream.option("the control rule", range(5))
    forecast.rule_top, forecast.rule_bottom = stream.numbers("the control rule's levels", 2)
    buffer = stream.number("the buffer")
    forecast.buffers = {data.years[-1] + 1: buffer}
    if buffer < 0:
        forecast.buffers = {int(year): value for (year, value), _ in stream.rows("buffers", 2)}
    forecast.loops = stream.integer("the number of forecast loops")
    stream.number("the first loop with recruitment deviations")
    forecast.recruitment = stream.integer("the forecast's recruitment")
    forecast.recruitment_multiplier = stream.number("the multiplier of recruitment")
    forecast.rule_anchor = stream.integer("the control rule's anchor")


def _catches(stream: Stream, data: Data, forecast: Forecast) -> None:
    forecast.first_capped_year = stream.integer("the first year of caps")
    forecast.implementation_sd = stream.number("the implementation error")
    stream.numbers("the settings for rebuilding", 3)
    is_given = stream.option("the forecast's relative F", (1, 2)) == 2
    forecast.cap_basis = stream.integer("the basis of caps")
    for (season, fleet, value), place in stream.rows("relative F", 3) if is_given else ():
        forecast.relative_f[data.fleet_number(fleet, place), int(season)] = value
    forecast.fleet_caps = {int(row[0]): row[1] for row, _ in stream.rows("caps by fleet", 2)}
    forecast.area_caps = {int(row[0]): row[1] for row, _ in stream.rows("caps by area", 2)}
    for (fleet, group), place in stream.rows("allocation groups", 2):
        if number := whole(group, "the group", place, 0, len(data.fleets)):
            forecast.groups[data.fleet_number(fleet, place)] = number
    if forecast.groups:
        rows = stream.rows("allocations", 1 + max(forecast.groups.values()))
        forecast.allocations = {int(row[0]): row[1:] for row, _ in rows}
    basis = stream.integer("the basis of fixed catches")
    for row, place in stream.rows("fixed catches", 5 if basis < 0 else 4):
        year, season, number = int(row[0]), int(row[1]), data.fleet_number(row[2], place)
        own_basis = int(row[4]) if basis < 0 else basis
        forecast.catches.append(FixedCatch(year, season, number, row[3], own_basis, place))
