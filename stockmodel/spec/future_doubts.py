"""Where an assumption about the future reaches into the past."""

from collections.abc import Iterator

from stockmodel.formulas.ogives.table import Table
from stockmodel.spec.future import GEAR
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema import sections
from stockmodel.spec.schema.biology import GrowthTable


def future_doubts(spec: Spec) -> Iterator[str]:
    population = spec.config.population
    ends = [
        int(spec.tables[".".join(keys)].year[-1])
        for keys, _, section in sections(spec.config)
        if isinstance(section, GrowthTable | Table) and not ".".join(keys).startswith(GEAR)
    ]
    if population.unfished_years is None and max(ends, default=0) > population.last_year:
        yield (
            f"A table by age runs to {max(ends)}, and its rows after {population.last_year} "
            "enter the unfished state, so they change B0 and past status. To leave them out, set "
            f"population.unfished_years = [{population.first_year}, {population.last_year}]."
        )
