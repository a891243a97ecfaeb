"""The steady state under constant recruitment and constant rates, in closed form.

With rates held fixed a year is linear in the numbers, and moves each fish on by at most one age.
A few calls of the annual cycle on probe states therefore give its whole transition matrix.
"""

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.population.cycle import Year, advance
from stockmodel.population.linear import solve_small
from stockmodel.population.schedule import Schedule
from stockmodel.population.stock import Stock


def without_fishing(schedule: Schedule) -> Schedule:
    return schedule._replace(fishing=(None,) * len(schedule.fishing))


def per_recruit(stock: Stock, schedule: Schedule) -> tuple[Array, Year]:
    """End-of-year numbers from one recruit a year, and a year that begins and ends with them.

    `schedule` is one year's, with fishing absent or given as rates.
    """
    areas, _, ages = stock.shape
    is_last = np.arange(ages) == ages - 1
    in_area = np.eye(areas)[:, :, None, None] * np.ones(stock.shape)
    states = np.concatenate([in_area * ~is_last, in_area * is_last, 0 * in_area[:1]])

    def probe(state: Array, recruits: Array) -> Array:
        return advance(stock, state, schedule, lambda _: recruits).after[-1]

    result = jax.vmap(probe)(states, np.eye(len(states))[-1])
    arrive, stay, recruits = result[:areas], result[areas:-1, ..., -1], result[-1]

    if areas == 1:
        # Recruits end their first year at the second age if they arrive before ageing.
        first = int(stock.recruitment_step < stock.ageing_step)
        survival = jnp.log(arrive[0, ..., first + 1 :] + TINY)
        passed = np.arange(first + 1, ages)[:, None] <= np.arange(ages)
        decline = jnp.exp((survival[..., None] * passed).sum(axis=-2))
        numbers = recruits[..., first, None] * decline * (np.arange(ages) >= first)
    else:

        def next_age(younger: Array, at_age: tuple[Array, Array]) -> tuple[Array, Array]:
            numbers = (at_age[0] * younger[:, None]).sum(axis=0) + at_age[1]
            return numbers, numbers

        by_age = jnp.moveaxis(arrive, -1, 0), jnp.moveaxis(recruits, -1, 0)
        numbers = jnp.moveaxis(jax.lax.scan(next_age, jnp.zeros(stock.shape[:2]), by_age)[1], 0, -1)
    if stock.plus_group:
        leave = np.eye(areas)[..., None] - jnp.swapaxes(stay, 0, 1)
        numbers = jnp.where(is_last, solve_small(leave, numbers[..., -1])[..., None], numbers)
    return numbers, advance(stock, numbers, schedule, lambda _: 1.0)


def approximately(stock: Stock, schedule: Schedule, exact: Array) -> tuple[Array, Year]:
    """As `per_recruit`, with each area's plus group summed as a geometric series of its own.

    This is CASAL's rule. Under slow migration its series can diverge, so where it is more than 5%
    from the `exact` plus group, that is kept.
    """
    is_last = np.arange(len(stock.ages)) == len(stock.ages) - 1

    def a_year_on(numbers: Array) -> Array:
        return advance(stock, numbers, schedule, lambda _: 0.0).after[-1] * is_last

    first = a_year_on(exact * ~is_last)
    summed = first / (1 - a_year_on(first) / (first + TINY))
    is_near = jnp.abs(summed - exact * is_last).sum() <= 0.05 * (exact * is_last).sum()
    numbers = jnp.where(is_last & is_near, summed, exact)
    return numbers, advance(stock, numbers, schedule, lambda _: 1.0)
