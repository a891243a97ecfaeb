"""The control file's section on selectivity, retention and the compositions' parameters."""

import math
from dataclasses import dataclass, field

from stockmodel.formats.ss3.files.data import Data, Fleet
from stockmodel.formats.ss3.files.lines import (
    Line,
    Variation,
    Vector,
    read_long,
    read_short,
    with_short_lines,
)
from stockmodel.formats.ss3.files.stream import Place, Stream, whole

_COUNTS = {0: 0, 3: 6, 4: 0, 5: 2, 7: 8, 8: 8, 9: 6, 10: 0, 13: 8, 15: 0, 16: 2, 18: 8, 19: 6}
_COUNTS |= {22: 4, 23: 6, 25: 3, 26: 3}
_DOUBLE_NORMAL = ("peak", "top_logit", "ascend_se", "descend_se", "start_logit", "end_logit")
_RETENTION = ("infl", "width", "asymptote_logit", "maleoffset")
_DOME = ("dome_infl", "dome_width", "dome_maleoffset")
_DISCARD_MORTALITY = ("infl", "width", "level_old", "male_offset")


@dataclass
class Curve:
    """A fleet's selectivity by size, or by age."""

    pattern: int
    first_age: int
    discard: int
    """0 none, 1 retention, 2 with mortality, 3 all dead, 4 domed; if negative, another fleet's."""
    sex_option: int
    special: int
    place: Place
    shape: list[Line] = field(default_factory=list)
    retention: list[Line] = field(default_factory=list)
    discard_mortality: list[Line] = field(default_factory=list)
    sex_offsets: list[Line] = field(default_factory=list)

    @property
    def lines(self) -> list[Line]:
        return self.shape + self.retention + self.discard_mortality + self.sex_offsets


@dataclass(frozen=True)
class Surface:
    """Deviations by year and by age or length bin: SS3's 2D-AR."""

    fleet: int
    is_by_age: bool
    years: range
    classes: range
    before: int
    after: int
    """What other years take: 0 nothing, 1 the nearest year's deviations, 3 their mean."""
    sigmas: list[Line]
    rhos: list[Line]
    vector: Vector
    place: Place


@dataclass
class Selectivity:
    by_size: dict[int, Curve]
    by_age: dict[int, Curve]
    dirichlet: dict[int, Line] = field(default_factory=dict)
    surfaces: list[Surface] = field(default_factory=list)

    @property
    def long_lines(self) -> list[Line]:
        curves = [*self.by_size.values(), *self.by_age.values()]
        return [line for curve in curves for line in curve.lines] + list(self.dirichlet.values())

    @property
    def lines(self) -> list[Line]:
        """In the par file's order."""
        extra = [line for surface in self.surfaces for line in surface.sigmas + surface.rhos]
        return with_short_lines(self.long_lines) + extra


def read_selectivity(stream: Stream, data: Data, variation: Variation) -> Selectivity:
    by_size = {fleet.number: _curve(stream, "a fleet's size selectivity") for fleet in data.fleets}
    by_age = {fleet.number: _curve(stream, "a fleet's age selectivity") for fleet in data.fleets}
    for curves, is_by_age in ((by_size, False), (by_age, True)):
        for fleet in data.fleets:
            curve = curves[fleet.number]
            if curve.pattern in (5, 15):
                whole(curve.special, "the fleet to mirror", curve.place, 1, fleet.number - 1)
            _read_lines(stream, data, fleet, curve, is_by_age)
    selectivity = Selectivity(by_size, by_age)
    variable = selectivity.long_lines
    selectivity.dirichlet = _dirichlet(stream, data)
    variation.read(variable)
    if stream.switch("the switch for deviations by year and age"):
        for row, place in stream.rows("settings for deviations by year and age", 11, end=-1):
            selectivity.surfaces.append(_surface(stream, data, variation, row, place))
    return selectivity


def _curve(stream: Stream, what: str) -> Curve:
    (code, discard, sex_option, special), place = stream.row(what, 4)
    first_age, pattern = divmod(whole(code, "the pattern", place, 0, 30000), 100)
    return Curve(
        pattern,
        first_age,
        whole(discard, "the discard option", place, -1000, 4),
        whole(sex_option, "the sex option", place, 0, 4),
        whole(special, "the special value", place, -1000, 1000),
        place,
    )


def _read_lines(stream: Stream, data: Data, fleet: Fleet, curve: Curve, is_by_age: bool) -> None:
    def read(stem: str, names: tuple[str, ...] | list[str]) -> list[Line]:
        return read_long(stream, (f"{stem}{name}_{fleet.label}" for name in names))

    letter = "A" if is_by_age else "L"
    names = _shape_names(data, curve, "Age" if is_by_age else "Size")
    label = f"{fleet.name}_{fleet.number}" if is_by_age and curve.pattern in (27, 42) else None
    curve.shape = read_long(
        stream, (f"{x}_{fleet.label if 'Scale' in x else label or fleet.label}" for x in names)
    )
    if curve.pattern in (5, 11):  # They only mark a range, and SS3 drops their priors and phases.
        for line in curve.shape:
            line.prior, line.phase = 0, -99
    if curve.discard in (1, 2, 4):
        curve.retention = read(f"Retain_{letter}_", _RETENTION + _DOME * (curve.discard == 4))
        if curve.retention[2].low >= 0 and not is_by_age:
            _to_logit(curve.retention[2])
    if curve.discard in (2, 4):
        curve.discard_mortality = read(f"DiscMort_{letter}_", _DISCARD_MORTALITY)
    names = _offset_names(curve)
    if is_by_age:
        curve.sex_offsets = read_long(
            stream, (f"AgeSel_{fleet.number}{name}_{fleet.name}" for name in names)
        )
    else:
        curve.sex_offsets = read("SzSel_", names)


def _to_logit(line: Line) -> None:
    """With no negative bound, SS3 takes an asymptote for a share, as in 3.24, and converts it."""

    def logit(share: float) -> float:
        if not line.low < share < line.high:
            return -10 if share <= line.low else 10
        return math.log(share / (1 - share)) if share < 1 else 999

    line.start, line.prior_mean = logit(line.start), logit(line.prior_mean)
    line.low, line.high = -10, 10


def _shape_names(data: Data, curve: Curve, by: str) -> list[str]:
    pattern, special = curve.pattern, curve.special
    if pattern in (1, 12):
        return [f"{by}_inflection", f"{by}_95%width"]
    if pattern in (2, 20, 24):
        return [f"{by}_DblN_{name}" for name in _DOUBLE_NORMAL]
    if pattern == 11:
        ends = ["SizeSel=1_BinLo", "SizeSel=1_BinHi"]
        return ["minage@sel=1", "maxage@sel=1"] if by == "Age" else ends
    unit = "Age" if by == "Age" else "Bin"
    scale = [f"Scale{unit}Lo", f"Scale{unit}Hi"] * (pattern in (41, 42, 43))
    if pattern in (27, 42):
        knots = [f"{kind}_{n}" for kind in ("Knot", "Val") for n in range(1, special + 1)]
        return [f"{by}Spline_{name}" for name in [*scale, "Code", "GradLo", "GradHi", *knots]]
    steps = abs(special) + 1 if special else len(data.ages)
    counts = {6: 2 + special, 14: len(data.ages), 17: steps, 21: 2 * special, 41: steps}
    counts |= {43: 2 + special} | dict.fromkeys((44, 45), 2 + data.sexes * (1 + special))
    if (count := (_COUNTS | counts).get(pattern)) is None:
        raise curve.place.error(f"There is no selectivity pattern {pattern}.")
    return [f"{by}Sel_{x}" for x in [*scale, *(f"P{n}" for n in range(1, count + 1))]]


def _offset_names(curve: Curve) -> list[str]:
    if curve.sex_option < 3:
        names = ["MaleDogleg", "MaleatZero", "MaleatDogleg", "MaleatMaxage"]
        return names if curve.sex_option else []
    sex = "Male" if curve.sex_option == 3 else "Fem"
    if curve.pattern == 1:
        return [f"{sex}_{name}" for name in ("Infl", "Slope", "Scale")]
    if curve.pattern in (2, 20, 24):
        return [f"{sex}_{name}" for name in ("Peak", "Ascend", "Descend", "Final", "Scale")]
    raise curve.place.error(f"Sex option {curve.sex_option} does not go with this pattern.")


def _dirichlet(stream: Stream, data: Data) -> dict[int, Line]:
    users = [("Len", rules) for fleet in data.fleets for rules in fleet.length_rules.values()]
    users += [("Age", fleet.age_rules) for fleet in data.fleets if fleet.age_rules]
    names: dict[int, str] = {}
    for kind, rules in users:
        if rules.likelihood == 3:
            raise rules.place.error("Not supported: the Tweedie likelihood.", "Choose another.")
        if rules.likelihood:
            symbol = "theta" if rules.likelihood == 1 else "beta"
            names.setdefault(rules.parameter, f"ln(DM_{symbol})_{kind}_P{rules.parameter}")
    return {number: read_long(stream, [names[number]])[0] for number in sorted(names)}


def _surface(
    stream: Stream, data: Data, variation: Variation, row: tuple[float, ...], place: Place
) -> Surface:
    fleet = data.fleets[data.fleet_number(row[0], place) - 1]
    first, last, low, high, last_sigma, has_rho, by, phase, before, after = map(int, row[1:])
    years = range(max(first, data.years[0]), min(last, variation.last_forecast_year) + 1)
    top = data.max_age if by == 2 else len(data.population_lengths)
    classes = range(max(low, 0), min(high, top) + 1)
    if not years or not classes:
        raise place.error("The deviations have no years or no ages.", "Correct their ranges.")
    kind, letter = ("AGE", "A") if by == 2 else ("LEN", "Lbin")
    count = max(min(last_sigma, classes[-1]) - classes[0], 0) + 1
    names = [f"sigmasel_{fleet.label}_{kind}({max(each, 1)})" for each in classes[:count]]
    if classes[0] == 0 and count > 1:
        names[0] = f"sigmasel_{fleet.label}_{kind}(0)"
    sigmas = [read_short(stream, name) for name in names]
    names = [f"rho_yr_{fleet.label}_{kind}", f"rho_{fleet.label}{kind}"] if has_rho else []
    rhos = [read_short(stream, name) for name in names]
    starts = {f"{fleet.name}_ARDEV_y{y}_{letter}{each}": 0.0 for y in years for each in classes}
    vector = Vector(starts, phase)
    return Surface(
        fleet.number, by == 2, years, classes, before, after, sigmas, rhos, vector, place
    )
