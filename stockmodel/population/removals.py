"""What each fleet caught, worked out for all years at once from the states that the cycle kept."""

from typing import NamedTuple

from stockmodel.formulas.arrays import Array
from stockmodel.population.baranov import mean_survival, total_mortality
from stockmodel.population.cycle import Year
from stockmodel.population.mortality import highest, over_cells, pressure
from stockmodel.population.schedule import Schedule
from stockmodel.population.stock import Stock


class Removal(NamedTuple):
    """One fleet's fishing. The numbers caught are `rate` x `exposed`, by area, sex and age."""

    rate: Array
    exposed: Array
    asked: Array
    taken: Array
    capped: Array  # whether the limit on the rate stopped the catch
    exploitation: Array  # the largest share that it takes of any class of fish
    pressure: Array  # the largest rate in its area, summed over the step's fleets, as in CASAL


def removals(stock: Stock, schedule: Schedule, years: Year) -> dict[str, Removal]:
    """By fleet. Arrays may have a leading axis of years, or be one year's."""
    found = {}
    for step, fishing in enumerate(schedule.fishing):
        if fishing is None:
            continue
        rate = years.rate[step]
        total = pressure(rate, fishing.selectivity)
        alive = mean_survival(total_mortality(fishing, rate)) if stock.baranov else 1.0
        at_midpoint = 1.0 if stock.baranov else schedule.natural[step][..., None, :, :]
        for number, fleet in enumerate(stock.fleets_in(step)):
            selected = fishing.selectivity[..., number, :, :, :] * alive
            exposed = years.before[step] * (selected * at_midpoint)
            taken = rate[..., number] * over_cells(exposed * fishing.weight[..., None, :, :])
            asked = taken if fishing.catch is None else fishing.catch[..., number]
            peak = total[..., fleet.area, :, :].max(axis=(-2, -1))
            own = rate[..., number] * highest(selected)
            capped = taken < asked * (1 - 1e-9)
            found[fleet.label] = Removal(
                rate[..., number], exposed, asked, taken, capped, own, peak
            )
    return found
