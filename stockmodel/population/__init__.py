"""The population dynamics, in JAX. The state is numbers by cell: rows of the partition x ages."""

import stockmodel.runtime  # noqa: F401  (sets JAX up)
