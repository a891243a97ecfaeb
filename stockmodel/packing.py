"""Many named arrays as one, which is far cheaper to pass to and from a compiled program."""

import math
from collections.abc import Iterator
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

    shapes: tuple[tuple[Any, tuple[int, ...]], ...]

    @cached_property
    def sizes(self) -> list[int]:
        return [math.prod(shape) for _, shape in self.shapes]

    def split(self, joined: Any) -> dict[Any, Any]:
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


def _leaves(arrays: dict[Any, Any], keys: tuple[Any, ...]) -> Iterator[tuple[Any, np.ndarray]]:
    for key, value in arrays.items():
        if isinstance(value, dict):
            yield from _leaves(value, (*keys, key))
        else:
            yield (*keys, key), np.asarray(value, float)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Packed:
    """Arrays on the device, as one argument of a program."""

    joined: Any
    layout: Layout

    @classmethod
    def of(cls, arrays: dict[str, Any]) -> "Packed":
        """A value may itself be a dict of arrays, or of dicts. Each array goes by all its keys."""
        flat = dict(_leaves(arrays, ()))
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
        for (*parents, key), array in self.layout.split(joined).items():
            holder = content
            for parent in parents:
                holder = holder.setdefault(parent, {})
            holder[key] = array
        return content
