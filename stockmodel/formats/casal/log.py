"""What `casal -e` or `casal -r` printed: the parameters, the objective and output quantities."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from stockmodel.errors import Fault, InputError
from stockmodel.formats.casal.parameter_file import read_parameters
from stockmodel.formats.interface import Named, Output, Reported, reported
from stockmodel.spec.toml import read_text

MAX_LOG_BYTES = 50_000_000
Lines = list[tuple[int, list[str]]]

_START = "Start extracting output from here"
_VALUES, _OBJECTIVE, _COMPONENTS = (
    "In a format suitable for -i",
    "Objective function :",
    "Components :",
)
_QUANTITIES = {"B0": "b0", "R0": "r0"}
_SERIES = {
    "SSBs": "ssb",
    "recruitments": "recruitment",
    "YCS": "year_class_strength",
    "actual_catches": "catch",
    "fishing_pressures": "exploitation",
}
_PARTS = _SERIES | {"fishing_pressures": "fishing_pressure"}
"""The series of one stock or fishery among several."""
_COMPONENT_TOLERANCE, _RELATIVE_TOLERANCE = 0.002, 1e-4


def _text_of_log(file: Path) -> str:
    """Nothing if it is not a log. Logs have no set name, so they are known by their content."""
    try:
        text = read_text(file, MAX_LOG_BYTES) if file.is_file() else ""
    except (InputError, OSError, ValueError):
        return ""
    return text if _START in text and _OBJECTIVE in text else ""


def is_log(file: Path) -> bool:
    return bool(_text_of_log(file))


def _files(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []


def _logs(folder: Path) -> list[Path]:
    """Those of an estimation, and then those of a run, each by name."""
    texts = {file: _text_of_log(file) for file in _files(folder)}
    return sorted(filter(texts.get, texts), key=lambda file: "Minimiser" not in texts[file])


def find_log(folder: Path) -> Path | None:
    return next(iter(_logs(folder)), None)


def _find_mpd(folder: Path) -> Path | None:
    return next((file for file in _files(folder) if file.name.lower() == "mpd.dat"), None)


def find_estimate(folder: Path, log: Path) -> Path | None:
    """A log's own values are certain to be those behind it, which MPD.dat's are not."""
    return log if _VALUES in _text_of_log(log) else _find_mpd(folder)


class _Log:
    """The results of a log's first set of parameters."""

    def __init__(self, file: Path) -> None:
        self.file = str(file)
        lines = [line.strip() for line in read_text(file, MAX_LOG_BYTES).split("\n")]
        if _START not in lines:
            raise self.fault(0, "This is not CASAL's output.", "Give what `casal -e` printed.")
        first = lines.index(_START)
        self.sets = sum(line.startswith(_OBJECTIVE) for line in lines[first:])
        again = [n for n in range(first, len(lines)) if lines[n].startswith(_OBJECTIVE)][1:]
        self.lines = list(enumerate(lines, 1))[first : min(again, default=None)]

    def fault(self, line: int, message: str, remedy: str = "Run CASAL again.") -> InputError:
        return InputError(Fault(self.file, f"line {line}" * bool(line), message, remedy))

    def after(self, place: int) -> Lines:
        """The words of each line up to the next blank one."""
        found: Lines = []
        for number, line in self.lines[place + 1 :]:
            if (found and not line) or line.startswith(("* ", "Output quantities")):
                break
            if line:
                found.append((number, line.split()))
        return found

    def place(self, heading: str) -> int:
        for place, (_, line) in enumerate(self.lines):
            if line.startswith(heading):
                return place
        raise self.fault(0, f"It has no '{heading.rstrip(' :')}', so it may be cut short.")

    def quantities(self) -> Iterator[tuple[str, Lines]]:
        for place, (_, line) in enumerate(self.lines):
            if line.startswith("* "):
                yield line[2:], self.after(place)

    def number(self, line: int, word: str, *, is_term: bool = False) -> Reported:
        try:
            if is_term:
                return reported(word, absolute=_COMPONENT_TOLERANCE)
            return reported(word, relative=_RELATIVE_TOLERANCE)
        except ValueError:
            raise self.fault(line, f"'{word[:60]}' is not a number.") from None


def read_estimate(file: Path) -> Named:
    """The parameters that the log's results came from."""
    log = _Log(file)
    lines = log.after(log.place(_VALUES))
    if not lines or " ".join(lines[0][1]).startswith(_OBJECTIVE):
        return {}
    before = "\n" * (lines[0][0] - 1)  # So that a fault gives the log's own line.
    return read_parameters(before + "\n".join(" ".join(words) for _, words in lines), log.file)


def read_output(file: Path, folder: Path) -> Output:
    log = _Log(file)
    line, text = log.lines[log.place(_OBJECTIVE)]
    output = Output(log.number(line, text.removeprefix(_OBJECTIVE).strip(), is_term=True))
    for line, (*label, word) in log.after(log.place(_COMPONENTS)):
        output.components[" ".join(label)] = log.number(line, word, is_term=True)
    if any(text.startswith("Output quantities start") for _, text in log.lines):
        log.place("Output quantities finish")
    for heading, lines in log.quantities():
        if heading == "Nuisance q's":
            output.quantities |= {
                f"q[{words[0]}].q": log.number(n, words[-1]) for n, words in lines
            }
        elif heading in _QUANTITIES:
            for line, (*stock, word) in lines:
                output.quantities[".".join([_QUANTITIES[heading], *stock])] = log.number(line, word)
        elif heading in _SERIES:
            output.series |= _series(log, heading, lines)
    if log.sets > 1:
        output.warnings.append(f"{file.name} has {log.sets} sets of results. The first is used.")
    output.warnings += _other_results(file, folder)
    return output


def _other_results(file: Path, folder: Path) -> Iterator[str]:
    """Warnings that the folder holds the results of more than one run."""
    if others := [log.name for log in _logs(folder) if not log.samefile(file)]:
        yield f"The folder has other logs too, for --against: {', '.join(others)}."
    if (mpd := _find_mpd(folder)) and find_estimate(folder, file) == file:
        own = read_estimate(file)
        try:
            saved = read_parameters(read_text(mpd, MAX_LOG_BYTES), str(mpd))
        except InputError:
            saved = {}
        if not all(_is_among(values[0], saved.get(name)) for name, values in own.items()):
            yield f"{mpd.name} does not hold the parameters that {file.name} was made with."


def _is_among(values: np.ndarray, sets: np.ndarray | None) -> bool:
    if sets is None or sets.shape[1] != len(values):
        return False
    return bool(np.isclose(sets, values, rtol=1e-5, atol=0).all(axis=1).any())


def _series(log: _Log, heading: str, lines: Lines) -> Iterator[tuple[str, dict[int, Reported]]]:
    """A row for the whole, or for each stock or fishery, and then a row of years."""
    *rows, (line, (label, *years)) = lines or [(0, [""])]
    if label != "year" or not all(re.fullmatch(r"[0-9]{1,6}", year) for year in years):
        raise log.fault(line, f"The years of '{heading}' are missing.")
    for line, (label, *words) in rows:
        if len(words) != len(years):
            raise log.fault(line, f"There are {len(words)} values for {len(years)} years.")
        name = _SERIES[heading] if len(rows) == 1 else f"{_PARTS[heading]}.{label}"
        yield name, {int(y): log.number(line, word) for y, word in zip(years, words, strict=True)}
