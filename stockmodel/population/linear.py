"""Linear systems so small that a call to LAPACK would cost more than the arithmetic."""

import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import Array


def solve_small(matrix: Array, vector: Array) -> Array:
    """x in matrix x = vector, for a matrix that needs no pivoting. Later axes are a batch."""
    size = len(vector)
    if size == 1:
        return vector / matrix[0]
    table = jnp.concatenate([matrix, vector[:, None]], axis=1)
    is_pivot = np.eye(size, dtype=bool).reshape(size, size, *(1,) * (table.ndim - 1))
    for pivot in range(size):
        row = table[pivot] / table[pivot, pivot]
        table = jnp.where(is_pivot[pivot], row, table - table[:, pivot, None] * row)
    return table[:, size]
