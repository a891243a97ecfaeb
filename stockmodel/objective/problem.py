"""A model ready to compute: its structure, its arrays, and its compiled programs."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import Array
from stockmodel.objective.build import build_data, build_structure
from stockmodel.objective.outputs import outputs
from stockmodel.objective.parameters import Parameters, build_parameters
from stockmodel.objective.structure import Structure
from stockmodel.objective.terms import Data, objective
from stockmodel.packing import Layout, Packed, join
from stockmodel.runtime import Program, compiled
from stockmodel.spec.resolved import Spec

GRADIENT_ROWS = 72
OUTPUT_ROWS = 16


def _gradients(structure: Structure, rows: Array, count: Array, packed: Packed) -> Array:
    def add_row(row: Array, results: Array) -> Array:
        data = packed.unpacked(after=row)
        value, gradient = jax.value_and_grad(objective, argnums=1)(structure, rows[row], data)
        return results.at[row].set(jnp.append(gradient, value))

    return jax.lax.fori_loop(0, count, add_row, jnp.zeros((len(rows), rows.shape[1] + 1)))


def _outputs(structure: Structure, rows: Array, packed: Packed) -> tuple[Array, Layout]:
    return jax.lax.map(lambda x: join(outputs(structure, x, packed.unpacked(after=x))), rows)


def in_batches(rows: np.ndarray, size: int) -> Iterator[tuple[np.ndarray, int]]:
    """Batches of exactly `size` rows, each with the number that are real and not padding."""
    for first in range(0, len(rows), size):
        count = min(size, len(rows) - first)
        yield rows[first + np.minimum(np.arange(size), count - 1)], count


@dataclass(frozen=True)
class Problem:
    spec: Spec
    structure: Structure
    parameters: Parameters
    data: Data
    end_year: int

    @classmethod
    def build(cls, spec: Spec, *, end_year: int | None = None, extra_years: int = 0) -> "Problem":
        """`end_year` peels later years off without changing the structure, and so the programs."""
        end_year = spec.config.population.last_year if end_year is None else end_year
        structure = build_structure(spec, extra_years)
        parameters = build_parameters(spec, end_year)
        data = build_data(spec, structure, parameters.start, end_year)
        return cls(spec, structure, parameters, data, end_year)

    def with_parameters(self, parameters: Parameters) -> "Problem":
        return replace(self, parameters=parameters)

    @property
    def years(self) -> range:
        return range(self.spec.config.population.first_year, self.end_year + 1)

    @property
    def merged_ages(self) -> list[list[int]]:
        """Pairs of free initial numbers that merge in the plus group, of which data see the sum."""
        parameters, stock = self.parameters, self.structure.stock
        ends = [
            parameters.slices[entry.path].stop
            for entry in parameters.entries
            if entry.keys[0] == "initial" and entry.size == len(stock.ages)
        ]
        pairs = [[end - 2, end - 1] for end in ends if stock.partition.plus_group]
        return [pair for pair in pairs if parameters.free[pair].all()]

    @cached_property
    def device_data(self) -> Packed:
        return Packed.of(self.data)

    @cached_property
    def gradient_program(self) -> Program:
        rows = np.zeros((GRADIENT_ROWS, len(self.parameters.names)))
        return compiled(_gradients, self.structure, rows, np.int64(0), self.device_data)

    @cached_property
    def output_program(self) -> Program:
        rows = np.zeros((OUTPUT_ROWS, len(self.parameters.names)))
        return compiled(_outputs, self.structure, rows, self.device_data)

    def compile_together(self) -> None:
        """Compile the two programs that a fit needs side by side."""
        self.device_data  # noqa: B018  (made once, before the threads need it)
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda name: getattr(self, name), ("gradient_program", "output_program")))

    def gradients(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The objective and its gradient at each row."""
        results = np.concatenate(
            [
                np.asarray(self.gradient_program(batch, np.int64(count), self.device_data))[:count]
                for batch, count in in_batches(rows, GRADIENT_ROWS)
            ]
        )
        return results[:, -1], results[:, :-1]

    def outputs(self, rows: np.ndarray, kinds: tuple[str, ...] = ("",)) -> dict[str, np.ndarray]:
        """The outputs whose keys begin as in `kinds`, each with a leading axis of rows."""
        joined, layout = self.joined_outputs(rows, kinds)
        return layout.split(joined)

    def joined_outputs(self, rows: np.ndarray, kinds: tuple[str, ...]) -> tuple[np.ndarray, Layout]:
        parts, columns = [], None
        for batch, count in in_batches(rows, OUTPUT_ROWS):
            joined, layout = self.output_program(batch, self.device_data)
            if columns is None:
                wanted = [name.startswith(kinds) for name, _ in layout.shapes]
                columns = np.flatnonzero(np.repeat(wanted, layout.sizes))
            parts.append(np.asarray(joined)[:count, columns])
        kept = Layout(tuple(item for item in layout.shapes if item[0].startswith(kinds)))
        return np.concatenate(parts), kept

    def outputs_at(self, x: np.ndarray) -> dict[str, np.ndarray]:
        return {key: values[0] for key, values in self.outputs(x[None]).items()}


def group(arrays: dict[str, Any], kind: str) -> dict[str, Any]:
    """The outputs of one kind, by their own names."""
    return {key[len(kind) + 1 :]: x for key, x in arrays.items() if key.startswith(f"{kind}/")}
