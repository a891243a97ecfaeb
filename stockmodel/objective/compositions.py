"""The shares that a composition is expected to show."""

from collections.abc import Iterator

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array, library
from stockmodel.objective.ageing_error import misreadings
from stockmodel.objective.classes import folded, with_constant
from stockmodel.objective.sampled import Source, at_age, in_rows, pooled, seen, sources
from stockmodel.objective.structure import Composition
from stockmodel.population.cycle import Year
from stockmodel.population.inputs import Inputs, derived
from stockmodel.population.lengths import Split, age_length_key, product, summed, through_key
from stockmodel.population.removals import Removal


def expected_shares(
    inputs: Inputs, composition: Composition, years: Year, caught: dict[str, Removal]
) -> Array:
    found = sources(inputs, composition, years, caught)
    if composition.by_length or composition.is_confined:
        numbers = sum(
            part for each in found for part in _through_lengths(inputs, composition, each)
        )
    else:
        numbers = at_age(inputs, composition, found)
    classed = _classed(inputs, composition, pooled(inputs, composition, numbers))
    return _treated(inputs, composition, classed)


def _through_lengths(inputs: Inputs, composition: Composition, source: Source) -> Iterator[Array]:
    """Terms of the numbers by sex and length, or by sex and age within each sample's lengths."""
    partition, view, rows = inputs.stock.partition, source.view, composition.drawn
    key = in_rows(age_length_key(inputs, view.moment, composition.cuts), rows, 1)
    numbers = partition.by_sex(source.numbers * partition.pick(area=view.areas))
    layer = seen(inputs, view)
    for term in layer if composition.reshape else (Split(summed(inputs, layer, view.moment)),):
        by_age, by_length = (in_rows(part, rows, 1) for part in term)
        if composition.by_length:
            yield product(through_key(key, product(numbers, by_age), "length"), by_length)
        else:
            within = product(inputs.data[f"within/{composition.path}"][:, None], by_length)
            yield product(numbers, by_age) * through_key(key, within, "age")


@derived
def to_classes(inputs: Inputs, composition: Composition) -> Array:
    """For each way of reading ages, the matrix from sex and true age, or length, to the classes."""
    classes = inputs.data[f"classes/{composition.path}"][None]
    if any(composition.ageing_errors):
        matrices = misreadings(inputs, composition.ageing_errors)
        classes = library(matrices, classes).matmul(matrices[:, None], classes)
    return classes.reshape(len(classes), -1, classes.shape[-1])


def _classed(inputs: Inputs, composition: Composition, numbers: Array) -> Array:
    """From numbers by sample, sex and true age or length to the share of each class."""
    numbers = numbers.reshape(len(numbers), -1) if composition.sexed else numbers.sum(axis=1)
    classed = numbers
    if len(composition.ageing_errors) > 1:
        matrices = to_classes(inputs, composition)[np.array(composition.readings)]
        classed = (numbers[:, :, None] * matrices).sum(axis=1)
    elif composition.is_regrouped:
        classed = numbers @ to_classes(inputs, composition)[0]
    total = (classed if composition.sum_to_one else numbers).sum(axis=1, keepdims=True)
    return classed * (1 / (total + TINY))


def _treated(inputs: Inputs, composition: Composition, share: Array) -> Array:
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
