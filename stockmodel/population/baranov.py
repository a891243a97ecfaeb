"""Fishing and natural mortality as competing instantaneous rates, with F solved from the catch."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax.ad_checkpoint import checkpoint_name

from stockmodel.formulas.arrays import TINY, Array, sigmoid
from stockmodel.population.linear import solve_small
from stockmodel.population.mortality import Fishing, pressure

SOLVED = "solved"
"""Marks what the backward pass should keep, and not solve for again."""


def mean_survival(total: Array) -> Array:
    """(1 - e^-Z) / Z: the share of the fish that is alive, averaged over the step."""
    total = total + 1e-30
    return -jnp.expm1(-total) / total


def total_mortality(fishing: Fishing, rate: Array) -> Array:
    return fishing.natural + pressure(rate, fishing.selectivity)


def _shortfall(biomass: Array, fishing: Fishing, rate: Array) -> Array:
    available = (biomass * mean_survival(total_mortality(fishing, rate))).sum(axis=-1)
    return fishing.catch - rate * available


def _linearised(biomass: Array, fishing: Fishing, rate: Array) -> tuple[Array, Array]:
    """Each fleet's shortfall, and the Jacobian of the catches in F."""
    total = total_mortality(fishing, rate) + 1e-30
    alive = mean_survival(total)
    slope = jnp.where(total < 1e-6, -0.5, (1 - alive * (1 + total)) / total)
    available = (biomass * alive).sum(axis=-1)
    shortfall = fishing.catch - rate * available
    shared = ((biomass * slope)[:, None] * fishing.selectivity).sum(axis=-1)
    return shortfall, np.eye(len(rate)) * (available + TINY) + rate[:, None] * shared


def _step(jacobian: Array, shortfall: Array, is_free: Array, otherwise: Array) -> Array:
    """Newton's step for the free fleets, given that the rest move by `otherwise`."""
    matrix = jnp.where(is_free[:, None], jacobian, np.eye(len(shortfall)))
    return solve_small(matrix, jnp.where(is_free, shortfall, otherwise))


def _limited_step(jacobian: Array, shortfall: Array, room: Array) -> Array:
    """Newton's step with no F rising by more than its `room`, and the others allowing for that.

    Fleets only ever take fish from one another. So with all at their limits, freeing those that
    would then take too much, round after round, finds exactly the ones that need not be there.
    """
    if len(room) == 1:
        return jnp.minimum(shortfall / jacobian[0], room)

    def release(_: int, state: tuple[Array, Array]) -> tuple[Array, Array]:
        step, is_free = state
        is_free |= (jacobian * step).sum(axis=1) > shortfall
        return _step(jacobian, shortfall, is_free, room), is_free

    return jax.lax.fori_loop(0, len(room), release, (room, np.zeros(len(room), bool)))[0]


def _solve(biomass: Array, fishing: Fishing) -> Array:
    """Newton's method, from the F that would do if fishing itself did not thin the stock."""
    unfished = (biomass * mean_survival(fishing.natural)).sum(axis=-1)
    lowest = jnp.minimum(fishing.catch / (unfished + TINY), fishing.limit)

    def improve(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        rate, _, count = state
        shortfall, jacobian = _linearised(biomass, fishing, rate)
        room = fishing.limit - rate
        step = _limited_step(jacobian, shortfall, room)
        better = jnp.where(step < room, jnp.clip(rate + step, lowest, fishing.limit), fishing.limit)
        return better, (jnp.abs(better - rate) > 1e-8 * better).any(), count + 1

    return jax.lax.while_loop(lambda s: s[1] & (s[2] < 50), improve, (lowest, True, 0))[0]


def hybrid_f(numbers: Array, fishing: Fishing) -> Array:
    """The F of each fleet that takes its catch, or F_max if none does.

    The iterations are not differentiated. One more Newton step from the solution changes nothing,
    and has the solution's own derivative, by the implicit function theorem.
    """
    biomass = numbers * fishing.weight * fishing.selectivity
    held = jax.lax.stop_gradient((biomass, fishing))
    rate = checkpoint_name(_solve(*held), SOLVED)
    shortfall, jacobian = _linearised(*held, rate)
    is_free = (rate < fishing.limit) | (shortfall < 0)
    return rate + _step(jacobian, _shortfall(biomass, fishing, rate), is_free, 0.0)


def tuned_f(numbers: Array, fishing: Fishing, passes: int, duration: float) -> Array:
    """Stock Synthesis's search, which stops after its `passes` and nears F_max smoothly."""
    biomass, catch = numbers * fishing.weight * fishing.selectivity, fishing.catch

    def available(rate: Array) -> Array:
        return (biomass * mean_survival(total_mortality(fishing, rate))).sum(axis=-1)

    def improve(_: int, rate: Array) -> Array:
        scale = catch.sum() / ((rate * available(rate)).sum() + 1e-4)
        better = catch / (available(scale * rate) + 1e-4 / duration)
        is_below = sigmoid(30 / duration * (0.95 * fishing.limit - better))
        return (is_below * better + (1 - is_below) * fishing.limit) * (catch > 0)

    share = catch / ((biomass * jnp.exp(-fishing.natural / 2)).sum(axis=-1) + 0.1 * catch + TINY)
    is_below = sigmoid(30 * (0.95 - share))
    first = -jnp.log1p(-is_below * share - 0.95 * (1 - is_below)) * (catch > 0)
    return jax.lax.fori_loop(1, passes, improve, first, unroll=passes < 9)


Search = Callable[[Array, Fishing], Array]


def deplete(numbers: Array, fishing: Fishing, search: Search = hybrid_f) -> tuple[Array, Array]:
    """The survivors of a step, and each fleet's F."""
    if fishing.rate is None:
        rate = search(numbers, fishing)
    else:
        rate = jnp.where(fishing.rate > fishing.limit, fishing.limit, fishing.rate)
        if fishing.catch is not None:  # To the fleets with a catch, the others are like M.
            rest = {"natural": total_mortality(fishing, rate), "limit": fishing.limit - rate}
            rate += search(numbers, fishing._replace(**rest))
    return numbers * jnp.exp(-total_mortality(fishing, rate)), rate
