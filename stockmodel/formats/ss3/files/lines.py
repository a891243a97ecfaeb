"""Parameter lines of the control file, and the short lines that make one vary with time."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from stockmodel.formats.ss3.files.stream import Place, Stream, whole

_BLOCK_NAMES = ("mult", "add", "repl", "delta")
_TREND_NAMES = {
    -1: ("TrendFinal_LogstOffset", "TrendInfl_LogstOffset", "TrendWidth_yrs_"),
    -2: ("TrendFinal_direct_", "TrendInfl_yr_", "TrendWidth_yr_"),
    -3: ("TrendFinal_frac_", "TrendInfl_frac_", "TrendWidth_yr_"),
}
_COVARIATE_NAMES = {
    1: ("ENV_mult",),
    2: ("ENV_add",),
    3: ("ENV_add_constr",),
    4: ("ENV_offset", "ENV_lgst_slope"),
}
_DEVIATION_NAMES = {1: "DEVmult", 2: "DEVadd", 3: "DEVrwalk", 5: "DEV_MR_rwalk_bnd"}
_GENERATE = -12345

Columns = tuple[float, ...]


@dataclass
class Vector:
    """Values that have no line of their own: deviations, and F."""

    starts: dict[str, float]
    """By SS3's name for each element."""
    phase: int


@dataclass
class Deviations:
    link: int
    keeps_last: bool
    years: range
    sd: "Line"
    rho: "Line"
    vector: Vector


@dataclass
class Line:
    name: str
    low: float
    high: float
    start: float
    prior_mean: float
    prior_sd: float
    prior: int
    phase: int
    place: Place
    codes: tuple[int, ...] = (0,) * 7
    """Covariate, deviations' link, their first and last years and phase, blocks and their link."""
    blocks: list[tuple[range, "Line"]] = field(default_factory=list)
    trend: list["Line"] = field(default_factory=list)
    effects: list["Line"] = field(default_factory=list)
    deviations: Deviations | None = None

    @property
    def varies(self) -> bool:
        return bool(self.blocks or self.trend or self.effects or self.deviations)

    @property
    def covariate(self) -> tuple[int, int]:
        """Its link, and its variable, which is negative for density dependence."""
        link, variable = divmod(abs(self.codes[0]), 100)
        return link, variable if self.codes[0] > 0 else -variable

    @property
    def pattern(self) -> int:
        """The number of its blocks' pattern, or if negative the kind of trend."""
        return self.codes[5]

    @property
    def block_link(self) -> int:
        return self.codes[6]

    def short_lines(self) -> Iterator["Line"]:
        yield from (line for _, line in self.blocks)
        yield from self.trend + self.effects
        if self.deviations:
            yield from (self.deviations.sd, self.deviations.rho)


def with_short_lines(lines: Iterable[Line]) -> list[Line]:
    """In the order of the control file and the par file."""
    long = list(lines)
    return long + [short for line in long for short in line.short_lines()]


def _line(name: str, values: Columns, place: Place) -> Line:
    low, high, start, mean, sd, *codes = values
    if max(map(abs, codes)) > 1e9:
        raise place.error(f"A code of {name} is out of range.")
    line = Line(name, low, high, start, mean, sd, int(codes[0]), int(codes[1]), place)
    if codes[2:]:
        line.codes = tuple(map(int, codes[2:]))
    return line


def read_long(stream: Stream, names: Iterable[str]) -> list[Line]:
    return [_line(name, *stream.row(f"the line of {name}", 14)) for name in names]


def read_short(stream: Stream, name: str) -> Line:
    return _line(name, *stream.row(f"the line of {name}", 7))


@dataclass(frozen=True)
class Variation:
    """Reads the short lines that follow one section's long lines."""

    stream: Stream
    years: range
    last_forecast_year: int
    patterns: list[list[range]]
    generation: int
    """0 if SS3 invents the lines, 1 if it reads them, 2 if it invents those marked -12345."""

    def read(self, lines: Iterable[Line]) -> None:
        for line in lines:
            if line.pattern > 0:
                self._blocks(line)
            elif line.pattern:
                self._trend(line)
            if line.codes[0]:
                self._covariate(line)
            if line.codes[1] > 0:
                self._deviations(line)

    def _short(self, base: Line, suffix: str, invented: Columns) -> Line:
        name = f"{base.name}_{suffix}"
        if self.generation:
            line = read_short(self.stream, name)
            if self.generation == 1 or line.low != _GENERATE:
                return line
        return _line(name, invented, base.place)

    def _blocks(self, line: Line) -> None:
        whole(line.pattern, "the block pattern", line.place, 0, len(self.patterns))
        link = whole(line.block_link, "the blocks' link", line.place, 0, 3)
        low, high = line.low - line.start, line.high - line.start
        if link == 0 and min(line.low, line.start, line.high) > 0:
            low, high = math.log(line.low / line.start), math.log(line.high / line.start)
        invented = _columns(line) if link == 2 else (low, high, 0, 0, (high - low) / 4, 6, 4)
        for years in self.patterns[line.pattern - 1]:
            suffix = f"BLK{line.pattern}{_BLOCK_NAMES[link]}_{years.start}"
            line.blocks.append((years, self._short(line, suffix, invented)))

    def _trend(self, line: Line) -> None:
        whole(line.pattern, "the kind of trend", line.place, -3, -1)
        first, last = self.years[0], self.years[-1]
        middle = (first + last) / 2
        share = (line.start - line.low) / ((line.high - line.low) or 1)
        invented: list[Columns] = {
            -1: [(-4, 4, 0, 0, 0.5, 6, 4)] * 2,
            -2: [_columns(line), (first, last, middle, middle, 0.5, 6, 4)],
            -3: [(1e-4, 0.999, start, start, 0.5, 6, 4) for start in (share, 0.5)],
        }[line.pattern]  # type: ignore[assignment]
        for suffix, columns in zip(
            _TREND_NAMES[line.pattern], [*invented, (1, 20, 3, 3, 3, 6, 4)], strict=True
        ):
            line.trend.append(self._short(line, suffix, columns))

    def _covariate(self, line: Line) -> None:
        link = whole(line.covariate[0], "the covariate's link", line.place, 1, 4)
        limit, start = {3: (1.8, 1), 4: (0.9, 0)}.get(link, (10, 1))
        for suffix in _COVARIATE_NAMES[link]:
            line.effects.append(self._short(line, suffix, (-limit, limit, start, start, 0.5, 6, 4)))

    def _deviations(self, line: Line) -> None:
        code, first, last, phase = line.codes[1:5]
        link = whole(code % 20, "the deviations' link", line.place, 1, 6)
        years = range(max(first, self.years[0]), min(last, self.last_forecast_year) + 1)
        if not years:
            remedy = "Give their first and last years, within the model's."
            raise line.place.error(f"The deviations of {line.name} have no years.", remedy)
        sd = self._short(line, "dev_se", (1e-4, 2, 0.5, 0.5, 0.5, 6, -5))
        rho = self._short(line, "dev_autocorr", (-0.99, 0.99, 0, 0, 0.5, 6, -6))
        stem = f"{line.name}_{_DEVIATION_NAMES.get(link, 'DEV_MR_rwalk')}"
        vector = Vector({f"{stem}_{year}": 0.0 for year in years}, phase)
        line.deviations = Deviations(link, code > 20, years, sd, rho, vector)


def _columns(line: Line) -> Columns:
    return line.low, line.high, line.start, line.prior_mean, line.prior_sd, line.prior, line.phase
