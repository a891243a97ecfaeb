"""The model file as it is being put together, with the SS3 line behind each of its keys."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from stockmodel.errors import Fault
from stockmodel.formats.ss3.files.control import Control
from stockmodel.formats.ss3.files.data import Data, Sample
from stockmodel.formats.ss3.files.folder import Inputs
from stockmodel.formats.ss3.files.stream import UNSUPPORTED, Place
from stockmodel.spec.document import Document
from stockmodel.spec.toml import Keys

Row = tuple[Place, Sequence[Any]]
INDEX, DISCARD, MEAN_SIZE, LENGTH, AGE, SIZE_AT_AGE, CATCH, INITIAL_CATCH = 1, 2, 3, 4, 5, 7, 8, 9
RECRUITMENT, PRIORS, DEVIATIONS, BALLPARK, REGIME = 10, 11, 12, 17, 18
"""SS3's codes for lambdas."""


@dataclass
class Translation:
    document: Document
    inputs: Inputs
    faults: list[Fault]
    slots: dict[str, dict[str, float]] = field(default_factory=dict)
    """For each parameter of the model, SS3's name and the start of each element."""
    fixed: set[str] = field(default_factory=set)
    """Those of them that are plain values."""
    lines: dict[str, Place] = field(default_factory=dict)
    """Where each parameter was read, by name."""
    soft_bounds: dict[str, list[float] | None] = field(default_factory=dict)
    """The parameters that have them, with SS3's bounds where ours are narrower."""
    pools: dict[Sample, dict[int, float]] = field(default_factory=dict)
    """For the scored row of each super-period, the weight of each of its years."""

    @property
    def data(self) -> Data:
        return self.inputs.data

    @property
    def control(self) -> Control:
        return self.inputs.control

    @cached_property
    def has_lengths(self) -> bool:
        """Whether anything that is fitted depends on the lengths at each age."""
        data, curves = self.data, self.control.selectivity.by_size
        sized = {
            LENGTH: data.length_compositions,
            MEAN_SIZE: data.mean_sizes,
            SIZE_AT_AGE: data.sizes_at_age,
            AGE: [row for row in data.age_compositions if not data.has_all_lengths(row)],
        }
        return (
            not self.control.uses_weights
            or any(x.pattern not in (0, 15) or x.retention or x.sex_option for x in curves.values())
            or any(
                x.is_scored and self.weight(kind, x.fleet) for kind in sized for x in sized[kind]
            )
        )

    def put(self, keys: Keys, value: Any, place: Place) -> None:
        """Set a value. A None in a table is left out."""
        table = self.document.content
        for part in keys[:-1]:
            table = table.setdefault(part, {})
        table[keys[-1]] = self._placed(keys, value, place)

    def _placed(self, keys: Keys, value: Any, place: Place) -> Any:
        if isinstance(value, dict):
            place = self.lines.get(value.get("name", ""), place)
            given = ((key, each) for key, each in value.items() if each is not None)
            value = {key: self._placed((*keys, key), each, place) for key, each in given}
        self.document.origins[keys] = (place.file, f"line {place.line}")
        return value

    def refuse(self, place: Place, what: str, remedy: str = UNSUPPORTED) -> None:
        self.faults.append(place.unsupported(what, remedy))

    def warn(self, place: Place, message: str) -> None:
        self.document.warnings += (f"{Path(place.file).name}, line {place.line}: {message}",)

    def table(self, stem: str, header: Sequence[str], rows: Sequence[Row]) -> str:
        """Add a table, and give its file's name."""
        stem = re.sub(r"[^A-Za-z0-9_-]", "_", stem)[:80]
        if f"{stem}.csv".lower() in map(str.lower, self.document.files):
            stem += f"_{len(self.document.files)}"
        file = f"{stem}.csv"
        lines = [header, *(map(_text, cells) for _, cells in rows)]
        self.document.files[file] = "".join(",".join(line) + "\n" for line in lines).encode()
        places = [f"line {place.line}" for place, _ in (rows[0], *rows)]
        self.document.row_origins[file] = (rows[0][0].file, places)
        return file

    def is_estimated(self, phase: int) -> bool:
        """A starter file that asks for no estimation at all is taken to mean the next run's."""
        last = self.inputs.starter.last_phase
        return phase >= 0 and (phase <= last or last < 1)

    def weight(self, component: int, fleet: int | None = None) -> float:
        """A lambda, as it is in the last phase."""
        last = max(self.control.last_lambda_phase, 1)
        if self.inputs.starter.last_phase > 0:
            last = min(last, self.inputs.starter.last_phase)
        found = [
            each.value
            for each in self.control.lambdas
            if each.component == component and fleet in (None, each.fleet) and each.phase <= last
        ]
        return found[-1] if found else 1.0


def unless(value: Any, default: Any) -> Any:
    """None for a default, which keeps it out of the model file."""
    return None if value == default else value


def span(years: range) -> list[int]:
    return [years[0], years[-1]]


def by_sex(forms: Sequence[Any]) -> Any:
    """One form, or a table for each sex. SS3 puts females first."""
    return forms[0] if len(forms) == 1 else {"male": forms[1], "female": forms[0]}


def _text(cell: Any) -> str:
    return f"{cell:.12g}" if isinstance(cell, float) else str(cell)
