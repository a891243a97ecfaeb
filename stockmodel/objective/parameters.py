"""The parameter vector: its names and bounds, and the scale on which it is optimised."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stockmodel.errors import refuse, suggest
from stockmodel.spec.future import held_at_end, is_active
from stockmodel.spec.parameters import Entry
from stockmodel.spec.resolved import Spec

_BY_ELEMENT = (
    "start",
    "lower",
    "upper",
    "active",
    "phase",
    "fixed_in_sampling",
    "random",
    "is_log",
)


@dataclass(frozen=True)
class Parameters:
    """Arrays have one element for each name. Equal bounds hold an element fixed."""

    entries: tuple[Entry, ...]
    names: tuple[str, ...]
    start: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    active: np.ndarray  # false for years that a retrospective peel has removed
    phase: np.ndarray
    fixed_in_sampling: np.ndarray
    random: np.ndarray  # integrated out of a fit
    is_log: np.ndarray  # a logarithm already, such as log_r0

    @property
    def free(self) -> np.ndarray:
        return self.active & (self.lower < self.upper)

    @cached_property
    def slices(self) -> dict[str, slice]:
        """Where each entry lies in the vector, by path."""
        ends = np.cumsum([entry.size for entry in self.entries]).tolist()
        return {e.path: slice(end - e.size, end) for e, end in zip(self.entries, ends, strict=True)}

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for entry in self.entries:
            for place, aliases in enumerate(entry.aliases, self.slices[entry.path].start):
                for name in aliases | {entry.name, entry.path}:
                    places.setdefault(name, []).append(place)
        return places

    def positions(self, name: str) -> list[int]:
        """The places in the vector of a parameter or one element, by its name or its path."""
        if name not in self._places:
            remedy = suggest(name, sorted(self._places))
            raise refuse(name, "No estimated parameter has this name.", remedy)
        return self._places[name]

    def holding(self, position: int, value: float) -> "Parameters":
        """A copy with one element fixed. Its prior still counts, as in CASAL's profiles."""
        is_held = np.arange(len(self.names)) == position
        start, lower, upper = (np.where(is_held, value, x) for x in (self.start, *self.bounds))
        return replace(self, start=start, lower=lower, upper=upper)

    def subset(self, positions: np.ndarray) -> "Parameters":
        """Some of the elements, for their names, bounds and scale."""
        arrays = {k: v[positions] for k, v in vars(self).items() if k in _BY_ELEMENT}
        return Parameters((), tuple(self.names[position] for position in positions), **arrays)

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        return self.lower, self.upper

    @cached_property
    def is_logged(self) -> np.ndarray:
        return (self.lower > 0) & ~self.is_log

    @cached_property
    def _unit(self) -> np.ndarray:
        return np.where(
            self.free & ~self.is_log,
            np.minimum(self.upper - self.lower, np.maximum(abs(self.start), 1)),
            1,
        )

    def to_working(self, x: np.ndarray) -> np.ndarray:
        """The working scale: logs of what must be positive, and the rest in units of their size."""
        logged = self.is_logged
        return np.where(logged, np.log(np.where(logged, x, 1.0)), x / self._unit)

    def from_working(self, z: np.ndarray) -> np.ndarray:
        logged = self.is_logged
        return np.where(logged, np.exp(z * logged), z * self._unit)

    def slope(self, x: np.ndarray) -> np.ndarray:
        """The derivative of each parameter with respect to its working value."""
        return np.where(self.is_logged, x, self._unit)


def _start_and_bounds(spec: Spec, entry: Entry, end_year: int) -> np.ndarray:
    """In a peel, as many of the last year classes are held at the average as in the whole model."""
    parameter = entry.parameter
    numbers = np.array([entry.spread(each) for each in parameter.numbers()])
    if held := held_at_end(spec, entry):
        kept = int(is_active(spec, entry, end_year).sum())
        numbers[:, max(0, kept - held) : kept] = numbers[:, -1:]
    return numbers


def build_parameters(spec: Spec, end_year: int) -> Parameters:
    entries = tuple(e for e in spec.entries.values() if e.parameter.start is not None)
    rows = [
        (
            *_start_and_bounds(spec, entry, end_year),
            is_active(spec, entry, end_year),
            entry.spread(entry.parameter.phase),
            entry.spread(entry.parameter.fixed_in_sampling),
            entry.spread(entry.process is not None and entry.process.is_random),
            entry.spread(entry.is_log),
        )
        for entry in entries
    ]
    start, lower, upper, active, phase, *flags = np.hstack([np.zeros((8, 0)), *map(np.array, rows)])
    names = tuple(name for entry in entries for name in entry.element_names)
    return Parameters(
        entries, names, start, lower, upper, active > 0, phase, *(flag > 0 for flag in flags)
    )
