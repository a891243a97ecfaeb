"""The fish that each sample is drawn from. Results have a row for each of a data set's `drawn`."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.objective.structure import Composition, DataSet, View
from stockmodel.population.cycle import Year
from stockmodel.population.gear import selected
from stockmodel.population.inputs import Inputs, derived
from stockmodel.population.lengths import WHOLE, Layer, Split, midpoints, summed, times
from stockmodel.population.mortality import partway
from stockmodel.population.ogives import share_layer, weight_layer
from stockmodel.population.removals import Removal


def in_rows(years: Array, rows: tuple[int, ...] | None, first: int = 0) -> Array:
    """The given rows, or all, of an array whose years begin at its row `first`.

    One that serves all years is left as it is.
    """
    if rows is None or np.ndim(years) == 0 or len(years) == 1:
        return years
    if rows == tuple(range(rows[0], rows[-1] + 1)):
        return years[first + rows[0] : first + rows[-1] + 1]
    return years[first + np.array(rows)]


def pooled(inputs: Inputs, data_set: DataSet, drawn: Array) -> Array:
    """By sample: the mean over the years that each stands for."""
    drawn = jnp.broadcast_to(drawn, (len(data_set.drawn), *drawn.shape[1:]))
    if data_set.drawn == data_set.rows:
        return drawn
    return jnp.tensordot(inputs.data[f"pools/{data_set.path}"], drawn, 1)


def seen(inputs: Inputs, view: View) -> Layer:
    layer = selected(inputs, view.selectivity, view.retention, view.part, view.moment)
    mature = share_layer(inputs, inputs.stock.maturity, view.moment) if view.mature_only else WHOLE
    return times(layer, mature)


def visibility(inputs: Inputs, view: View, *sizes: str) -> Array:
    """The share of the fish that is seen, by year and cell, times each "weight" or "length"."""
    stock = inputs.stock
    amounts = (
        weight_layer(inputs, view.weight, view.moment)
        if size == "weight"
        else (Split(length=midpoints(stock.lengths)[None, None]),)
        for size in sizes
    )
    share = summed(inputs, times(seen(inputs, view), *amounts), view.moment)
    return stock.partition.cells(share) * stock.partition.pick(area=view.areas)


@derived
def per_fish(inputs: Inputs, data_set: DataSet, view: View, *sizes: str) -> Array:
    """What one fish adds to each sample, by cell."""
    found = in_rows(visibility(inputs, view, *sizes), data_set.drawn, 1)
    if (ages := inputs.data.get(f"ages/{data_set.path}")) is None:
        return found
    return found * inputs.stock.partition.cells(ages[None])


def _averaged(before: Array, after: Array) -> Array:
    """N (1 - e^-Z) / Z. Its series keeps the gradient exact where Z is near zero."""
    total = jnp.log((before + TINY) / (after + TINY))
    is_small = total < 1e-4
    series = before * (1 - total / 2 * (1 - total / 3))
    return jnp.where(is_small, series, (before - after) / jnp.where(is_small, 1.0, total))


def present(inputs: Inputs, years: Year, view: View, data_set: DataSet | None = None) -> Array:
    """The numbers at the view's moment in every year, or at each sample's."""
    rows = data_set.drawn if data_set else None
    before, after = (in_rows(states[view.step], rows) for states in (years.before, years.after))
    stock, share = inputs.stock, -1.0 if isinstance(view.proportion, str) else view.proportion
    if data_set is not None and data_set.is_timed:
        share = inputs.data[f"timing/{data_set.path}"][:, None]
        at_share = partway(stock, before, after, jnp.maximum(share, 0.0))
        numbers = jnp.where(share < 0, _averaged(before, after), at_share)
    else:
        numbers = _averaged(before, after) if share < 0 else partway(stock, before, after, share)
    if stock.recruitment.proportion and view.step == stock.recruitment.step:
        is_early = jnp.where(share < 0, 0.5, share) < stock.recruitment.proportion - 1e-9
        numbers = numbers * ~(is_early & (stock.partition.age_of_cell == stock.ages[0]))
    return numbers


class Source(NamedTuple):
    numbers: Array  # by cell, before the view picks among them
    view: View
    picked: Array = None  # those that it picks, if the dynamics have them already


def sources(
    inputs: Inputs,
    data_set: DataSet,
    years: Year,
    caught: dict[str, Removal],
    at_rate: bool = False,
) -> list[Source]:
    """A survey, or each of its fleets: at their rates if asked, or if there are several."""
    if not data_set.fleets:
        return [Source(present(inputs, years, view, data_set), view) for view in data_set.views]
    found = []
    for label, view in zip(data_set.fleets, data_set.views, strict=True):
        fleet = caught[label]
        numbers, killed = (in_rows(x, data_set.drawn) for x in (fleet.present, fleet.exposed))
        if at_rate or len(data_set.fleets) > 1:
            rate = (in_rows(fleet.rate, data_set.drawn) + 1e-30)[:, None]
            numbers, killed = numbers * rate, killed * rate
        is_whole = isinstance(data_set, Composition) and not inputs.stock.fleet(label).discards
        found.append(Source(numbers, view, killed if is_whole else None))
    return found


def at_age(inputs: Inputs, data_set: DataSet, found: list[Source], *sizes: str) -> Array:
    """Their numbers, or the sum of their `sizes`, by sex and true age."""
    cells = [
        numbers * per_fish(inputs, data_set, view, *sizes) if picked is None else picked
        for numbers, view, picked in found
    ]
    return inputs.stock.partition.by_sex(sum(cells[1:], start=cells[0]))
