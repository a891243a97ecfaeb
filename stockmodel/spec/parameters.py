"""The parameters of a model file, found by walking it: their names, sizes and ties."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from stockmodel import limits
from stockmodel.errors import suggest
from stockmodel.formulas.section import Axis, Numbers, as_tuple
from stockmodel.formulas.variation import Process
from stockmodel.spec.schema import Keys, ModelFile, Parameter, sections

Finding = tuple[Keys, str, str]
"""Keys, message and remedy: a fault before it is placed in a file."""


@dataclass(frozen=True)
class Entry:
    """One parameter. Scalars that share a `name` are the elements of one named vector."""

    keys: Keys
    parameter: Parameter
    axis: Axis | None
    grouped: bool = False
    process: Process | None = None  # whose deviations it is

    @property
    def path(self) -> str:
        return ".".join(self.keys)

    @property
    def name(self) -> str:
        return self.parameter.name or self.path

    @property
    def size(self) -> int:
        return len(self.axis.labels) if self.axis else 1

    @property
    def suffixes(self) -> list[str]:
        """What follows the path or the name, to pick out each element."""
        return [f"[{label}]" for label in self.axis.labels] if self.axis else [""]

    @property
    def element_names(self) -> list[str]:
        names = self.parameter.names
        if not self.axis:
            return [f"{self.name}[{self.keys[-1]}]" if self.grouped else self.name]
        if isinstance(names, str):
            return [names.replace("{}", str(label)) for label in self.axis.labels]
        if names and len(names) == self.size:
            return names
        return [self.name + suffix for suffix in self.suffixes]

    @property
    def aliases(self) -> list[set[str]]:
        """Every name that each element answers to."""
        return [
            {name, self.path + suffix, self.name + suffix} if self.axis else {name, self.path}
            for name, suffix in zip(self.element_names, self.suffixes, strict=True)
        ]

    @property
    def is_log(self) -> bool:
        """Whether it is a logarithm already, or as good as one."""
        own = self.keys[-3] if self.keys[-2] == "blocks" else self.keys[-1]
        return own.startswith("log_") or self.process is not None

    @property
    def prior_label(self) -> str:
        return self.parameter.prior.label or f"prior_on_{self.name}"

    def spread(self, numbers: Numbers) -> np.ndarray:
        """One number for each element."""
        return np.full(self.size, numbers, dtype=float)


def find_entries(config: ModelFile) -> dict[str, Entry]:
    population = config.population
    found: dict[Keys, Entry] = {}
    for keys, parent, child in sections(config):
        if isinstance(child, Parameter):
            axis = parent.axis(keys[-1], population.ages, population.years)
            if isinstance(parent, Parameter) and keys[:-2] in found:
                axis = found[keys[:-2]].axis  # A block of a vector is a vector.
            process = parent if isinstance(parent, Process) and keys[-1] == "values" else None
            found[keys] = Entry(keys, child, axis, process=process)
    uses = Counter(entry.parameter.name for entry in found.values() if entry.parameter.name)
    entries = (replace(e, grouped=uses[e.parameter.name or ""] > 1) for e in found.values())
    return {entry.path: entry for entry in entries}


def lookup(entries: dict[str, Entry], name: str) -> Entry | None:
    """A parameter by its path in the file, or by the name that it was given."""
    if name in entries:
        return entries[name]
    given = [e for e in entries.values() if e.parameter.name and name.startswith(e.parameter.name)]
    named = (e for e in given if not e.axis and e.element_names == [name])
    vectors = (e for e in given if e.axis and e.name == name)
    return next(named, None) or next(vectors, None)


def source(entries: dict[str, Entry], entry: Entry) -> Entry | None:
    """The parameter at the end of a chain of ties; None if the chain is broken or circular."""
    for _ in range(limits.MAX_TIES + 1):
        if not entry.parameter.same:
            return entry
        if (target := lookup(entries, entry.parameter.same)) is None:
            return None
        entry = target
    return None


def check_entries(entries: dict[str, Entry]) -> Iterator[Finding]:
    estimated = [entry for entry in entries.values() if entry.parameter.start is not None]
    if sum(entry.size for entry in estimated) > limits.MAX_PARAMETERS:
        message = f"More than the limit of {limits.MAX_PARAMETERS:,} parameters are estimated."
        yield (), message, "Fix some."
        return
    names = Counter(name for entry in estimated for name in entry.element_names)
    for entry in entries.values():
        parameter = entry.parameter
        is_q = entry.keys[0] == "index" and entry.keys[-1] == "q"
        if (entry.grouped and entry.axis) or any(names[name] > 1 for name in entry.element_names):
            yield entry.keys, f"The name '{entry.name}' is in use.", "Give it another."
        if parameter.names and not _suits(parameter.names, entry):
            remedy = 'List a name for each element, or give a pattern such as "F_{}".'
            yield (*entry.keys, "names"), "These do not name the elements of a vector.", remedy
        if parameter.same:
            yield from _check_tie(entries, entry, is_q)
            continue
        if parameter.nuisance and not is_q:
            yield entry.keys, "Only an index's q can be a nuisance.", "Give it a start."
        numbers = [*parameter.numbers(), *parameter.prior.numbers().values()]
        sizes = {len(x) for x in numbers if isinstance(x, tuple)}
        if sizes and not entry.axis:
            yield entry.keys, "This is a single number.", "Remove the list."
        elif entry.axis and sizes - {entry.size}:
            labels, given = entry.axis.labels, min(sizes - {entry.size})
            remedy = f"Give one for each {entry.axis.name} from {labels[0]} to {labels[-1]}."
            yield entry.keys, f"There are {given} values, not {entry.size}.", remedy
        elif parameter.bounds:
            yield from _check_bounds(entry)


def _suits(names: list[str] | str, entry: Entry) -> bool:
    return bool(entry.axis) and (
        "{}" in names if isinstance(names, str) else len(names) == entry.size
    )


def _check_tie(entries: dict[str, Entry], entry: Entry, is_q: bool) -> Iterator[Finding]:
    same = entry.parameter.same or ""
    root = source(entries, entry)
    if lookup(entries, same) is None:
        yield entry.keys, f"There is no parameter '{same}'.", suggest(same, entries)
    elif root is None:
        remedy = f"Give one a value or a start, within the limit of {limits.MAX_TIES} ties."
        yield entry.keys, "These ties never reach a value.", remedy
    elif (root.size, bool(root.axis)) != (entry.size, bool(entry.axis)):
        yield entry.keys, f"'{same}' has another size.", "Tie parameters of the same size."
    elif root.parameter.nuisance and not is_q:
        yield entry.keys, "Only another q can share a nuisance q.", "Give that q a start."
    else:
        try:
            entry.parameter.check_source(root.parameter)
        except ValueError as error:
            yield entry.keys, f"It is tied to '{same}', where", str(error)


def _check_bounds(entry: Entry) -> Iterator[Finding]:
    parameter, prior = entry.parameter, entry.parameter.prior
    lower, upper = map(entry.spread, parameter.bounds or ())
    start = lower if parameter.start is None else entry.spread(parameter.start)
    for name, low, value, high in zip(entry.element_names, lower, start, upper, strict=True):
        if low > high:
            message = f"The bounds of {name}, {low:g} and {high:g}, are the wrong way round."
            yield entry.keys, message, "Write [lower, upper]."
            return
        if not low <= value <= high:
            message = f"The start of {name}, {value:g}, is outside its bounds [{low:g}, {high:g}]."
            yield entry.keys, message, "Move the start or widen the bounds."
    is_positive = lower.min() >= 0 and (parameter.nuisance or start.min() > 0)
    if prior.is_positive and not is_positive:
        yield entry.keys, f"A {prior.type} prior is for positive values.", "Raise the lower bound."
    for message, remedy in prior.faults(lower, upper):
        yield entry.keys, message, remedy


def extremes(entries: dict[str, Entry], path: str) -> tuple[float, float]:
    """The smallest and largest value that a parameter can take."""
    root = source(entries, entries[path]) or entries[path]
    numbers = [x for given in root.parameter.numbers() for x in as_tuple(given)]
    return min(numbers, default=0.0), max(numbers, default=0.0)
