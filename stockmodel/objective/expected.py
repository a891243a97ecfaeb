"""What the model expects each sample of a data set to show, and how well that fits."""

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.objective import observations
from stockmodel.objective.classes import folded, with_constant
from stockmodel.objective.observations import prepared, sampled_value
from stockmodel.objective.structure import Catch, Composition, DataSet, Index, Structure
from stockmodel.population.history import History
from stockmodel.population.inputs import Inputs
from stockmodel.population.removals import Removal
from stockmodel.population.stock import Form


def expected_values(
    structure: Structure, inputs: Inputs, history: History, caught: dict[str, Removal]
) -> dict[str, Array]:
    """By data set: a value for each sample, or for a composition samples x classes."""
    expected = expected_indices(structure, inputs, history)
    for composition in structure.compositions:
        numbers = observations.numbers_sampled(inputs, composition, history.years, caught)
        expected[composition.label] = _shares(
            inputs, composition, _pooled(inputs, composition, numbers)
        )
    for catch in structure.catches:
        expected[catch.label] = observations.catch_taken(catch, caught)
    return expected


def expected_indices(structure: Structure, inputs: Inputs, history: History) -> dict[str, Array]:
    """Nuisance q are worked out here, and added to the parameter values."""
    seen = {}
    for index in structure.indices:
        level = observations.abundance(inputs, index, history)
        level = jnp.broadcast_to(level, len(index.rows)) + inputs.data[f"offset/{index.path}"]
        if index.has_power:
            level = level ** (1 + sampled_value(inputs, index, "power"))
        seen[index.label] = level
    for path in dict.fromkeys(index.nuisance for index in structure.indices if index.nuisance):
        sharing = [index for index in structure.indices if index.nuisance == path]
        prior = next(prior.form for prior in structure.priors if prior.form.path == path)
        q, inputs.values[f"sums/{path}"] = _nuisance_q(inputs, sharing, prior, seen)
        inputs.values.update({f"{index.path}.q": q for index in sharing})
    return {index.label: _q(inputs, index) * seen[index.label] for index in structure.indices}


def _q(inputs: Inputs, index: Index) -> Array:
    if index.has_log_q:
        return jnp.exp(sampled_value(inputs, index, "log_q"))
    return sampled_value(inputs, index, "q")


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


def _pooled(inputs: Inputs, composition: Composition, numbers: Array) -> Array:
    """From numbers by sample, sex and true age to the share of each class."""
    numbers = numbers.reshape(len(numbers), -1) if composition.sexed else numbers.sum(axis=1)
    classed = numbers
    if len(composition.ageing_errors) > 1:
        matrices = observations.poolings(inputs, composition)[np.array(composition.readings)]
        classed = (numbers[:, :, None] * matrices).sum(axis=1)
    elif composition.pooled:
        classed = numbers @ observations.poolings(inputs, composition)[0]
    total = (classed if composition.sum_to_one else numbers).sum(axis=1, keepdims=True)
    return classed * (1 / (total + TINY))


def _shares(inputs: Inputs, composition: Composition, share: Array) -> Array:
    """As the observed shares were treated. Those below the floor r become r / (2 - E / r)."""
    path, data = composition.path, inputs.data
    if composition.is_compressed:
        share = folded(share, data[f"kept/{path}"], data[f"tails/{path}"], data[f"ends/{path}"])
    if composition.has_constant:
        share = with_constant(share, data[f"constant/{path}"] * data[f"kept/{path}"])
    return _floored(share, data[f"floor/{path}"])


def _over_floor(share: Array, floor: Array) -> Array:
    return 1 / (2 - jnp.minimum(share * (1 / floor), 1.0))


@jax.custom_jvp
def _floored(share: Array, floor: Array) -> Array:
    return jnp.where(share < floor, floor * _over_floor(share, floor), share)


@_floored.defjvp
def _floored_slope(at: tuple[Array, Array], along: tuple[Array, Array]) -> tuple[Array, Array]:
    """By hand, which saves three divisions a class. The floor is data, and has no derivative."""
    return _floored(*at), _over_floor(*at) ** 2 * along[0]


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
    each = data_set.law.score(
        prepared(inputs, data_set), as_scored(inputs.data, data_set, expected)
    )
    return inputs.data[f"weight/{data_set.path}"] * each
