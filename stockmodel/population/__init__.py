"""The population dynamics, in JAX. The state is numbers by area, sex and age."""

import stockmodel.runtime  # noqa: F401  (sets JAX up)
