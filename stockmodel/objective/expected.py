"""What the model expects each sample of a data set to show, and how well that fits."""

import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.formulas.likelihoods.base import Terms
from stockmodel.objective.compositions import expected_shares, to_classes
from stockmodel.objective.measures import measured, sizes_of
from stockmodel.objective.sampled import in_rows, per_fish
from stockmodel.objective.structure import Catch, Composition, DataSet, Index, Structure
from stockmodel.population.history import History
from stockmodel.population.inputs import Inputs, derived
from stockmodel.population.lengths import age_length_key
from stockmodel.population.removals import Removal
from stockmodel.population.stock import Form
from stockmodel.population.variation import by_year


def expected_values(
    structure: Structure, inputs: Inputs, history: History, caught: dict[str, Removal]
) -> dict[str, Array]:
    """By data set: a value for each sample, or for a composition samples x classes."""
    expected = expected_indices(structure, inputs, history, caught)
    for composition in structure.compositions:
        expected[composition.label] = expected_shares(inputs, composition, history.years, caught)
    for catch in structure.catches:
        expected[catch.label] = in_rows(caught[catch.fleet].taken, catch.rows)
    return expected


def work_out_constants(structure: Structure, inputs: Inputs) -> None:
    """Ask once for each derived array, so that those that no estimate can change are kept."""
    for data_set in structure.data_sets:
        if not data_set.law.has_model_spread:
            prepared(inputs, data_set)
    for index in structure.indices:
        for view in index.views:
            per_fish(inputs, index, view, *sizes_of(inputs, index))
    for composition in structure.compositions:
        for view in composition.views:
            if composition.cuts:
                age_length_key(inputs, view.moment, composition.cuts)
            else:
                per_fish(inputs, composition, view)
        if composition.is_regrouped:
            to_classes(inputs, composition)


def _prepared(inputs: Inputs, data_set: DataSet, spread: Array) -> Terms:
    errors = data_set.law.errors(spread, inputs.arguments(data_set.likelihood))
    return data_set.law.prepare(errors, inputs.data[f"observed/{data_set.path}"])


@derived
def prepared(inputs: Inputs, data_set: DataSet) -> Terms:
    """For a data set whose table gives its errors."""
    return _prepared(inputs, data_set, inputs.data[f"spread/{data_set.path}"])


def _sampled_value(inputs: Inputs, data_set: DataSet, key: str) -> Array:
    """A data set's parameter: one number, or one for each sample if it varies by year."""
    value = by_year(inputs, f"{data_set.path}.{key}")
    return in_rows(value[:, 0], data_set.rows, 1) if np.ndim(value) else value


def expected_indices(
    structure: Structure, inputs: Inputs, history: History, caught: dict[str, Removal]
) -> dict[str, Array]:
    """Nuisance q are worked out here, and added to the parameter values."""
    seen = {}
    for index in structure.indices:
        level = measured(inputs, index, history, caught)
        if index.has_power:
            level = level ** (1 + _sampled_value(inputs, index, "power"))
        seen[index.label] = level
    for path in dict.fromkeys(index.nuisance for index in structure.indices if index.nuisance):
        sharing = [index for index in structure.indices if index.nuisance == path]
        prior = next(prior.form for prior in structure.priors if prior.form.path == path)
        q, inputs.values[f"sums/{path}"] = _nuisance_q(inputs, sharing, prior, seen)
        inputs.values.update({f"{index.path}.q": q for index in sharing})
    return {index.label: _q(inputs, index) * seen[index.label] for index in structure.indices}


def _q(inputs: Inputs, index: Index) -> Array:
    if index.q_key is None:
        return 1.0
    value = _sampled_value(inputs, index, index.q_key)
    return jnp.exp(value) if index.q_key == "log_q" else value


def _nuisance_q(
    inputs: Inputs, indices: list[Index], prior: Form, seen: dict[str, Array]
) -> tuple[Array, Array]:
    """The q that minimises the likelihoods that share it plus its prior, within its bounds.

    Also the three sums that give the objective at any other q: see `nuisance`. An index that is
    `mean_unbiased` raises log q by half of its variance, and leaves the sums alone.
    """
    form = indices[0].closed_q
    numbers = {key: inputs.data[f"prior/{prior.path}/{key}"] for key in prior.keys}
    parts, lift = [form.prior_sums(prior.kind, numbers)], 0.0
    for index in indices:
        weight = inputs.data[f"weight/{index.path}"]
        parts.append(
            form.sums(prepared(inputs, index), seen[index.label][:, None], weight[:, None])
        )
        lift += weight.sum() / 2 if index.mean_unbiased else 0.0
    count, first, second = map(sum, zip(*parts, strict=True))
    lower, upper = inputs.data[f"bounds/{prior.path}"]
    q = jnp.clip(form.best(count, first + lift, second), lower, upper)
    return q, jnp.array([count, first, second])


def as_scored(data: dict[str, Array], data_set: DataSet, expected: Array) -> Array:
    """Expected values as the likelihood takes them: by sample and class, after a catch's offset."""
    if isinstance(data_set, Composition):
        return expected
    if isinstance(data_set, Catch):
        offset, path = data[f"offset/{data_set.path}"], data_set.path
        return (expected[..., None] + offset * data[f"observed/{path}"] + TINY) / (1 + offset)
    return expected[..., None]


def score(inputs: Inputs, data_set: DataSet, expected: Array) -> Array:
    """The weighted negative log-likelihood of each sample."""
    if data_set.law.has_model_spread:
        terms = _prepared(inputs, data_set, inputs.values[f"spread/{data_set.path}"])
    else:
        terms = prepared(inputs, data_set)
    each = data_set.law.score(terms, as_scored(inputs.data, data_set, expected))
    return inputs.data[f"weight/{data_set.path}"] * each
