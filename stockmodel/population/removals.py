"""What each fleet caught, worked out for all years at once from the states that the cycle kept."""

from typing import NamedTuple

from stockmodel.formulas.arrays import Array
from stockmodel.population.baranov import mean_survival, total_mortality
from stockmodel.population.cycle import Year
from stockmodel.population.mortality import pressure
from stockmodel.population.schedule import Schedule
from stockmodel.population.stock import Stock


class Removal(NamedTuple):
    """One fleet's fishing. The numbers killed are `rate` x `exposed`, by cell.

    Its catch is its landings, or for a bycatch fleet what it kills.
    """

    rate: Array
    present: Array  # the fish that it meets, before selectivity, in every area
    exposed: Array
    available: Array  # the mass of its catch per unit of rate
    asked: Array  # this and the next are in the fleet's own unit, mass or numbers
    taken: Array
    capped: Array  # whether the limit on the rate stopped the catch
    exploitation: Array  # the largest share that it takes of any class of fish
    pressure: Array  # the largest rate in its area, summed over the step's fleets, as in CASAL
    mass: Array  # landed
    dead: Array
    discarded: Array


def removals(stock: Stock, schedule: Schedule, years: Year) -> dict[str, Removal]:
    """By fleet. Arrays may have a leading axis of years, or be one year's."""
    found = {}
    for step, fishing in enumerate(schedule.fishing):
        if fishing is None:
            continue
        rate = years.rate[step]
        total = pressure(rate, fishing.selectivity)
        alive = mean_survival(total_mortality(fishing, rate)) if stock.baranov else 1.0
        at_midpoint = 1.0 if stock.baranov else schedule.natural[step]
        # A search of a few passes falls a little short of the catch at any rate.
        is_limited = rate >= (0.9 * fishing.limit if stock.passes else 0.0)
        present = years.before[step] * (alive * at_midpoint)
        for number, fleet in enumerate(stock.fleets_in(step)):
            selected = fishing.selectivity[..., number, :] * alive
            exposed = years.before[step] * (selected * at_midpoint)
            own_unit, available = (
                (exposed * per_fish[..., number % per_fish.shape[-2], :]).sum(axis=-1)
                for per_fish in (
                    fishing.weight,
                    fishing.mass if fleet.in_numbers else fishing.weight,
                )
            )
            taken = rate[..., number] * own_unit
            asked = taken if fishing.catch is None else fishing.catch[..., number]
            fates = [available, available, 0 * available]
            if fishing.fates is not None:
                fates = [(present * each[..., number, :]).sum(axis=-1) for each in fishing.fates]
            mass, dead, discarded = (rate[..., number] * each for each in fates)
            found[fleet.label] = Removal(
                rate=rate[..., number],
                present=present,
                mass=mass,
                dead=dead,
                discarded=discarded,
                exposed=exposed,
                available=available,
                asked=asked,
                taken=taken,
                capped=(taken < asked * (1 - 1e-9)) & is_limited[..., number],
                exploitation=rate[..., number] * selected.max(axis=-1),
                pressure=(total * stock.partition.pick(area=[fleet.area])).max(axis=-1),
            )
    return found
