"""Everything that drives the annual cycle, laid out by year before the loop over years begins."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import numpy as np

from stockmodel.formulas.arrays import TINY, Array, library
from stockmodel.population.gear import fate
from stockmodel.population.inputs import Inputs, derived
from stockmodel.population.lengths import Layer, summed, times
from stockmodel.population.mortality import Fates, Fishing, shares_areas
from stockmodel.population.natural_mortality import natural_mortality
from stockmodel.population.ogives import share_at_age, share_layer, weight_at_age, weight_layer
from stockmodel.population.stock import Fleet, Stock, Transfer
from stockmodel.population.variation import column, in_years


class Schedule(NamedTuple):
    """Arrays by year (see `inputs`) and cell. Tuples are by step."""

    natural: tuple[Array, ...]  # survival through half of the step's M
    fishing: tuple[Fishing | None, ...]
    transfers: tuple[Array, ...]  # by transfer: the share that leaves
    weight: Array  # at spawning
    spawning: Array  # spawning biomass per fish
    arrivals: Array  # where one recruit goes
    curve: dict[str, Array]  # the stock-recruit curve's parameters
    repeats: Array  # 1 in a year that fishes at the rates of the one before; None if none does

    def rows(self, rows: slice | int) -> "Schedule":
        """Some of the rows, or one without its year axis."""
        shared = 0 if isinstance(rows, int) else slice(None)
        return jax.tree.map(lambda array: array[shared if len(array) == 1 else rows], self)

    def unfished(self) -> "Schedule":
        return self._replace(fishing=(None,) * len(self.fishing), repeats=None)

    def fished(self, stock: Stock, catch: Array, rate: Array) -> "Schedule":
        """With each of `stock.fleets` taking a catch or applying a rate. Either may be None."""

        def part(values: Array, step: int) -> Array:
            places = np.flatnonzero([fleet.step == step for fleet in stock.fleets])
            return None if values is None else values[..., places]

        return self._replace(
            fishing=tuple(
                fishing and fishing._replace(catch=part(catch, step), rate=part(rate, step))
                for step, fishing in enumerate(self.fishing)
            )
        )


def _by_fleet(arrays: list[Array]) -> Array:
    xp = library(*arrays)
    return xp.stack(xp.broadcast_arrays(*arrays), axis=1)


def _in_its_area(inputs: Inputs, step: int, of: Callable[[Fleet], Layer]) -> Array:
    """By year, fleet and cell."""
    stock, partition = inputs.stock, inputs.stock.partition
    return _by_fleet(
        [
            partition.cells(summed(inputs, of(fleet), stock.moment(step)))
            * partition.pick(area=[fleet.area])
            for fleet in stock.fleets_in(step)
        ]
    )


@derived
def _selectivity(inputs: Inputs, step: int) -> Array:
    return _in_its_area(inputs, step, lambda fleet: fate(inputs, fleet, "dead"))


@derived
def _per_fish(inputs: Inputs, step: int, in_mass: bool) -> Array:
    """What one dead fish adds to each fleet's catch. Fleets that are all alike share a row."""
    stock, fleets = inputs.stock, inputs.stock.fleets_in(step)
    if stock.lengths or any(fleet.discards for fleet in fleets):

        def counted(fleet: Fleet) -> Layer:
            part = "dead" if fleet.is_bycatch else "landed"
            return fate(inputs, fleet, part, by_mass=in_mass or not fleet.in_numbers)

        return _in_its_area(inputs, step, counted) / (_selectivity(inputs, step) + TINY)
    kinds = [(fleet.weight, fleet.in_numbers and not in_mass) for fleet in fleets]
    return _by_fleet(
        [
            np.ones((1, stock.partition.size))
            if is_counted
            else stock.partition.cells(weight_at_age(inputs, weight, stock.moment(step)))
            for weight, is_counted in (kinds if len(set(kinds)) > 1 else kinds[:1])
        ]
    )


@derived
def _mass(inputs: Inputs, step: int, part: str) -> Array:
    return _in_its_area(inputs, step, lambda fleet: fate(inputs, fleet, part, by_mass=True))


@derived
def _catch(inputs: Inputs, step: int) -> Array:
    return _by_fleet([inputs.data[f"catch/{f.label}"] for f in inputs.stock.fleets_in(step)])


@derived
def _limit(inputs: Inputs, step: int) -> Array:
    stock = inputs.stock
    limit = _by_fleet([inputs.data[f"limit/{fleet.label}"] for fleet in stock.fleets_in(step)])
    if stock.baranov or shares_areas(stock, step):
        return limit
    # A fleet alone in its area meets the limit at a rate that is known beforehand.
    return limit / (_selectivity(inputs, step).max(axis=-1) + TINY)


def _rate(inputs: Inputs, fleet: Fleet) -> Array:
    if fleet.rate_years is None:
        return np.zeros(1)
    rates = inputs.values[f"{fleet.path}.f"] * inputs.data[f"active/{fleet.path}.f"]
    return in_years(inputs, rates * fleet.duration, fleet.rate_years)


def _fishing(inputs: Inputs, step: int, natural: Array) -> Fishing | None:
    stock = inputs.stock
    if not (fleets := stock.fleets_in(step)):
        return None
    discards = any(fleet.discards for fleet in fleets)
    has_rates = [fleet.rate_years is not None for fleet in fleets]
    return Fishing(
        selectivity=_selectivity(inputs, step),
        weight=_per_fish(inputs, step, False),
        catch=None if all(has_rates) else _catch(inputs, step),
        limit=_limit(inputs, step),
        natural=natural if stock.baranov else None,
        rate=_by_fleet([_rate(inputs, fleet) for fleet in fleets]) if any(has_rates) else None,
        mass=_per_fish(inputs, step, True) if any(f.in_numbers for f in fleets) else None,
        fates=Fates(*(_mass(inputs, step, k) for k in Fates._fields)) if discards else None,
    )


@derived
def _leaving(inputs: Inputs, transfer: Transfer) -> Array:
    stock, partition = inputs.stock, inputs.stock.partition
    sources = np.isin(range(len(partition.rows)), [source for source, _ in transfer.routes])
    share = partition.cells(share_at_age(inputs, transfer.rate, stock.moment(transfer.step)))
    return share * np.repeat(sources, len(stock.ages))


@derived
def _weight(inputs: Inputs) -> Array:
    spawning = inputs.stock.spawning
    return inputs.stock.partition.cells(weight_at_age(inputs, spawning.weight, spawning.moment))


@derived
def _spawning(inputs: Inputs) -> Array:
    spawning, partition = inputs.stock.spawning, inputs.stock.partition
    output = weight_layer(inputs, spawning.fecundity or spawning.weight, spawning.moment)
    mature = share_layer(inputs, spawning.maturity, spawning.moment)
    per_fish = summed(inputs, times(output, mature), spawning.moment)
    counted = partition.pick(area=spawning.areas, sex=spawning.sexes)
    return partition.cells(per_fish) * (counted * inputs.data["spawning_share"])


@derived
def _arrivals(inputs: Inputs) -> Array:
    partition, shares = inputs.stock.partition, inputs.stock.recruitment.shares
    is_first = partition.age_of_cell == partition.ages[0]
    arrivals = sum(share * partition.pick(area=[area]) for area, share in enumerate(shares))
    if partition.sexes == 1:
        return (arrivals * is_first)[None]
    male, is_male = column(inputs, "recruitment.male_share")[:, None], partition.pick(sex=[0])
    return (male * (2 * is_male - 1) + (1 - is_male)) * (arrivals * is_first)


def make_schedule(inputs: Inputs) -> Schedule:
    stock, recruitment = inputs.stock, inputs.stock.recruitment
    deaths = [
        stock.partition.cells(rate) * share
        for rate, share in zip(natural_mortality(inputs), stock.mortality_shares, strict=True)
    ]
    xp, arrivals = library(*deaths), _arrivals(inputs)
    if recruitment.proportion:
        # They join at the start of the step, with the numbers that M brings down to the right ones.
        arrivals = arrivals * xp.exp(deaths[recruitment.step] * recruitment.proportion)
    return Schedule(
        natural=tuple(xp.exp(-0.5 * rate) for rate in deaths),
        fishing=tuple(_fishing(inputs, step, deaths[step]) for step in stock.steps),
        transfers=tuple(_leaving(inputs, transfer) for transfer in stock.transfers),
        weight=_weight(inputs),
        spawning=_spawning(inputs),
        arrivals=arrivals,
        curve={key: column(inputs, f"recruitment.{key}") for key in recruitment.curve.keys},
        repeats=inputs.data["repeats"] if stock.repeats_rates else None,
    )
