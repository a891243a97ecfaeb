"""The objective: a sum of named terms."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import Array
from stockmodel.objective import observations
from stockmodel.objective.penalties import PENALTIES
from stockmodel.objective.priors import PRIORS
from stockmodel.objective.structure import Structure
from stockmodel.population import recruitment
from stockmodel.population.history import History, run_history
from stockmodel.population.removals import Removal, removals
from stockmodel.population.stock import Inputs
from stockmodel.spec.checks import DEVIATIONS_TERM

Data = dict[str, Array]


class Evaluation(NamedTuple):
    inputs: Inputs
    history: History
    caught: dict[str, Removal]
    expected: dict[str, Array]  # by data set
    terms: dict[str, Array]  # by component: a data set's by year, the others' as one number


def bind(structure: Structure, x: Array, data: Data) -> Inputs:
    """Give every parameter its value: from the vector `x`, from a tie, or fixed in `data`."""
    values = {key[6:]: value for key, value in data.items() if key.startswith("value/")}
    ends = np.cumsum([block.size or 1 for block in structure.blocks])
    pieces = (np if isinstance(x, np.ndarray) else jnp).split(x, ends[:-1]) if len(ends) else []
    for block, piece in zip(structure.blocks, pieces, strict=True):
        values[block.path] = piece if block.size else piece.reshape(())
    values |= {path: values[source] for path, source in structure.ties}
    return Inputs(structure.stock, values, data, structure.estimated)


def evaluate(structure: Structure, x: Array, data: Data) -> Evaluation:
    inputs = bind(structure, x, dict(data))
    history = run_history(inputs)
    stock = structure.stock
    before, after = (tuple(map(stock.unroll, states)) for states in history.years[:2])
    years = history.years._replace(before=before, after=after)
    caught = removals(stock, history.schedule.unrolled(stock), years)

    expected = observations.expected_indices(structure, inputs, years)
    for composition in structure.compositions:
        expected[composition.label] = observations.expected_composition(
            inputs, composition, years, caught
        )
    terms = {
        data_set.label: observations.score(inputs, data_set.likelihood, expected[data_set.label])
        for data_set in structure.data_sets
    }
    if recruitment.DEVIATIONS in inputs.values:
        terms[DEVIATIONS_TERM] = recruitment.deviation_density(inputs)
    for prior in structure.priors:
        form = prior.form
        settings = {key: data[f"prior/{form.path}/{key}"] for key in form.keys}
        each = PRIORS[form.kind](inputs.values[form.path], **settings)
        term = (each * data.get(f"active/{form.path}", 1.0)).sum()
        terms[prior.label] = terms.get(prior.label, 0.0) + term
    for penalty in structure.penalties:
        term = PENALTIES[penalty.kind](inputs, caught, **dict(penalty.settings))
        terms[penalty.path] = data[f"multiplier/{penalty.path}"] * term
    return Evaluation(inputs, history, caught, expected, terms)


def objective(structure: Structure, x: Array, data: Data) -> Array:
    """The negative log posterior, up to a constant, on the parameters' own scale."""
    terms = evaluate(structure, x, data).terms.values()
    return sum((term.sum() for term in terms), start=jnp.zeros(()))
