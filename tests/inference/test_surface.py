"""The Hessian by differences."""

from types import SimpleNamespace

import numpy as np
import pytest

from stockmodel.inference.surface import Surface


def test_the_curvature_in_a_tiny_rate_whose_bound_is_zero():
    """ln(x / 3e-5)^2 / 2 has a curvature of 1 / x^2 at its minimum."""
    own = SimpleNamespace(
        bounds=(np.zeros(1), np.ones(1)),
        to_working=np.array,
        from_working=np.array,
        slope=np.ones_like,
    )
    problem = SimpleNamespace(
        parameters=SimpleNamespace(subset=lambda _: own),
        gradients=lambda x: (np.log(x[:, 0] / 3e-5) ** 2 / 2, np.log(x / 3e-5) / x),
    )
    surface = Surface(problem, np.array([3e-5]), np.array([True]))
    assert surface.hessian(surface.start)[0, 0] == pytest.approx(1 / 3e-5**2, rel=1e-3)
