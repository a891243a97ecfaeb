"""The control file's section on mortality, growth, maturity and fecundity."""

from dataclasses import dataclass, field

from stockmodel.formats.ss3.files.data import PREDATOR, Data
from stockmodel.formats.ss3.files.lines import Line, Variation, read_long
from stockmodel.formats.ss3.files.stream import Stream

VON_BERTALANFFY, RICHARDS, CESSATION = 1, 2, 8
_GROWTH_NAMES = {
    VON_BERTALANFFY: ("L_at_Amin", "L_at_Amax", "VonBert_K"),
    RICHARDS: ("L_at_Amin", "L_at_Amax", "VonBert_K", "Richards"),
    CESSATION: ("L_at_Age0", "Linf", "rmax", "Cessation"),
}
_FECUNDITY_NAMES = {
    1: ("Eggs/kg_inter", "Eggs/kg_slope_wt"),
    2: ("Eggs_scalar", "Eggs_exp_len"),
    3: ("Eggs_scalar", "Eggs_exp_wt"),
    4: ("Eggs_intercept", "Eggs_slope_len"),
    5: ("Eggs_intercept", "Eggs_slope_Wt"),
}


@dataclass
class SexLines:
    mortality: list[Line]
    growth: list[Line]
    spread: list[Line]
    weight: list[Line]


@dataclass
class Biology:
    mortality_type: int
    """0 constant, 1 breakpoints, 2 Lorenzen, 3 and 4 a table, 6 Lorenzen over a range."""
    mortality_ages: tuple[float, ...]
    """The breakpoints, or Lorenzen's reference age or range."""
    mortality_table: list[tuple[float, ...]]
    """By sex, then age."""
    growth_type: int
    growth_ages: tuple[float, ...]
    plus_group_decay: float
    added_sd: float
    spread_type: int
    maturity_type: int
    maturity_table: tuple[float, ...]
    first_mature_age: float
    fecundity_type: int
    offset_method: int
    sexes: list[SexLines] = field(default_factory=list)
    """Females first."""
    maturity: list[Line] = field(default_factory=list)
    fecundity: list[Line] = field(default_factory=list)
    ageing_error: list[Line] = field(default_factory=list)
    catch_multipliers: dict[int, Line] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    """Every long line, in order."""

    def named(self, name: str) -> Line:
        return next(line for line in self.lines if line.name == name)


def read_biology(stream: Stream, data: Data, variation: Variation, shares: list[str]) -> Biology:
    """`shares` names the parameters of the recruits' distribution."""
    biology = _options(stream, data)

    def read(*names: str, suffix: str = "") -> list[Line]:
        lines = read_long(stream, (name + suffix for name in names))
        biology.lines += lines
        return lines

    spread = {2: "SD", 3: "SD", 4: "lnSD"}.get(biology.spread_type, "CV")
    for suffix in ("_Fem_GP_1", "_Mal_GP_1")[: data.sexes]:
        sex = SexLines(
            read(*_mortality_names(biology), suffix=suffix[1:]),
            read(*_GROWTH_NAMES[biology.growth_type], suffix=suffix),
            read(f"{spread}_young", f"{spread}_old", suffix=suffix),
            read("Wtlen_1", "Wtlen_2", suffix=suffix),
        )
        if not biology.sexes:
            biology.maturity = read("Mat50%", "Mat_slope", suffix=suffix)
            biology.fecundity = read(*_FECUNDITY_NAMES[biology.fecundity_type], suffix=suffix)
        biology.sexes.append(sex)
    read(*shares, "CohortGrowDev")
    if any(error.sds[0] < 0 for error in data.ageing_errors):
        biology.ageing_error = read(*(f"AgeKeyParm{number}" for number in range(1, 8)))
    for fleet in (fleet for fleet in data.fleets if fleet.has_catch_multiplier):
        (biology.catch_multipliers[fleet.number],) = read(
            f"Catch_Mult:_{fleet.number}_{fleet.name}"
        )
    read("FracFemale_GP_1")
    read(*(f"M2_pred{fleet.number}" for fleet in data.fleets if fleet.kind == PREDATOR))
    variation.read(biology.lines)
    if any(stream.row("the seasonal effects on biology", 10)[0]):
        raise stream.stop("seasonal effects on biology")
    return biology


def _mortality_names(biology: Biology) -> list[str]:
    breakpoints = [f"NatM_break_{n}_" for n, _ in enumerate(biology.mortality_ages, 1)]
    names = {0: ["NatM_uniform_"], 2: ["NatM_Lorenzen_"], 6: ["NatM_Lorenzen_average"]}
    return (names | {1: breakpoints}).get(biology.mortality_type, [])


def _options(stream: Stream, data: Data) -> Biology:
    mortality = stream.option("the type of natural mortality", range(7))
    if mortality == 5:
        raise stream.stop("natural mortality linked to maturity (type 5)")
    count = {2: 1, 6: 2}.get(mortality, 0)
    if mortality == 1:
        count = stream.integer("the number of breakpoints", 1, len(data.ages))
    ages = stream.numbers("the ages of natural mortality", count)
    rows = data.sexes if mortality in (3, 4) else 0
    table = [stream.row("natural mortality by age", len(data.ages))[0] for _ in range(rows)]
    growth = stream.option("the growth model", (1, 2, 3, 4, 5, 8))
    if growth not in _GROWTH_NAMES:
        raise stream.stop(f"growth with a K for each age (model {growth})")
    *growth_ages, decay, _ = stream.numbers("the ages and plus group of growth", 4)
    added_sd = stream.number("the sd added to lengths")
    spread = stream.option("the pattern of spread in length", range(5))
    maturity = stream.option("the maturity option", range(1, 7))
    count = {3: len(data.ages), 4: len(data.ages), 6: len(data.population_lengths)}.get(maturity, 0)
    maturity_table = stream.row("the table of maturity", count)[0] if count else ()
    first_mature_age = stream.number("the first mature age")
    fecundity = stream.option("the fecundity option", _FECUNDITY_NAMES)
    if stream.option("hermaphroditism", (-1, 0, 1)):
        raise stream.stop("hermaphroditism")
    return Biology(
        mortality,
        ages,
        table,
        growth,
        tuple(growth_ages),
        decay,
        added_sd,
        spread,
        maturity,
        maturity_table,
        first_mature_age,
        fecundity,
        stream.option("the method of male offsets", (1, 2, 3)),
    )
