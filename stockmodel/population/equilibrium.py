"""The steady state under constant recruitment and constant rates, in closed form.

With rates held fixed a year is linear in the numbers, and moves each fish on by at most one age.
A few calls of the annual cycle on probe states therefore give its whole transition matrix. Rows
that no transfer connects are probed together.
"""

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.population.cycle import Year, advance
from stockmodel.population.linear import solve_small
from stockmodel.population.schedule import Schedule
from stockmodel.population.stock import Stock


def _connected(stock: Stock) -> tuple[np.ndarray, np.ndarray]:
    """Each row's group of connected rows, and its place in that group."""
    labels = np.arange(len(stock.partition.rows))
    for transfer in stock.transfers:
        for source, target in transfer.routes:
            labels[labels == labels[target]] = labels[source]
    place = np.array([(labels[:row] == label).sum() for row, label in enumerate(labels)])
    return np.unique(labels, return_inverse=True)[1], place


def per_recruit(stock: Stock, schedule: Schedule) -> tuple[Array, Year]:
    """End-of-year numbers from one recruit a year, and a year that begins and ends with them.

    `schedule` is one year's, with fishing absent or given as rates.
    """
    partition, ages = stock.partition, len(stock.ages)
    group, place = _connected(stock)
    size, is_last = place.max() + 1, np.arange(ages) == ages - 1
    in_place = (place == np.arange(size)[:, None])[..., None] * np.ones(ages)
    states = np.concatenate([in_place * ~is_last, in_place * is_last, 0 * in_place[:1]])

    def probe(state: Array, recruits: Array) -> Array:
        return advance(stock, state, schedule, lambda _: recruits).after[-1]

    result = jax.vmap(probe)(states.reshape(len(states), -1), np.eye(len(states))[-1])
    result = partition.grid(result)
    arrive, stay, recruits = result[:size], result[size:-1, :, -1], result[-1]

    if size == 1:
        # Recruits end their first year at the second age if they arrive before ageing.
        first = int(stock.recruitment.step < stock.ageing_step)
        survival = jnp.log(arrive[0, :, first + 1 :] + TINY)
        passed = np.arange(first + 1, ages)[:, None] <= np.arange(ages)
        decline = jnp.exp((survival[..., None] * passed).sum(axis=-2))
        numbers = recruits[:, first, None] * decline * (np.arange(ages) >= first)
        last = numbers[:, -1] / (1 - stay[0])
    else:
        # is_at[p, g, r] says if row r has place p in group g; mate[p, r, s], if s has it in r's.
        is_at = (place == np.arange(size)[:, None, None]) & (group == np.unique(group)[:, None])
        mate = is_at[:, group]

        def next_age(younger: Array, at_age: tuple[Array, Array]) -> tuple[Array, Array]:
            numbers = (at_age[0] * (mate * younger).sum(axis=-1)).sum(axis=0) + at_age[1]
            return numbers, numbers

        by_age = jnp.moveaxis(arrive, -1, 0), recruits.T
        numbers = jax.lax.scan(next_age, jnp.zeros(len(group)), by_age)[1].T
        leave = np.eye(size)[..., None] - (is_at[:, None] * stay[:, None]).sum(axis=-1)
        solved = solve_small(leave, (is_at * numbers[:, -1]).sum(axis=-1))
        last = (is_at * solved[..., None]).sum(axis=(0, 1))
    if partition.plus_group:
        numbers = jnp.where(is_last, last[:, None], numbers)
    return numbers.ravel(), advance(stock, numbers.ravel(), schedule, lambda _: 1.0)


def approximately(stock: Stock, schedule: Schedule, exact: Array) -> tuple[Array, Year]:
    """As `per_recruit`, with each row's plus group summed as a geometric series of its own.

    This is CASAL's rule. Under slow migration its series can diverge, so where it is more than 5%
    from the `exact` plus group, that is kept.
    """
    is_last = stock.partition.age_of_cell == stock.ages[-1]

    def a_year_on(numbers: Array) -> Array:
        return advance(stock, numbers, schedule, lambda _: 0.0).after[-1] * is_last

    first = a_year_on(exact * ~is_last)
    summed = first / (1 - a_year_on(first) / (first + TINY))
    is_near = jnp.abs(summed - exact * is_last).sum() <= 0.05 * (exact * is_last).sum()
    numbers = jnp.where(is_last & is_near, summed, exact)
    return numbers, advance(stock, numbers, schedule, lambda _: 1.0)
