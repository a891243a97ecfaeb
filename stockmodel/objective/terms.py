"""The objective: a sum of named terms."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import Array
from stockmodel.formulas.priors import PRIORS
from stockmodel.objective.deviations import deviation_terms
from stockmodel.objective.expected import expected_values, score
from stockmodel.objective.penalties import PENALTIES, Scene
from stockmodel.objective.structure import Structure
from stockmodel.population.history import History, run_history
from stockmodel.population.inputs import CONSTANTS, Inputs, Values
from stockmodel.population.removals import Removal, removals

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
    own = data | {CONSTANTS: dict(data.get(CONSTANTS, {}))}
    return Inputs(structure.stock, Values(values, structure.estimated), own)


def evaluate(structure: Structure, x: Array, data: Data) -> Evaluation:
    inputs = bind(structure, x, data)
    history = run_history(inputs)
    caught = removals(structure.stock, history.schedule, history.years)
    expected = expected_values(structure, inputs, history, caught)
    pointwise = {
        each.label: score(inputs, each, expected[each.label]) for each in structure.data_sets
    }

    parts = [(each.component, pointwise[each.label].sum()) for each in structure.data_sets]
    for process in structure.processes:
        parts += deviation_terms(inputs, process).items()
    for prior in structure.priors:
        form = prior.form
        settings = {key: data[f"prior/{form.path}/{key}"] for key in form.keys}
        each = PRIORS[form.kind].score(inputs.values[form.path], **settings)
        parts.append((prior.label, (each * data.get(f"active/{form.path}", 1.0)).sum()))
    for penalty in structure.penalties:
        form = penalty.form
        term = PENALTIES[form.kind](
            Scene(form.path, inputs, history, caught), **dict(form.settings)
        )
        parts.append((penalty.component, data[f"multiplier/{form.path}"] * term))

    terms: dict[str, Array] = {}
    for component, term in parts:
        terms[component] = terms[component] + term if component in terms else term
    return Evaluation(inputs, history, caught, expected, pointwise, terms)


def objective(structure: Structure, x: Array, data: Data) -> Array:
    """The negative log posterior, up to a constant, on the parameters' own scale."""
    terms = evaluate(structure, x, data).terms.values()
    return sum((term.sum() for term in terms), start=jnp.zeros(()))
