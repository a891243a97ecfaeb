"""An SS3 input file is a stream of words, and `#` comments out the rest of a line."""

import re
from collections import Counter
from collections.abc import Container, Iterator
from dataclasses import dataclass
from pathlib import Path

from stockmodel.errors import Fault, InputError
from stockmodel.spec.toml import read_text

MAX_BYTES = 50_000_000
END_OF_LIST = -9999
UNSUPPORTED = "Remove it if the assessment can do without. docs/ss3.md lists what runs."
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_MISCOUNT = "Check this line, and the counts and options above it."


@dataclass(frozen=True)
class Place:
    file: str
    line: int

    def fault(self, message: str, remedy: str) -> Fault:
        return Fault(self.file, f"line {self.line}", message, remedy)

    def error(self, message: str, remedy: str = _MISCOUNT) -> InputError:
        return InputError(self.fault(message, remedy))

    def unsupported(self, what: str, remedy: str = UNSUPPORTED) -> Fault:
        return self.fault(f"Not supported: {what}.", remedy)


def to_number(word: str) -> float | None:
    if _NUMBER.fullmatch(word) and abs(value := float(word)) < 1e100:
        return value
    return None


def find_file(folder: Path, name: str) -> Path | None:
    """The file of that name, in any letter case, since most SS3 models are written on Windows."""
    path = folder / name.replace("\\", "/")
    try:
        if path.is_file():
            return path
        found = [x for x in path.parent.iterdir() if x.name.lower() == path.name.lower()]
        return min((x for x in found if x.is_file()), default=None)
    except (OSError, ValueError):
        return None


class Stream:
    """Each read says what it expects, for the error if something else is there.

    `places` keeps where each thing was first read, under the same words.
    """

    def __init__(self, path: Path, refused: list[Fault]) -> None:
        self.file = str(path)
        self.refused = refused
        self.places: dict[str, Place] = {}
        lines = read_text(path, MAX_BYTES).split("\n")
        self._words = [
            (word, number)
            for number, line in enumerate(lines, 1)
            for word in line.partition("#")[0].split()
        ]
        self._widths = Counter(number for _, number in self._words)
        self._next = 0

    @property
    def place(self) -> Place:
        """Where the last word was read."""
        return Place(self.file, self._words[max(self._next - 1, 0)][1] if self._words else 1)

    @property
    def is_finished(self) -> bool:
        return self._next == len(self._words)

    @property
    def width(self) -> int:
        """How many words are on the next word's line."""
        return 0 if self.is_finished else self._widths[self._words[self._next][1]]

    def peek(self) -> float | None:
        return None if self.is_finished else to_number(self._words[self._next][0])

    def word(self, what: str) -> str:
        if self.is_finished:
            remedy = "Restore the rest of it, or check the counts and options above."
            raise self.place.error(f"The file ends before {what}.", remedy)
        self._next += 1
        if what not in self.places:
            self.places[what] = self.place
        return self._words[self._next - 1][0]

    def number(self, what: str) -> float:
        word = self.word(what)
        if (value := to_number(word)) is None:
            remedy = f"Use a decimal point, and begin a comment with #. {_MISCOUNT}"
            raise self.place.error(f"'{word[:60]}' is not a number, in {what}.", remedy)
        return value

    def integer(self, what: str, lowest: int = -(10**9), highest: int = 10**9) -> int:
        return whole(self.number(what), what, self.place, lowest, highest)

    def option(self, what: str, choices: Container[int]) -> int:
        value = self.integer(what)
        if value not in choices:
            raise self.place.error(f"{value} is not an option for {what}.")
        return value

    def switch(self, what: str) -> bool:
        return bool(self.option(what, (0, 1)))

    def numbers(self, what: str, count: int) -> tuple[float, ...]:
        return tuple(self.number(what) for _ in range(count))

    def row(self, what: str, count: int) -> tuple[tuple[float, ...], Place]:
        """Values that end with a line. A miscounted row is so caught where it is."""
        width, first = self.width, self._next
        values = self.numbers(what, count)
        place = Place(self.file, self._words[first][1])
        is_line_end = self.is_finished or self._words[self._next][1] != self.place.line
        if not is_line_end and (width % count or place != self.place):
            raise place.error(f"There are {width} values, where {what} takes {count}.")
        return values, place

    def rows(
        self, what: str, count: int, end: float = END_OF_LIST + 1
    ) -> Iterator[tuple[tuple[float, ...], Place]]:
        """A list, up to the row whose first value is no more than `end`."""
        while True:
            if self.width < count and self.width in (1, 2) and (self.peek() or 0) > end:
                self.word(f"a row of {what}")
                remedy = f"End the list with a row of {count} values, the first {END_OF_LIST}."
                raise self.place.error(f"This is not a row of {what}.", remedy)
            values, place = self.row(f"a row of {what}", count)
            if values[0] <= end:
                return
            yield values, place

    def finish(self) -> None:
        if (value := self.number("the closing 999")) != 999:
            raise self.place.error(f"There is {value:g} where the file should close with 999.")

    def refuse(self, what: str) -> None:
        """Note that what was just read cannot be run. Reading goes on."""
        self.refused.append(self.place.unsupported(what))

    def stop(self, what: str) -> InputError:
        """The same, for an option that changes the layout of what follows."""
        return InputError(self.place.unsupported(what))


def whole(
    value: float, what: str, place: Place, lowest: int = -(10**9), highest: int = 10**9
) -> int:
    if value != int(value) or not lowest <= value <= highest:
        limits = f" from {lowest} to {highest}" if highest < 10**9 else ""
        raise place.error(f"There is {value:g} for {what}, which is a whole number{limits}.")
    return int(value)
