"""A stock with its numbers, and the arrays that are derived from them.

An array by year has a first row for the unfished state and then one for each year of the horizon,
or a single row if it never varies.
"""

import functools
import hashlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from stockmodel.formulas.arrays import Array
from stockmodel.population.stock import Form, Stock

Function = TypeVar("Function", bound=Callable[..., Any])
CONSTANTS = "constants"
"""The key in the data of the derived arrays that no estimate can change."""


class Values(dict[str, Array]):
    """Parameter values by path, with a count of the times that an estimated one has been read."""

    def __init__(self, values: dict[str, Array], estimated: frozenset[str]) -> None:
        super().__init__(values)
        self.estimated, self.reads = estimated, 0

    def __getitem__(self, path: str) -> Array:
        self.reads += path in self.estimated
        return super().__getitem__(path)

    def get(self, path: str, otherwise: Any = None) -> Array:
        return self[path] if path in self else otherwise  # noqa: SIM401


@dataclass
class Inputs:
    stock: Stock
    values: Values
    data: dict[str, Array]
    varying: dict[str, Array] = field(default_factory=dict)

    def arguments(self, form: Form) -> dict[str, Any]:
        """Of a formula whose parameters do not vary by year."""
        return {key: self.values[f"{form.path}.{key}"] for key in form.keys} | dict(form.settings)


@functools.lru_cache(maxsize=10_000)
def _key(name: str, structure: tuple[Hashable, ...]) -> str:
    return f"{name} {hashlib.sha256(repr(structure).encode()).hexdigest()[:20]}"


def derived(function: Function) -> Function:
    """Work `function(inputs, *structure)` out once for each structure.

    If it reads no estimated parameter, the result is kept among the data. So what was worked out
    in NumPy when the model was built is not worked out again by the compiled program.
    """

    @functools.wraps(function)
    def once(inputs: Inputs, *structure: Hashable) -> Any:
        key, constants = _key(function.__name__, structure), inputs.data[CONSTANTS]
        if key in constants:
            return constants[key]
        if key in inputs.varying:
            inputs.values.reads += 1
            return inputs.varying[key]
        reads = inputs.values.reads
        result = function(inputs, *structure)
        (constants if inputs.values.reads == reads else inputs.varying)[key] = result
        return result

    return cast(Function, once)
