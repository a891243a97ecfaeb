"""A weight scales a data set's likelihood, and moves nothing that the model expects."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.diagnosed import LOGS, MEAN, log_index, model_of
from support.models import BASE, composition_table

import stockmodel
from stockmodel.diagnostics.residuals import residuals
from stockmodel.diagnostics.simulation import simulate_tables
from stockmodel.diagnostics.weighting import METHODS
from stockmodel.inference.mode import find_mode
from stockmodel.objective.replicates import replicate
from stockmodel.results.estimates import fits_table

INPUTS = Path(__file__).parent / "inputs"
INDEX = {"data": "index.csv", "selectivity": "net", "q": 0.7}
AGES = {"data": "ages.csv", "fishery": "trawl"}
SECTIONS = {
    "index.survey": INDEX,
    "index.normal": INDEX | {"likelihood": "normal"},
    "index.logs": INDEX | {"likelihood": "normal_log"},
    "composition.landed": AGES,
    "composition.loose": AGES | {"likelihood": "dirichlet_multinomial", "theta": 0.5},
    "composition.spread": AGES | {"likelihood": "lognormal", "data": "cvs.csv"},
}
EVERY = BASE.vary(SECTIONS, cvs=composition_table(spread="cv"))


@pytest.mark.parametrize("weight", [0.25, 2])
def test_process_cv_is_the_same_at_any_weight(weight):
    model = INPUTS / "process-cv-weight/model.toml"
    result = stockmodel.load(model, settings={"index.survey.weight": weight}).reweight("process_cv")
    assert result.converged
    assert result.summary["settings"]["index.survey.process_cv"] == pytest.approx(0.4833, abs=1e-4)


def test_a_search_that_ends_on_its_limit_has_not_converged():
    result = model_of(MEAN.vary(index=log_index(6 + 8 * (LOGS - 6)))).reweight("process_cv")
    assert not result.converged
    assert "index.survey.process_cv ended on the limit" in result.summary["warnings"][0]


@pytest.fixture(scope="module")
def mode():
    return find_mode(EVERY.problem)


@pytest.mark.parametrize("seed", range(4))
def test_a_weight_changes_no_expected_value(mode, seed):
    random, x = np.random.default_rng(seed), EVERY.nearby(seed)
    weights = {f"{path}.weight": float(np.exp(random.uniform(-1.5, 1.5))) for path in SECTIONS}
    plain, weighted = EVERY.problem, EVERY.vary(weights).problem
    wanted = [row["expected"] for row in fits_table(plain, plain.outputs_at(x))]
    for rows in (
        fits_table(weighted, weighted.outputs_at(x)),
        residuals(replace(mode, problem=weighted, x=x), seed).tables["residuals"],
    ):
        np.testing.assert_allclose([row["expected"] for row in rows], wanted, rtol=1e-12)

    outputs, count = weighted.outputs(x[None]), 4000
    many = {key: np.repeat(value, count, axis=0) for key, value in outputs.items()}
    simulated = [simulate_tables(weighted, outputs, random) for _ in range(300)]
    for each in weighted.structure.data_sets:
        path, kind = each.likelihood.path, each.likelihood.kind
        expected = plain.outputs_at(x)[f"expected/{each.label}"]
        samples = [replicate(weighted, each, many, random)]  # as the posterior predictive does
        if each.label != "spread":  # Rescaling to sum to one moves a lognormal's mean a little.
            key = "value" if path.startswith("index") else "proportion"
            samples.append(np.array([getattr(tables[path], key) for tables in simulated]))
        for drawn in samples:
            # normal_log expects the median.
            errors = np.log(drawn / expected) if kind == "normal_log" else drawn - expected
            assert (np.abs(errors.mean(axis=0)) < 5 * errors.std(axis=0) / len(drawn) ** 0.5).all()

    for label, method in [
        *((label, "process_cv") for label in ("survey", "normal", "logs")),
        *(("landed", method) for method in ("francis", "n_process")),
    ]:
        first, second = (
            METHODS[method](p, next(d for d in p.structure.data_sets if d.label == label), outputs)
            for p in (plain, weighted)
        )
        assert second == pytest.approx(first, rel=1e-6)


def test_a_self_test_says_when_a_weight_will_appear_as_bias():
    toy = MEAN.vary({"index.survey.likelihood": "lognormal", "index.survey.weight": 0.25})
    # exp(0.3^2 x (1 - 4) / 2) = 0.874
    assert "-13% in its level" in model_of(toy).selftest(2).summary["warnings"][0]
