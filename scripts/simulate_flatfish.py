"""Makes the tables of `flatfish/simulated`.

    ./run python scripts/simulate_flatfish.py [DIRECTORY]

The true values are those that the model file fixes, and the ones below.
"""

import sys
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from stockmodel.api.sources import find_document
from stockmodel.diagnostics.simulation import simulate_tables, table_text
from stockmodel.objective.problem import Problem
from stockmodel.spec import tables
from stockmodel.spec.document import file_slots
from stockmodel.spec.overrides import with_settings
from stockmodel.spec.resolved import resolve

SEED = 2025
DATA = Path(__file__).resolve().parents[1] / "data" / "flatfish" / "simulated"
TRUTH = {
    "recruitment.r0": 1.5e7,
    "growth.linf": 50,
    "growth.k": 0.25,
    "growth.t0": -0.3,
    "growth.cv": 0.14,
    "growth.cv_last": 0.08,
    "selectivity.trawl.a50": 25,
    "selectivity.trawl.ato95": 6,
    "retention.market.a50": 29,
    "retention.market.ato95": 3,
    "selectivity.survey.a50": 18,
    "selectivity.survey.ato95": 6,
    "index.survey.q": 0.5,
}
SIGMA = 0.4
YEARS = range(2000, 2025)
OBSERVED_AT_SEA = range(2010, 2025)
LANDINGS = np.interp(YEARS, [2000, 2008, 2013, 2018, 2024], [500, 2200, 2000, 1100, 1200]).round()


def text(header: list[object], rows: list[list[object]]) -> str:
    lines = [[*header, "inputs"], *([*row, "simulated"] for row in rows)]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def lengths(years: range, fish: int, first: int, last: int) -> str:
    bins = [*range(first, last, 2), f"{last}+"]
    return text(["year", "n", *bins], [[year, fish, *[1] * len(bins)] for year in years])


def sampling_design() -> dict[str, str]:
    """The landings, and the years, classes and errors of the samples to simulate."""
    ages = [*range(1, 12), "12+"]
    aged = [
        [year, *ends, 25, *[1] * len(ages)]
        for year in YEARS[4::5]
        for ends in pairwise(range(12, 55, 6))
    ]
    landings = [[year, int(catch)] for year, catch in zip(YEARS, LANDINGS, strict=True)]
    return {
        "landings.csv": text(["year", "catch"], landings),
        "survey.csv": text(["year", "value", "cv"], [[year, 1, 0.15] for year in YEARS]),
        "discards.csv": text(["year", "value", "cv"], [[year, 1, 0.2] for year in OBSERVED_AT_SEA]),
        "survey_lengths.csv": lengths(YEARS[::2], 150, 10, 56),
        "landed_lengths.csv": lengths(YEARS, 100, 22, 56),
        "discarded_lengths.csv": lengths(OBSERVED_AT_SEA, 80, 14, 34),
        "survey_ages.csv": text(["year", "min_length", "max_length", "n", *ages], aged),
    }


def all_tables() -> dict[str, str]:
    random, files = np.random.default_rng(SEED), sampling_design()
    document = find_document("flatfish/simulated")
    for holder, key in file_slots(document.content):
        document.files[holder[key]] = files[Path(holder[key]).name].encode()
    deviations = {"recruitment.deviations.values": SIGMA * random.standard_normal(len(YEARS))}
    problem = Problem.build(resolve(with_settings(document, TRUTH | deviations)))
    outputs = problem.outputs(problem.parameters.start[None])
    for path, table in simulate_tables(problem, outputs, random).items():
        if isinstance(table, tables.Composition):
            table = replace(table, proportion=(table.proportion * table.n[:, None]).round())
        else:
            table = replace(table, value=table.value.round())
        files[f"{path.partition('.')[2]}.csv"] = table_text(table)
    return files


if __name__ == "__main__":
    directory = Path(sys.argv[1]) if len(sys.argv) > 1 else DATA
    directory.mkdir(parents=True, exist_ok=True)
    for name, content in all_tables().items():
        (directory / name).write_text(content)
