"""The model file as it is being put together, with the CASAL line behind each of its keys."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stockmodel.errors import Fault
from stockmodel.formats.casal.syntax import REQUIRED, Block, File
from stockmodel.spec.document import Document
from stockmodel.spec.toml import Keys


@dataclass
class Translation:
    document: Document
    population: File
    estimation: File
    output: File
    faults: list[Fault]
    years: range = range(0)
    ages: range = range(0)
    sexed: bool = False
    areas: list[str] = field(default_factory=list)
    steps: int = 1
    slots: dict[str, list[Keys]] = field(default_factory=dict)
    """Where each of CASAL's parameters is: one scalar or vector, or the scalars of an ogive."""

    def put(self, keys: Keys, value: Any, block: Block, key: str | None = None) -> None:
        """Set a value, unless it is None."""
        if value is None:
            return
        table = self.document.content
        for length, part in enumerate(keys[:-1], 1):
            table = table.setdefault(part, {})
            self.document.origins.setdefault(keys[:length], (block.file, block.place()))
        table[keys[-1]] = value
        self.document.origins[keys] = (block.file, block.place(key))

    def warn(self, block: Block, key: str | None, message: str) -> None:
        self.document.warnings += (f"{Path(block.file).name}, {block.place(key)}: {message}",)

    def unused(self, block: Block, keys: Iterable[str], reason: str) -> None:
        """Accept settings that CASAL ignores though they seem to count, and say so."""
        if given := [key for key in keys if key in block]:
            block.pass_over(*given)
            others = f" and {len(given) - 1} more like it" * (len(given) > 1)
            self.warn(block, given[0], f"As in CASAL, this{others} has no effect: {reason}.")

    def get(self, *keys: str, default: Any = None) -> Any:
        value: Any = self.document.content
        for key in keys:
            if not isinstance(value, dict) or key not in value:
                return default
            value = value[key]
        return value

    def first_label(self, keys: Keys) -> int:
        """The year or age of a vector's first element."""
        owner = self.get(*keys[:-1])
        return (owner.get("years") or owner.get("ages") or self.ages)[0]

    def parameter(
        self, keys: Keys, block: Block, key: str, name: str = "", default: Any = REQUIRED
    ) -> None:
        """Set a scalar that `@estimate` may name."""
        if key in block or default is REQUIRED:
            self.put(keys, block.number_at(key), block, key)
            self.slots[name or self.name_of(block, key)] = [keys]

    @staticmethod
    def name_of(block: Block, key: str) -> str:
        return (
            f"{block.command}[{block.words[0]}].{key}" if block.words else f"{block.command}.{key}"
        )

    def step(self, block: Block, key: str, number: int | None = None) -> str:
        """The label of the time step whose number is given, or is at `key`."""
        number = block.integer(key) if number is None else number
        if not 1 <= number <= self.steps:
            block.refuse(key, f"There is no time step {number}.", f"Give 1 to {self.steps}.")
        return f"step{min(max(number, 1), self.steps)}"

    def area_list(self, block: Block, key: str, size: int | None = None) -> list[Any]:
        """Area names, which count only in a model of several areas."""
        if len(self.areas) < 2:
            block.pass_over(key)
            return [None] * (size or 0)
        names = block.strings(key)
        if size is not None and len(names) != size:
            if names:
                block.refuse(key, f"There are {len(names)} areas, not {size}.", "Correct the list.")
            return [None] * size
        return names

    def table(
        self, keys: Keys, block: Block, header: list[str], rows: Sequence[tuple[str, Sequence[Any]]]
    ) -> None:
        """Set a table. Each row comes with the subcommand that it was read from."""
        stem = "".join(c if c.isalnum() or c in "_-" else "_" for c in "_".join(keys[:-1]))[:80]
        file = f"{stem}.csv"
        if file in self.document.files:
            file = f"{stem}_{len(self.document.files)}.csv"
        lines = [header, *(map(_text, cells) for _, cells in rows)]
        self.document.files[file] = "".join(",".join(line) + "\n" for line in lines).encode()
        places = [block.place(), *(block.place(key) for key, _ in rows)]
        self.document.row_origins[file] = (block.file, places)
        self.put(keys, file, block)


def _text(cell: Any) -> str:
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def distinct_years(block: Block, key: str) -> list[int]:
    years = block.integers(key)
    if len(set(years)) != len(years):
        block.refuse(key, "A year is listed twice.", "List each once.")
    return years
