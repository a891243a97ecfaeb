"""The par file: every parameter's value, fixed or estimated, under headings in comments."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from stockmodel.formats.ss3.files.control import Control
from stockmodel.formats.ss3.files.fishing import NEVER
from stockmodel.formats.ss3.files.stream import MAX_BYTES, Place, to_number
from stockmodel.spec.toml import read_text

_HEADING = re.compile(r"#\s*(\w+)(\[\d+\])?:\s*")
_OBJECTIVE = re.compile(r"Objective function value\s*=\s*(\S+)")
_ALIASES = {"SR_parm": "SRparm", "recdev1": "recdev", "recdev2": "recdev"}
_REMEDY = "Give the par file that SS3 wrote for these input files."


@dataclass
class Section:
    place: Place
    values: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Par:
    file: str
    objective: float | None
    sections: dict[str, Section]


def read_par(path: Path) -> Par:
    lines = read_text(path, MAX_BYTES).split("\n")
    sections: dict[str, Section] = {}
    section = None
    for number, line in enumerate(lines, 1):
        place = Place(str(path), number)
        if heading := _HEADING.fullmatch(line.strip()):
            section = sections.setdefault(_ALIASES.get(heading[1], heading[1]), Section(place))
        for word in line.partition("#")[0].split():
            if (value := to_number(word)) is None or section is None:
                raise place.error(f"'{word[:60]}' is not a number under a heading.", _REMEDY)
            section.values.append(value)
    objective = _OBJECTIVE.search(lines[0])
    return Par(str(path), to_number(objective[1]) if objective else None, sections)


def values_by_name(par: Par, control: Control) -> dict[str, float]:
    """Under SS3's names, which only the control file can give."""
    recruitment, rates = control.recruitment, control.fishing.rates.values()
    names = {key: [line.name for line in lines] for key, lines in control.sections().items()}
    names["recdev_early"] = list(recruitment.early.vector.starts)
    names["recdev"] = list(recruitment.main.vector.starts)
    names["Fcast_recruitments"] = list(recruitment.late.vector.starts)
    names["F_rate"] = [rate.name for rate in rates]
    if _count(par, "F_rate") != len(rates):  # Some versions leave out fleets that stay hybrid.
        names["F_rate"] = [rate.name for rate in rates if rate.phase != NEVER]
    names["parm_dev"] = [name for each in control.deviation_vectors() for name in each.starts]
    found: dict[str, float] = {}
    for key, wanted in names.items():
        count = _count(par, key)
        # Late deviations are followed by the forecast's, and are absent with no forecast.
        is_late = key == "Fcast_recruitments" and (count == 0 or count > len(wanted))
        if wanted and count != len(wanted) and not is_late:
            place = par.sections[key].place if key in par.sections else Place(par.file, 1)
            message = f"There are {count} values of {key}, but the control file has {len(wanted)}."
            raise place.error(message, _REMEDY)
        found.update(zip(wanted, par.sections[key].values if count else (), strict=False))
    return found


def start_from(par: Par, control: Control) -> None:
    """Put the par file's values in place of the control file's, the fixed ones too."""
    values = values_by_name(par, control)
    for line in control.lines():
        line.start = values[line.name]
    for rate in control.fishing.rates.values():
        rate.start = values.get(rate.name, rate.start)
    eras = (control.recruitment.early, control.recruitment.main, control.recruitment.late)
    for vector in [*(era.vector for era in eras), *control.deviation_vectors()]:
        vector.starts = {name: values.get(name, start) for name, start in vector.starts.items()}


def _count(par: Par, key: str) -> int:
    return len(par.sections[key].values) if key in par.sections else 0
