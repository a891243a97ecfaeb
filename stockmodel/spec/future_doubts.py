"""Where an assumption about the future reaches into the past."""

from collections.abc import Iterator

from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema.biology import GrowthTable
from stockmodel.spec.schema.ogives import each_sex


def future_doubts(spec: Spec) -> Iterator[str]:
    population = spec.config.population
    ends = [
        int(spec.tables[path].year[-1])
        for path, part in each_sex("growth", spec.config.growth)
        if isinstance(part, GrowthTable)
    ]
    if population.unfished_years is None and max(ends, default=0) > population.last_year:
        yield (
            f"The table of sizes runs to {max(ends)}, and its rows after {population.last_year} "
            "enter the unfished state, so they change B0 and past status. To leave them out, set "
            f"population.unfished_years = [{population.first_year}, {population.last_year}]."
        )
