"""The objective: a sum of named terms."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import Array
from stockmodel.objective.expected import expected_values, score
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
    expected: dict[str, Array]  # by data set and sample
    pointwise: dict[str, Array]  # likewise, the weighted scores
    terms: dict[str, Array]  # by component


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

    expected = expected_values(structure, inputs, history, years, caught)
    pointwise, terms = {}, dict[str, Array]()
    for each in structure.data_sets:
        pointwise[each.label] = score(inputs, each, expected[each.label])
        terms[each.component] = terms.get(each.component, 0.0) + pointwise[each.label].sum()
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
        term = data[f"multiplier/{penalty.path}"] * term
        terms[penalty.path] = terms.get(penalty.path, 0.0) + term
    return Evaluation(inputs, history, caught, expected, pointwise, terms)


def objective(structure: Structure, x: Array, data: Data) -> Array:
    """The negative log posterior, up to a constant, on the parameters' own scale."""
    terms = evaluate(structure, x, data).terms.values()
    return sum((term.sum() for term in terms), start=jnp.zeros(()))
