"""starter.ss: the other files' names, and a few switches."""

from dataclasses import dataclass

from stockmodel import limits
from stockmodel.formats.ss3.files.stream import Place, Stream


@dataclass(frozen=True)
class Starter:
    data_file: str
    control_file: str
    starts_from_par: bool
    has_priors_on_fixed: bool
    has_soft_bounds: bool
    last_phase: int
    retrospective_year: int
    summary_age: int
    f_ages: tuple[int, int] | None
    """The ages that the reported F is averaged over."""
    keeps_unfished_ssb: bool
    """Whether benchmarks keep SSB0 in the stock-recruit curve when biology changes."""
    places: dict[str, Place]


def read_starter(stream: Stream) -> Starter:
    data_file = stream.word("the data file's name")
    control_file = stream.word("the control file's name")
    starts_from_par = stream.switch("the source of starting values")
    stream.number("the display's detail")
    if stream.integer("the report's detail") == 3:
        while stream.number("the list of reports") > -999:
            pass
    stream.numbers("the settings for traces", 3)
    has_priors_on_fixed = stream.switch("priors on fixed parameters")
    has_soft_bounds = stream.switch("soft bounds")
    stream.number("the number of data files to write")
    last_phase = stream.integer("the last phase")
    stream.numbers("the settings for sampling, jitter and errors", 5)
    stream.numbers("the years with errors", stream.integer("the number of years with errors"))
    stream.number("the convergence criterion")
    retrospective_year = stream.integer("the retrospective year")
    summary_age = stream.integer("the first age of summary biomass", 0, limits.MAX_AGE)
    stream.numbers("the bases of depletion and SPR", 3)
    f_ages = None
    if stream.option("the units of reported F", range(6)) >= 4:
        first = stream.integer("the first age of reported F", 0, limits.MAX_AGE)
        f_ages = (first, stream.integer("the last age of reported F", first, limits.MAX_AGE))
    stream.number("the basis of reported F")
    # Versions have added up to four values here: output detail, tolerance, seed, compatibility.
    added: list[float] = []
    while (value := stream.number("the closing 3.30")) != 3.3:
        if value == 999 and stream.is_finished:
            remedy = "Convert the model to 3.30 with SS3's ss_trans program."
            raise stream.place.error("A closing 999 marks the files of SS3 3.24.", remedy)
        added.append(value)
        if len(added) > 4:
            raise stream.place.error(f"There is {value:g} where the file should close with 3.30.")
    return Starter(
        data_file,
        control_file,
        starts_from_par,
        has_priors_on_fixed,
        has_soft_bounds,
        last_phase,
        retrospective_year,
        summary_age,
        f_ages,
        added[3:] == [1],
        stream.places,
    )
