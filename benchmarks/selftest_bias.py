"""Why the whiting self-test is biased: `./run python benchmarks/selftest_bias.py`.

Three experiments on simulated data. In each, the truth is the fit of `sbw`.
"""

from dataclasses import replace

import numpy as np

import stockmodel
from stockmodel.diagnostics.batch import Batch
from stockmodel.diagnostics.selftest import _named, selftest
from stockmodel.inference.mode import find_mode
from stockmodel.objective.problem import Problem
from stockmodel.objective.replicates import predicted

SEED = 1
QUANTITIES = (
    "b0",
    "natural_mortality.average",
    "current_ssb",
    "current_percent_b0",
    "index.acoustic_4plus.q",
    "ssb[1979]",
    "initial.male[9]",
)
WITH_PRIORS = (
    "natural_mortality.average",
    "natural_mortality.difference",
    "index.acoustic_4plus.q",
    "recruitment.year_classes.values",
    "recruitment.b0",
)


def noise_free(mode):
    """The problem with each observation where its likelihood is best at the truth."""
    problem = mode.problem
    outputs, tables = problem.outputs(mode.x[None]), dict(problem.spec.tables)
    for data_set in problem.structure.data_sets:
        found = predicted(problem, data_set, outputs)
        expected, spread = found.expected[0], found.errors["spread"][0]
        path = data_set.likelihood.path
        if path.startswith("index"):
            tables[path] = replace(tables[path], value=np.ravel(expected / np.sqrt(1 + spread**2)))
        else:
            tables[path] = replace(tables[path], proportion=expected)
    return Problem.build(replace(problem.spec, tables=tables))


def more_information():
    """Sample sizes and N_process 100 times as large, and index cvs a tenth."""
    spec = stockmodel.load("sbw", settings={"composition.catch_at_age.n_process": 11300})._spec
    tables = dict(spec.tables)
    for path, table in spec.tables.items():
        if path.startswith("index"):
            tables[path] = replace(table, cv=table.cv / 10)
        elif path.startswith("composition"):
            tables[path] = replace(table, n=table.n * 100)
    return Problem.build(replace(spec, tables=tables))


def without_priors():
    settings = {f"{name}.prior": {"type": "uniform"} for name in WITH_PRIORS}
    return stockmodel.load("sbw", settings=settings)._problem


def print_shift(title, mode, problem):
    refit = find_mode(problem, mode.x)
    truth = _named(mode.problem, mode.x, mode.problem.outputs_at(mode.x))
    found = _named(problem, refit.x, problem.outputs_at(refit.x))
    print(f"\n{title} ({'converged' if refit.converged else 'NOT CONVERGED'}): change %")
    for name in QUANTITIES:
        print(f"  {name:28}{100 * (found[name] / truth[name] - 1):+7.1f}")


def print_recovery(title, mode, problem, replicates):
    findings = selftest(replace(mode, problem=problem), replicates, False, SEED, Batch())
    used = findings.summary["used"]
    print(f"\n{title} ({used} of {replicates} converged): median bias %, coverage")
    for name in QUANTITIES:
        found = findings.summary["recovery"][name]
        coverage = "-" if found["coverage"] is None else f"{found['coverage']:.3f}"
        print(f"  {name:28}{found['percent_bias']:+7.1f}{coverage:>8}")
    for warning in findings.warnings:
        print(f"  {warning}")


def main():
    mode = stockmodel.load("sbw")._mode
    print("Simulated: every observation in these refits, from the fit of sbw.")
    print_shift("Noise-free data", mode, noise_free(mode))
    print_recovery("100 times the information", mode, more_information(), 100)
    print_recovery("Without priors", mode, without_priors(), 200)


if __name__ == "__main__":
    main()
