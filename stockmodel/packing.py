"""Many named arrays as one, which is far cheaper to pass to and from a compiled program."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.runtime import to_device


@jax.tree_util.register_static
@dataclass(frozen=True)
class Layout:
    """The names and shapes of the arrays, in order."""

    shapes: tuple[tuple[str, tuple[int, ...]], ...]

    @cached_property
    def sizes(self) -> list[int]:
        return [math.prod(shape) for _, shape in self.shapes]

    def split(self, joined: Any) -> dict[str, Any]:
        """Any leading axes of `joined` lead each array too."""
        arrays, start = {}, 0
        for (name, shape), size in zip(self.shapes, self.sizes, strict=True):
            arrays[name] = joined[..., start : start + size].reshape((*joined.shape[:-1], *shape))
            start += size
        return arrays


def join(arrays: dict[str, Any]) -> tuple[Any, Layout]:
    """Within a program."""
    layout = Layout(tuple((name, jnp.shape(array)) for name, array in arrays.items()))
    return jnp.concatenate([jnp.ravel(array) for array in arrays.values()]), layout


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Packed:
    """Arrays on the device, as one argument of a program."""

    joined: Any
    layout: Layout

    @classmethod
    def of(cls, arrays: dict[str, Any]) -> "Packed":
        """A value may itself be a dict of arrays."""
        flat = {}
        for key, value in arrays.items():
            for part, array in value.items() if isinstance(value, dict) else [("", value)]:
                flat[f"{key}\n{part}"] = np.asarray(array, float)
        layout = Layout(tuple((name, array.shape) for name, array in flat.items()))
        return cls(to_device(np.concatenate([x.ravel() for x in flat.values()])), layout)

    def unpacked(self, after: Any = None) -> dict[str, Any]:
        """With `after`, a value of the enclosing loop, the slicing stays inside that loop.

        XLA compiles a small loop as one kernel, but hands each operation that it lifts out of the
        loop to a pool of threads, which for a short call costs far more than it saves.
        """
        joined = (
            self.joined if after is None else jax.lax.optimization_barrier((self.joined, after))[0]
        )
        content: dict[str, Any] = {}
        for name, array in self.layout.split(joined).items():
            key, part = name.split("\n")
            (content.setdefault(key, {}) if part else content)[part or key] = array
        return content
