"""The compiled loops: each runs one chain for a number of transitions.

A transition's random numbers depend only on the chain's key and its own number, so a run gives
the same draws however it is cut into pieces.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from stockmodel.formulas.arrays import Array
from stockmodel.inference.sampling.space import Frame, potential
from stockmodel.packing import Packed

ROWS = 100
"""The most transitions in one call."""

MAX_TREE_DEPTH = 10
STATISTICS = ("lp", "acceptance_rate", "step_size", "diverging", "energy", "n_steps", "tree_depth")


class Chain(NamedTuple):
    """`position` and `gradient` are along the frame's axes. The last three tune the step size."""

    position: Array
    potential: Array
    gradient: Array
    log_step: Array
    mean_log_step: Array
    mean_error: Array
    adapted: Array


class Plan(NamedTuple):
    key: Array
    first: Array  # the number of the first transition
    count: Array
    target: Array  # the acceptance rate to adapt to; 0 leaves the step size alone
    anchor: Array  # the log step size that adaptation starts from
    thin: Array
    degrees: Array


def _adapted(chain: Chain, plan: Plan, acceptance: Array) -> Chain:
    """Dual averaging of the log step size (Hoffman & Gelman 2014)."""
    count = chain.adapted + 1
    error = chain.mean_error + (plan.target - acceptance - chain.mean_error) / (count + 10)
    log_step = plan.anchor - jnp.sqrt(count) / 0.1 * error
    mean = chain.mean_log_step + (log_step - chain.mean_log_step) * count**-0.75
    tuned = chain._replace(log_step=log_step, mean_log_step=mean, mean_error=error, adapted=count)
    return jax.tree.map(lambda new, old: jnp.where(plan.target > 0, new, old), tuned, chain)


def _run(
    transition: Callable[[Chain, Array], tuple[Chain, dict[str, Array]]], chain: Chain, plan: Plan
) -> tuple[Chain, Array]:
    """The last state, and for each transition its position, gradient and statistics."""

    def advance(row: Array, state: tuple[Chain, Array]) -> tuple[Chain, Array]:
        chain, rows = state
        chain, found = transition(chain, jax.random.fold_in(plan.key, plan.first + row))
        found |= {"lp": -chain.potential, "step_size": jnp.exp(chain.log_step)}
        statistics = jnp.array([found.get(name, 0.0) for name in STATISTICS], float)
        rows = rows.at[row].set(jnp.concatenate([chain.position, chain.gradient, statistics]))
        return _adapted(chain, plan, found["acceptance_rate"]), rows

    rows = jnp.zeros((ROWS, 2 * len(chain.position) + len(STATISTICS)))
    return jax.lax.fori_loop(0, plan.count, advance, (chain, rows))


def _whitened(static: Any, frame: Frame, data: Packed) -> Callable[[Array], Array]:
    def at(position: Array) -> Array:
        y = frame["centre"] + frame["axes"] @ position
        return potential(static[:2], y, frame, data.unpacked())

    return at


def nuts(static: Any, chain: Chain, plan: Plan, frame: Frame, data: Packed) -> tuple[Chain, Array]:
    """NumPyro's No-U-Turn transitions."""
    from numpyro.infer import hmc_util

    kinetic = hmc_util.euclidean_kinetic_energy
    _, leapfrog = hmc_util.velocity_verlet(_whitened(static, frame, data), kinetic)

    def transition(chain: Chain, key: Array) -> tuple[Chain, dict[str, Array]]:
        for_momentum, for_tree = jax.random.split(key)
        momentum = jax.random.normal(for_momentum, chain.position.shape)
        state = hmc_util.IntegratorState(chain.position, momentum, chain.potential, chain.gradient)
        tree = hmc_util.build_tree(
            leapfrog,
            kinetic,
            state,
            jnp.ones_like(momentum),
            jnp.exp(chain.log_step),
            for_tree,
            max_tree_depth=MAX_TREE_DEPTH,
        )
        moved = chain._replace(
            position=tree.z_proposal, potential=tree.z_proposal_pe, gradient=tree.z_proposal_grad
        )
        return moved, {
            "acceptance_rate": tree.sum_accept_probs / tree.num_proposals,
            "diverging": tree.diverging,
            "energy": tree.z_proposal_energy,
            "n_steps": tree.num_proposals,
            "tree_depth": tree.depth,
        }

    return _run(transition, chain, plan)


def metropolis(
    static: Any, chain: Chain, plan: Plan, frame: Frame, data: Packed
) -> tuple[Chain, Array]:
    """Random-walk steps, `thin` to a transition, with a normal or a multivariate t proposal."""
    at, is_t = _whitened(static, frame, data), static[2] == "t"

    def transition(chain: Chain, key: Array) -> tuple[Chain, dict[str, Array]]:
        def step(number: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            position, value, accepted = state
            own = jax.random.fold_in(key, number)
            noise = jax.random.normal(own, (len(position) + 2,))
            jump = jnp.exp(chain.log_step) * noise[2:]
            if is_t:
                spread = jax.random.chisquare(jax.random.fold_in(own, 1), plan.degrees)
                jump = jump * jnp.sqrt(plan.degrees / spread)
            proposed = at(position + jump)
            # Half the sum of two squared normals is exponential, as minus the log of a uniform is.
            is_taken = proposed - value < (noise[:2] ** 2).sum() / 2
            position = jnp.where(is_taken, position + jump, position)
            return position, jnp.where(is_taken, proposed, value), accepted + is_taken

        start = (chain.position, chain.potential, jnp.zeros(()))
        position, value, accepted = jax.lax.fori_loop(0, plan.thin, step, start)
        moved = chain._replace(position=position, potential=value)
        return moved, {"acceptance_rate": accepted / plan.thin}

    return _run(transition, chain, plan)
