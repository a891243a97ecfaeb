"""A made-up stock with every kind of data on lengths and discards, drawn from the model itself."""

from functools import cache

import numpy as np
from support.models import AGES, BASE, YEARS, csv, free, logistic

from stockmodel.diagnostics.simulation import simulate_tables, table_text

BINS = range(10, 60, 5)


def by_year(header, *rows):
    return csv(["year", *header], [[year, *row] for year in YEARS for row in rows])


def lengths(headers, n=200):
    return by_year(["n", *headers], [n, *[1] * len(headers)])


BLANK = BASE.vary(
    {
        "population.lengths": {"first": 5, "last": 65, "width": 2.5},
        "population.sexes": 2,
        "growth": {"type": "von_bertalanffy", "linf": free(55.0), "k": free(0.35), "t0": 0.0}
        | {"cv": free(0.1)},
        "natural_mortality.average": 0.3,
        "selectivity": {"net": logistic(free(22.0), 8.0, by="length")},
        "retention.market": logistic(free(30.0), 6.0, by="length"),
        "fishery.trawl.retention": "market",
        "fishery.trawl.discard_mortality": 0.5,
        "index.thrown": {"data": "thrown.csv", "measure": "discarded_biomass", "fishery": "trawl"}
        | {"likelihood": "log_student_t", "degrees": 5},
        "index.heft": {"data": "heft.csv", "measure": "mean_weight", "fishery": "trawl"},
        "index.sizes": {"data": "sizes.csv", "measure": "mean_length", "selectivity": "net"}
        | {"likelihood": "sampled_mean"},
        "composition": {
            "landed": {"data": "landed.csv", "by": "length", "fishery": "trawl"},
            "seen": {"data": "seen.csv", "by": "length", "selectivity": "net"},
            "aged": {"data": "aged.csv", "selectivity": "net"},
        },
    },
    thrown=by_year(["discards", "sd"], [10, 0.2]),
    heft=by_year(["mean_weight", "cv"], [1, 0.05]),
    sizes=by_year(["sex", "age", "value", "n"], *([s, a, 30, 10 + a] for s in "mf" for a in AGES)),
    landed=lengths([f"{10 * edge}mm" for edge in BINS]),
    seen=lengths([f"{sex}{edge}" for sex in "MF" for edge in BINS]),
    aged=by_year(
        ["length", "n", 1, 2, "3-4", "5+"], *([f"{x}-{x + 5}", x, 1, 1, 1, 1] for x in BINS[2:-2])
    ),
)


@cache
def measured(seed=1):
    problem = BLANK.problem
    outputs = problem.outputs(BLANK.start[None])
    tables = simulate_tables(problem, outputs, np.random.default_rng(seed))
    names = {path: path.partition(".")[2].replace("survey", "index") for path in tables}
    return BLANK.vary(**{names[path]: table_text(table) for path, table in tables.items()})
