"""Time the whiting scenarios once compiled: `./run python benchmarks/projection.py`."""

import statistics
import time

from measuring import processor

import stockmodel
from stockmodel.advice.projection import Projector
from stockmodel.api.advice import parameter_draws

DRAWS, REPEATS = 4000, 5


def seconds(spec, rows):
    """From the draws to every scenario's series, with the random numbers."""
    began = time.perf_counter()
    projector = Projector(spec, rows, spec.config.projection.years, seed=1)
    for label, scenario in spec.config.scenario.items():
        projector.scenario(label, scenario)
    return time.perf_counter() - began


def main():
    model = stockmodel.load("sbw")
    spec, (_, rows, _) = model._spec, parameter_draws(model._state, True, None, DRAWS)
    seconds(spec, rows)  # This compiles the program, or loads it from the cache.
    times = [seconds(spec, rows) for _ in range(REPEATS)]
    scenarios, years = len(spec.config.scenario), spec.config.projection.years
    print(f"{model.name}: {DRAWS} draws x {scenarios} scenarios x {years} years")
    print(f"Minimum {min(times):.2f} s, median {statistics.median(times):.2f} s, on {processor()}")


if __name__ == "__main__":
    main()
