"""The control file's section on the stock-recruit curve and the recruitment deviations."""

from dataclasses import dataclass

from stockmodel.formats.ss3.files.data import Data
from stockmodel.formats.ss3.files.lines import Line, Variation, Vector, read_long
from stockmodel.formats.ss3.files.stream import Stream

RICKER, BEVERTON_HOLT, CONSTANT, FLAT_TOPPED, SURVIVAL, SHEPHERD = 2, 3, 4, 6, 7, 8
_CURVE_NAMES = {
    RICKER: ("Ricker_beta",),
    BEVERTON_HOLT: ("BH_steep",),
    CONSTANT: ("SCAA_null",),
    5: ("hockey_infl", "hockey_min_R"),
    FLAT_TOPPED: ("BH_flat_steep",),
    SURVIVAL: ("surv_zfrac", "surv_Beta"),
    SHEPHERD: ("steepness", "Shepherd_c"),
    9: ("RkrPower_steep", "RkrPower_gamma"),
    10: ("BH_steep_derived", "BH_ln(alpha)", "BH_ln(beta)"),
}


@dataclass(frozen=True)
class Era:
    """The early, main or late deviations."""

    years: range
    vector: Vector


@dataclass(frozen=True)
class Recruitment:
    curve: int
    starts_on_curve: bool
    lines: list[Line]
    """ln R0, the curve's, sigma, the regime and rho."""
    deviation_type: int
    """0 none, 1 summing to zero, 2 free, 3 and 4 about R0."""
    early: Era
    main: Era
    late: Era
    """Up to the last model year. A phase of 0 is after every other."""
    late_weight: float
    ramp: tuple[float, ...]
    max_bias: float
    bounds: tuple[float, ...]


def read_recruitment(stream: Stream, data: Data, variation: Variation) -> Recruitment:
    curve = stream.option("the stock-recruit curve", _CURVE_NAMES)
    starts_on_curve = stream.switch("steepness in the initial state")
    stream.number("the unused switch for sigma")
    names = ("LN(R0)", *_CURVE_NAMES[curve], "sigmaR", "regime", "autocorr")
    lines = read_long(stream, (f"SR_{name}" for name in names))
    variation.read([*lines[:-3], lines[-2]])  # SS3 ignores the codes of sigma and rho.

    kind = stream.option("the type of recruitment deviations", range(5))
    start, end = data.years[0], data.years[-1]
    earliest = start - data.max_age
    first = max(stream.integer("the first year of main deviations"), earliest)
    last = min(stream.integer("the last year of main deviations"), end)
    if kind and first > last:
        raise stream.place.error("The main deviations have no years.", "Correct the two years.")
    phase = stream.integer("the phase of main deviations")
    options: tuple[float, ...] = (
        0,
        -4,
        0,
        1,
        start - 1000,
        earliest,
        last,
        end + 1,
        1,
        0,
        -5,
        5,
        0,
    )
    if stream.switch("the switch for advanced recruitment options"):
        options = stream.numbers("the 13 advanced recruitment options", 13)
    if options[9] > 0:
        raise stream.stop("cycles in recruitment")
    rows = [stream.row("a recruitment deviation", 2)[0] for _ in range(int(options[12]))]
    given = {int(year): value for year, value in rows}

    def era(name: str, years: range, era_phase: float) -> Era:
        years = years if kind else range(0)
        starts = {
            f"{name}_InitAge_{start - y}" if y < start else f"{name}_RecrDev_{y}": given.get(y, 0.0)
            for y in years
        }
        return Era(years, Vector(starts, int(era_phase)))

    early_first = int(options[0] if options[0] > 0 else first + options[0])
    return Recruitment(
        curve,
        starts_on_curve,
        lines,
        kind,
        era("Early", range(max(early_first, earliest), first), options[1]),
        era("Main", range(first, last + 1), phase),
        era("Late", range(last + 1, end + 1), options[2]),
        options[3],
        options[4:8],
        options[8],
        options[10:12],
    )
