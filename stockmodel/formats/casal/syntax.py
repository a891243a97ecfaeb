"""Splits a CASAL file into commands and subcommands, and notes which of them are read."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stockmodel.errors import Fault, InputError
from stockmodel.spec.toml import read_text

REQUIRED: Any = object()
MAX_FAULTS = 200
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_SWITCHES = {"true": True, "t": True, "1": True, "false": False, "f": False, "0": False}
_ALIASES = {
    "aging_time": "ageing_time",
    "spawning_ps": "spawning_p",
    "aging_error": "ageing_error",
}
_REMEDY = "Check its spelling, or remove it if the assessment can do without. See docs/casal.md."


@dataclass
class Line:
    key: str
    words: list[str]
    number: int
    read: bool = False


def to_number(word: str) -> float | None:
    value = float(word) if _NUMBER.fullmatch(word) else math.inf
    return value if abs(value) < 1e300 else None


@dataclass
class Block:
    """A command and its subcommands.

    A getter that meets a fault notes it and returns a stand-in, so that reading goes on and every
    fault is found. The block of a file's one-line commands has no `command`.
    """

    file: str
    command: str
    words: list[str]
    number: int
    faults: list[Fault]
    lines: dict[str, Line] = field(default_factory=dict)
    read: bool = False

    def __contains__(self, key: str) -> bool:
        return key in self.lines

    @property
    def label(self) -> str:
        if len(self.words) != 1:
            self.refuse(None, "It needs one label.", f"Write @{self.command} LABEL.")
        return self.words[0] if self.words else "?"

    def place(self, key: str | None = None) -> str:
        number = self.lines[key].number if key in self.lines else self.number
        head = " ".join([f"@{self.command}", *self.words[:1]]) if self.command else ""
        name = " ".join(filter(None, (head, key if head or not key else f"@{key}")))
        return ", ".join(filter(None, (f"line {number}" * bool(number), name[:120])))

    def refuse(self, key: str | None, message: str, remedy: str = _REMEDY) -> None:
        if len(self.faults) < MAX_FAULTS:
            self.faults.append(Fault(self.file, self.place(key), message, remedy))

    def pass_over(self, *keys: str) -> None:
        """Accept settings that cannot change a result; all of them, if no key is given."""
        for key, line in self.lines.items():
            line.read |= not keys or key in keys

    def strings(self, key: str, default: Any = REQUIRED) -> list[str]:
        line = self.lines.get(key)
        if line is None:
            if default is REQUIRED:
                self.refuse(key, "This is required.", "Add it.")
            return [] if default is REQUIRED else default
        line.read = True
        if not line.words:
            self.refuse(key, "It has no value.", "Give one.")
        return line.words

    def string(self, key: str, default: Any = REQUIRED) -> str:
        if key not in self and default is not REQUIRED:
            return default
        words = self.strings(key)
        if len(words) > 1:
            self.refuse(key, f"It takes one value, not {len(words)}.", "Remove the others.")
        return words[0] if words else ""

    def choice(self, key: str, meanings: dict[str, Any], default: Any = REQUIRED) -> Any:
        """What the word stands for, in any letter case. `default` is one of the words."""
        word = self.string(key, default)
        by_lower = {name.lower(): meaning for name, meaning in meanings.items()}
        if word and word.lower() not in by_lower:
            self.refuse(key, f"'{word[:60]}' is not supported.", f"Use {', '.join(meanings)}.")
        return by_lower.get(word.lower(), next(iter(meanings.values())))

    def switch(self, key: str, default: Any = REQUIRED) -> bool:
        return self.choice(key, _SWITCHES, default if default is REQUIRED else str(default))

    def to_numbers(self, key: str, words: Sequence[str]) -> list[float]:
        values = [to_number(word) for word in words]
        if None in values:
            self.refuse(key, f"'{words[values.index(None)][:60]}' is not a number.", "Correct it.")
        return [1.0 if value is None else value for value in values]

    def numbers(self, key: str, size: int | None = None, default: Any = REQUIRED) -> list[float]:
        """Exactly `size` numbers, if that is given."""
        if key not in self and default is not REQUIRED:
            return default
        values = self.to_numbers(key, self.strings(key))
        if size is None or len(values) == size:
            return values
        if values:
            self.refuse(key, f"There are {len(values)} values, not {size}.", "Correct the list.")
        return [1.0] * size

    def number_at(self, key: str, default: Any = REQUIRED) -> float:
        return self.numbers(key, 1, default if default is REQUIRED else [default])[0]

    def integers(self, key: str, size: int | None = None, default: Any = REQUIRED) -> list[int]:
        if key not in self and default is not REQUIRED:
            return default
        values = self.numbers(key, size)
        if any(value != int(value) or abs(value) > 1e12 for value in values):
            self.refuse(key, "Whole numbers are needed here.", "Correct it.")
            return [1] * len(values)
        return list(map(int, values))

    def integer(self, key: str, default: Any = REQUIRED) -> int:
        return self.integers(key, 1, default if default is REQUIRED else [default])[0]

    def insist(self, key: str, value: bool | float, reason: str) -> None:
        """Accept a setting only at the one value that the engine has."""
        faults = len(self.faults)
        given = self.switch(key, value) if isinstance(value, bool) else self.number_at(key, value)
        if given != value and len(self.faults) == faults:
            self.refuse(key, reason, f"Only {value} is supported. See docs/casal.md.")


@dataclass
class File:
    name: str
    exists: bool
    faults: list[Fault]
    blocks: list[Block] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.top = Block(self.name, "", [], 0, self.faults, read=True)

    def each(self, *commands: str) -> list[Block]:
        found = [block for block in self.blocks if block.command in commands]
        for block in found:
            block.read = True
            self.top.lines.pop(block.command, None)
        return found

    def one(self, command: str, *, required: bool = True) -> Block:
        """A command that comes once, without a label. If it is absent, an empty stand-in."""
        found = self.each(command)
        for block in found[1:]:
            block.refuse(None, f"It is also on line {found[0].number}.", "Give it once.")
            block.pass_over()
        if found and found[0].words:
            found[0].refuse(None, "A label is for models of several stocks.", "Remove it.")
        if required and not found:
            self.top.refuse(command, "This is required.", "Add it.")
        return found[0] if found else Block(self.name, command, [], 0, [])

    def pass_over(self, *commands: str) -> None:
        for block in self.each(*commands):
            block.pass_over()

    def refuse_unread(self) -> None:
        seen: dict[str, int] = {}
        for block in self.blocks:
            line = self.top.lines.get(block.command)
            if not block.read and not (line and line.read):
                block.refuse(None, "This command is not supported.")
                continue
            if not block.read and seen.setdefault(block.command, block.number) != block.number:
                block.refuse(None, f"It is also on line {seen[block.command]}.", "Give it once.")
            for key in (key for key, each in block.lines.items() if not each.read):
                block.refuse(key, "This subcommand is not supported, or has no effect here.")


def find_file(directory: Path, kind: str) -> Path | None:
    """`population.csl` and the like, in any letter case."""
    try:
        found = sorted(p for p in directory.iterdir() if p.name.lower() == f"{kind}.csl")
    except (OSError, ValueError):
        return None
    return found[-1] if found else None


def _lines(text: str, file: File) -> Iterator[tuple[int, list[str]]]:
    """The words of each line, without comments."""
    opened = 0
    for number, line in enumerate(text.split("\n"), 1):
        if not opened and line.split()[:1] == ["@comment"]:
            file.comments.append(" ".join(line.split("#")[0].split()[1:]))
            continue
        kept: list[str] = []
        for piece in re.split(r"([{}])", line.split("#")[0]):
            if piece == "}" and not opened:
                message, remedy = "This } closes no comment.", "Remove it, or add its {."
                file.faults.append(Fault(file.name, f"line {number}", message, remedy))
            if piece in ("{", "}"):
                opened = (opened or number) if piece == "{" else 0
            elif not opened:
                kept += piece.split()
        if kept:
            yield number, kept
    if opened:
        file.faults.append(Fault(file.name, f"line {opened}", "This { is never closed.", "Add }."))


def parse(text: str, name: str, faults: list[Fault]) -> File:
    file = File(name, True, faults)
    for number, (first, *words) in _lines(text, file):
        key = first.removeprefix("@")
        key = _ALIASES.get(key, key)
        if first.startswith("@"):
            file.blocks.append(Block(name, key, words, number, faults))
            file.top.lines.setdefault(key, Line(key, words, number))
        elif not file.blocks:
            fault = Fault(name, f"line {number}", "This comes before any command.", "Remove it.")
            faults.append(fault)
        elif key in (block := file.blocks[-1]):
            block.refuse(key, f"It is given again on line {number}.", "Give it once.")
        else:
            block.lines[key] = Line(key, words, number)
        if len(faults) >= MAX_FAULTS:
            raise InputError(faults[:MAX_FAULTS])
    return file


def read_file(directory: Path, kind: str, faults: list[Fault]) -> File:
    path = find_file(directory, kind)
    if path is None and kind != "output":
        remedy = "A CASAL folder holds population.csl and estimation.csl."
        raise InputError(Fault(str(directory), "", f"There is no {kind}.csl.", remedy))
    return parse(read_text(path), str(path), faults) if path else File("output.csl", False, faults)
