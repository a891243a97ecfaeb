"""The data file: the model's dimensions, its fleets, and every observation."""

from dataclasses import dataclass, field, replace

from stockmodel import limits
from stockmodel.formats.ss3.files.stream import Place, Stream, whole

EQUILIBRIUM_YEAR = -999
CATCH, BYCATCH, SURVEY, PREDATOR = 1, 2, 3, 4


@dataclass(frozen=True)
class CompositionRules:
    tail_compression: float
    added_constant: float
    combined_bins: int
    """How many of the first bins have their males counted as females."""
    compressed_bins: int
    likelihood: int
    """0 multinomial, 1 Dirichlet, 2 saturating Dirichlet, 3 Tweedie."""
    parameter: int
    least_sample_size: float
    place: Place


@dataclass
class Fleet:
    number: int
    name: str
    kind: int
    samples_whole_season: bool
    catch_in_numbers: bool
    has_catch_multiplier: bool
    place: Place
    index_units: int = 1
    index_error: int = 0
    """-1 normal, 0 lognormal, or the degrees of freedom of Student's t."""
    index_place: Place | None = None
    discard_units: int = 0
    discard_error: int = 0
    bycatch: tuple[float, ...] = ()
    """Whether it counts in MSY, how its future F is set, and the three values that go with that."""
    length_rules: dict[int, CompositionRules] = field(default_factory=dict)
    """By partition."""
    age_rules: CompositionRules | None = None

    @property
    def label(self) -> str:
        """As it ends the names of its parameters."""
        return f"{self.name}({self.number})"


@dataclass(frozen=True)
class Catch:
    value: float
    se: float
    place: Place


@dataclass(frozen=True)
class Sample:
    """A row of any observation. It has only the columns of its kind."""

    year: int
    month: float
    fleet: int
    is_scored: bool
    ends_pool: bool
    """Whether it is the first or last row of a super-period."""
    place: Place
    values: tuple[float, ...] = ()
    error: float = 0.0
    """The se, cv or sample size."""
    sex: int = 0
    partition: int = 0
    ageing_error: int = 0
    lengths: tuple[float, float] = (-1, -1)
    is_length: bool = False
    """For a mean size: whether it is of length, and not of weight."""


@dataclass(frozen=True)
class AgeingError:
    means: tuple[float, ...]
    sds: tuple[float, ...]
    place: Place


@dataclass
class Data:
    years: range
    season_months: tuple[float, ...]
    subseasons: int
    spawning_month: float
    sexes: int
    scales_ssb: bool
    """Whether a one-sex model's SSB is multiplied by the female fraction."""
    max_age: int
    areas: int
    places: dict[str, Place]
    fleets: list[Fleet] = field(default_factory=list)
    catches: dict[tuple[int, int, int], Catch] = field(default_factory=dict)
    """By fleet, season and year."""
    indices: list[Sample] = field(default_factory=list)
    discards: list[Sample] = field(default_factory=list)
    mean_size_degrees: float = 0.0
    mean_sizes: list[Sample] = field(default_factory=list)
    population_lengths: tuple[float, ...] = ()
    length_bins: tuple[float, ...] = ()
    length_compositions: list[Sample] = field(default_factory=list)
    age_bins: tuple[float, ...] = ()
    ageing_errors: list[AgeingError] = field(default_factory=list)
    length_range_method: int = 1
    age_compositions: list[Sample] = field(default_factory=list)
    sizes_at_age: list[Sample] = field(default_factory=list)
    """Each row's values are the means, then their sample sizes."""
    covariates: dict[int, dict[int, float]] = field(default_factory=dict)
    """By variable, then year."""
    has_tags: bool = False

    @property
    def ages(self) -> range:
        return range(self.max_age + 1)

    @property
    def seasons(self) -> range:
        return range(1, len(self.season_months) + 1)

    @property
    def midpoints(self) -> list[float]:
        """Of the population's length bins. The last is as wide as the one before it."""
        edges = self.population_lengths
        ends = (*edges[1:], 2 * edges[-1] - edges[-2:][0])
        return [(low + high) / 2 for low, high in zip(edges, ends, strict=True)]

    def length_range(self, row: Sample) -> tuple[float, float]:
        """The lower edges of its first and last bin, which it may give by their numbers."""
        edges = self.population_lengths
        bins = {1: edges, 2: self.length_bins}.get(self.length_range_method)
        ends = bins or edges  # Numbers of data bins cannot reach beyond the data's bins.
        low, high = (
            end if x <= 0 else bins[max(min(int(x), len(bins)), 1) - 1] if bins else x
            for x, end in zip(row.lengths, (ends[0], ends[-1]), strict=True)
        )
        return low, high

    def has_all_lengths(self, row: Sample) -> bool:
        low, high = self.length_range(row)
        return low <= self.population_lengths[0] and high >= self.population_lengths[-1]

    def catch(self, fleet: int, season: int, year: int) -> float:
        found = self.catches.get((fleet, season, year))
        return found.value if found else 0.0

    def fleet_number(self, value: float, place: Place) -> int:
        return whole(value, "the fleet", place, 1, len(self.fleets))


def read_data(stream: Stream) -> Data:
    data = _dimensions(stream)
    _fleets(stream, data)
    _catches(stream, data)
    _indices(stream, data)
    _discards(stream, data)
    _mean_sizes(stream, data)
    _lengths(stream, data)
    _ages(stream, data)
    if count := stream.integer("the number of covariates", 0, 99):
        for (year, variable, value), place in stream.rows("covariates", 3):
            series = data.covariates.setdefault(
                whole(variable, "the variable", place, 1, count), {}
            )
            series[whole(year, "the year", place)] = value
    for what in ("generalised size compositions", "tags", "morph compositions"):
        if stream.integer(f"the switch for {what}"):
            stream.refuse(what)
            data.has_tags = what != "morph compositions"  # They may lie in the unread rest.
            return data
    if stream.peek() != 999 and stream.integer("the switch for selectivity priors"):
        stream.refuse("selectivity priors")
    stream.finish()
    return data


def _dimensions(stream: Stream) -> Data:
    first = stream.integer("the first year", 1, 9000)
    last = stream.integer("the last year", first, first + limits.MAX_YEARS - 1)
    months = stream.numbers(
        "the months in each season", stream.integer("the number of seasons", 1, limits.MAX_STEPS)
    )
    if min(months) <= 0:
        raise stream.place.error("A season has no length.")
    subseasons = stream.option("the number of sub-seasons", range(2, 101, 2))
    spawning_month = stream.number("the spawning month")
    sexes = stream.option("the number of sexes", (1, 2, -1))
    max_age = stream.integer("the oldest age", 1, limits.MAX_AGE)
    areas = stream.integer("the number of areas", 1, limits.MAX_AREAS)
    if areas > 1:
        stream.refuse("several areas")
    years = range(first, last + 1)
    return Data(
        years,
        months,
        subseasons,
        spawning_month,
        abs(sexes),
        sexes < 0,
        max_age,
        areas,
        stream.places,
    )


def _fleets(stream: Stream, data: Data) -> None:
    for number in range(1, stream.integer("the number of fleets", 1, limits.MAX_SECTIONS) + 1):
        kind = stream.option("a fleet's type", (CATCH, BYCATCH, SURVEY, PREDATOR))
        if kind == PREDATOR:
            stream.refuse("a predator fleet")
        timing = stream.number("a fleet's timing")
        stream.integer("a fleet's area", 1, data.areas)
        in_numbers = stream.integer("a fleet's units") == 2
        has_multiplier = stream.switch("a fleet's catch multiplier")
        name = stream.word("a fleet's name")
        data.fleets.append(
            Fleet(number, name, kind, timing < 0, in_numbers, has_multiplier, stream.place)
        )
    for _ in [fleet for fleet in data.fleets if fleet.kind == BYCATCH]:
        (number_read, *settings), place = stream.row("a bycatch fleet's settings", 6)
        data.fleets[data.fleet_number(number_read, place) - 1].bycatch = tuple(settings)


def _catches(stream: Stream, data: Data) -> None:
    for (year, season, fleet, value, se), place in stream.rows("catches", 5):
        if value < 0:
            raise place.error("The catch is negative.", "Correct it.")
        # SS3 puts a catch after the last season into the last.
        season = min(whole(season, "the season", place, 1), len(data.seasons))
        key = (data.fleet_number(fleet, place), season, whole(year, "the year", place))
        data.catches[key] = Catch(value + data.catch(*key), se, place)


def _sample(data: Data, head: tuple[float, ...], place: Place, **columns: object) -> Sample:
    year, month, fleet = whole(head[0], "the year", place), head[1], head[2]
    is_scored = fleet > 0 and year in data.years
    if year in data.years and abs(month) % 1000 >= 13:
        raise place.error(f"There is no month {month:g}.")
    number = data.fleet_number(abs(fleet), place)
    return Sample(year, abs(month), number, is_scored, month < 0, place, **columns)  # type: ignore[arg-type]


def _indices(stream: Stream, data: Data) -> None:
    width = 3 if stream.width == 3 else 4
    for fleet in data.fleets:
        values, fleet.index_place = stream.row("a fleet's index units", width)
        fleet.index_units, fleet.index_error = int(values[1]), int(values[2])
    for row, place in stream.rows("indices", 5):
        data.indices.append(_sample(data, row, place, values=row[3:4], error=row[4], partition=2))


def _discards(stream: Stream, data: Data) -> None:
    count = stream.integer("the number of fleets with discards", 0, len(data.fleets))
    for _ in range(count):
        (number, units, error), place = stream.row("a fleet's discard units", 3)
        fleet = data.fleets[data.fleet_number(number, place) - 1]
        fleet.discard_units, fleet.discard_error = int(units), int(error)
    for row, place in stream.rows("discards", 5) if count else ():
        sample = _sample(data, row, place, values=row[3:4], error=row[4])
        data.discards.append(sample if row[3] >= 0 else replace(sample, is_scored=False))


def _mean_sizes(stream: Stream, data: Data) -> None:
    if not stream.switch("the switch for mean body sizes"):
        return
    data.mean_size_degrees = stream.number("the degrees of freedom of mean body sizes")
    width = 6 if stream.width == 6 else 7  # The column that tells length from weight came later.
    for row, place in stream.rows("mean body sizes", width):
        is_length = width == 7 and row[4] == 1
        columns = {"partition": _partition(row[3], place), "is_length": is_length, "error": row[-1]}
        sample = _sample(data, row, place, values=row[-2:-1], **columns)
        data.mean_sizes.append(replace(sample, ends_pool=False))  # SS3 pools none of these.


def _rules(row: tuple[float, ...], place: Place) -> CompositionRules:
    likelihood = whole(row[4], "the likelihood", place, 0, 3)
    parameter = whole(row[5], "the likelihood's parameter", place, 1, 999) if likelihood else 0
    return CompositionRules(
        row[0], row[1], int(row[2]), int(row[3]), likelihood, parameter, row[6], place
    )


def _bins(stream: Stream, what: str, least: int) -> tuple[float, ...]:
    count = stream.integer(f"the number of {what}", least, limits.MAX_LENGTHS)
    edges = stream.numbers(f"the {what}", count)
    if any(low >= high for low, high in zip(edges, edges[1:], strict=False)):
        raise stream.place.error(f"The {count} {what} do not rise.")
    return edges


def _lengths(stream: Stream, data: Data) -> None:
    method = stream.option("the method of population length bins", (1, 2, 3))
    if method == 2:
        width, first, last = stream.numbers("the population lengths' width and limits", 3)
        if width <= 0 or not 0 <= last - first < width * limits.MAX_LENGTHS:
            raise stream.place.error(f"These do not give 1 to {limits.MAX_LENGTHS} length bins.")
        count = int((last - first) / width + 1e-9) + 1
        data.population_lengths = tuple(first + width * step for step in range(count))
    elif method == 3:
        data.population_lengths = _bins(stream, "population length bins", 1)
    layout = stream.option("the switch for length compositions", (0, 1, 2))
    if layout == 1:
        for fleet in data.fleets:
            rules = _rules(*stream.row("a fleet's rules for lengths", 7))
            fleet.length_rules = dict.fromkeys(range(3), rules)
    for row, place in stream.rows("rules for lengths", 9) if layout == 2 else ():
        # A negative fleet stands for itself and the later ones, in every partition.
        first = data.fleet_number(abs(row[0]), place) - 1
        for fleet in data.fleets[first : None if row[0] < 0 else first + 1]:
            partitions = range(3) if row[0] < 0 else [int(row[1])]
            fleet.length_rules |= dict.fromkeys(partitions, _rules(row[2:], place))
    if layout:
        data.length_bins = _bins(stream, "length bins", 1)
        width = 6 + len(data.length_bins) * data.sexes
        for row, place in stream.rows("length compositions", width):
            columns = _sex_and_partition(row, place) | {"error": row[5]}
            data.length_compositions.append(_sample(data, row, place, values=row[6:], **columns))
    data.population_lengths = data.population_lengths or data.length_bins
    if not data.population_lengths:
        raise stream.place.error("The population's length bins are the data's, which has none.")


def _ages(stream: Stream, data: Data) -> None:
    data.age_bins = _bins(stream, "age bins", 0)
    cells = len(data.age_bins) * data.sexes
    if cells:
        for _ in range(stream.integer("the number of ageing errors", 0, 1000)):
            means, place = stream.row("an ageing error's means", len(data.ages))
            sds, _place = stream.row("an ageing error's sds", len(data.ages))
            data.ageing_errors.append(AgeingError(means, sds, place))
        for fleet in data.fleets:
            fleet.age_rules = _rules(*stream.row("a fleet's rules for ages", 7))
        data.length_range_method = stream.option("the method of length ranges", (1, 2, 3))
        for row, place in stream.rows("age compositions", 9 + cells):
            columns = _age_columns(data, row, place) | {"lengths": row[6:8], "error": row[8]}
            data.age_compositions.append(_sample(data, row, place, values=row[9:], **columns))
    if stream.switch("the switch for mean sizes at age"):
        for row, place in stream.rows("mean sizes at age", 7 + 2 * cells):
            # A negative ageing error marks weights.
            columns = _age_columns(data, row, place) | {"is_length": row[5] > 0}
            data.sizes_at_age.append(_sample(data, row, place, values=row[7:], **columns))


def _partition(value: float, place: Place) -> int:
    return whole(value, "the partition", place, 0, 2)


def _sex_and_partition(row: tuple[float, ...], place: Place) -> dict[str, object]:
    return {"sex": whole(row[3], "the sex", place, 0, 3), "partition": _partition(row[4], place)}


def _age_columns(data: Data, row: tuple[float, ...], place: Place) -> dict[str, object]:
    return _sex_and_partition(row, place) | {
        "ageing_error": whole(abs(row[5]), "the ageing error", place, 0, len(data.ageing_errors)),
    }
