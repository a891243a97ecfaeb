"""A made-up model with the options of data sets, on a stock whose numbers have a closed form."""

import numpy as np
from support.models import AGES, BASE, YEARS, catch_table, csv, free, nuisance

M, R0 = 0.3, 400.0
AT_AGE = R0 * np.exp(-M * np.arange(6)) / np.array([1, 1, 1, 1, 1, 1 - np.exp(-M)])
"""At the start of every year, since nothing is caught."""
WEIGHTS = np.array([0.1, 0.4, 0.8, 1.3, 1.7, 2.1])
SD, BIAS = [0.3, 0.4, 0.5, 0.6, 0.8, 1.0], [0, 0, 0, -0.1, -0.3, -0.5]

TIMED = [
    [2002, "mean", 1, 980, 0.2],
    [2002, 0.25, 0.5, 1100, 0.3],
    [2005, "NA", 2, 700, 0.25],
    [2007, 1, 0, 90000, 0.1],
    [2009, 0, 1, 1400, 0.2],
    [2010, 0.1, 1, 1000, 0.2],
    [2010, 0.9, 1, 900, 0.2],
]
AGED = [
    [2003, "old", 1, 50, 0, 20, 14, 10, 5, 1],
    [2003, "", 1, 80, 30, 20, 10, 10, 0, 10],
    [2004, "old", 0, 30, 0, 0, 30, 0, 0, 0],
    [2006, "", 0.5, 100, 1, 1, 48, 30, 20, 0],
    [2008, "old", 1, 60, 15, 12, 9, 6, 6, 12],
]
SERIES = csv(["year", "value", "sd"], [[y, 500 + 40 * (y % 3), 0.2] for y in YEARS[::2]])

STEADY = BASE.vary(
    {
        "recruitment": {"r0": free(R0)},
        "natural_mortality.average": free(M, prior={"type": "normal", "mean": M, "sd": 0.05}),
        "growth": {"type": "weights", "values": WEIGHTS.tolist()},
        "length_weight": None,
        "maturity": {"type": "knife_edge", "edge": 3},
        "spawning": {"proportion": 0.0},
        "cycle": {"partway": "weighted_product"},
        "selectivity.net": {"type": "knife_edge", "edge": 1},
        "penalty": None,
        "index": {
            "timed": {"data": "timed.csv", "measure": "numbers", "q": nuisance(), "proportion": 0.6}
            | {"likelihood": "log_sd", "extra_sd": 0.05, "mean_unbiased": True, "component": "all"},
            "eggs": {"data": "series.csv", "measure": "ssb", "log_q": -1.5, "power": 0.1}
            | {"offset": 20, "likelihood": "log_sd", "component": "all"},
            "young": {"data": "young.csv", "measure": "recruits", "q": 1.3}
            | {"likelihood": "normal_sd"},
        },
        "ageing_error": {"old": {"type": "by_age", "sd": SD, "bias": BIAS}},
        "composition": {
            "aged": {"data": "aged.csv", "proportion": "mean", "relative": True}
            | {"tail_compression": 0.02, "added_constant": 0.001}
        },
    },
    catch=catch_table(0),
    timed=csv(["year", "timing", "weight", "value", "sd"], TIMED),
    series=SERIES,
    young=SERIES.replace(",0.2", ",30"),
    aged=csv(["year", "ageing_error", "weight", "n", *AGES], AGED),
)
