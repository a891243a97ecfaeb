"""What the model expects each data set to show. Every year is predicted; missing ones weigh 0.

States may come unrolled: see `Stock.unroll`.
"""

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array
from stockmodel.objective.ageing_error import misreading
from stockmodel.objective.likelihoods import LIKELIHOODS, Prepared
from stockmodel.objective.structure import Composition, Index, Structure, View
from stockmodel.population.cycle import Year
from stockmodel.population.growth import mean_weight
from stockmodel.population.mortality import over_cells, partway, per_fleet
from stockmodel.population.ogives import at_age
from stockmodel.population.removals import Removal
from stockmodel.population.schedule import maturity
from stockmodel.population.stock import Form, Inputs, Period


def prepared(inputs: Inputs, likelihood: Form) -> Prepared:
    path = likelihood.path

    def compute() -> Prepared:
        observed, spread = inputs.data[f"observed/{path}"], inputs.data[f"spread/{path}"]
        prepare = LIKELIHOODS[likelihood.kind].prepare
        return prepare(observed, spread, **inputs.arguments(likelihood))

    return inputs.once(f"prepared/{path}", tuple(f"{path}.{k}" for k in likelihood.keys), compute)


def visibility(inputs: Inputs, view: View, period: Period = "years") -> Array:
    """The share of the fish that a survey sees, by year, area, sex and age."""
    share = inputs.stock.area_mask(view.areas)[None]
    if view.selectivity:
        share = share * at_age(inputs, view.selectivity, view.step, period)[:, None]
    if view.mature_only:
        share = share * maturity(inputs, view.step, period)[:, None]
    return share


def index_per_fish(inputs: Inputs, index: Index) -> Array:
    """What one fish adds to an index, by year, area, sex and age."""

    def compute() -> Array:
        per_fish = visibility(inputs, index.view) * inputs.data[f"ages/{index.likelihood.path}"]
        if index.biomass:
            return per_fish * mean_weight(inputs, index.view.step, "years")[:, None]
        return per_fish

    curves = tuple(f"{curve.form.path}." for curve in index.view.selectivity)
    uses = (*curves, "maturity.", "growth.", "length_weight.")
    return inputs.once(f"per_fish/{index.label}", uses, compute)


def present(inputs: Inputs, years: Year, view: View) -> Array:
    before, after = years.before[view.step], years.after[view.step]
    return partway(inputs.stock, before, after, view.proportion)


def expected_indices(structure: Structure, inputs: Inputs, years: Year) -> dict[str, Array]:
    """Each index by year. Nuisance q are worked out here, and added to the parameter values."""
    abundance = {
        index.label: TINY
        + over_cells(
            present(inputs, years, index.view) * inputs.stock.unroll(index_per_fish(inputs, index))
        )
        for index in structure.indices
    }
    for path in dict.fromkeys(index.nuisance for index in structure.indices if index.nuisance):
        sharing = [index for index in structure.indices if index.nuisance == path]
        prior = next(prior.form for prior in structure.priors if prior.form.path == path)
        q, inputs.values[f"sums/{path}"] = _nuisance_q(inputs, sharing, prior, abundance)
        inputs.values.update({f"index.{index.label}.q": q for index in sharing})
    return {label: inputs.values[f"index.{label}.q"] * seen for label, seen in abundance.items()}


def _nuisance_q(
    inputs: Inputs, indices: list[Index], prior: Form, abundance: dict[str, Array]
) -> tuple[Array, Array]:
    """The q that minimises the likelihoods that share it plus its prior, within its bounds.

    Also the three sums that give the objective at any other q: see `nuisance`.
    """
    is_normal = indices[0].likelihood.kind == "normal"
    count = first = second = jnp.zeros(())
    for index in indices:
        terms, seen = prepared(inputs, index.likelihood), abundance[index.label]
        weight = inputs.data[f"weight/{index.likelihood.path}"]
        precision = weight * terms["precision"]
        if is_normal:
            ratio = terms["observed"] / seen
            count += weight.sum()
            first += (precision * ratio).sum()
            second += (precision * ratio**2).sum()
        else:
            first += (precision * (terms["centre"] - jnp.log(seen))).sum()
            second += precision.sum()
    count += float(prior.kind != "uniform")
    if is_normal:
        count += TINY
        q = (jnp.sqrt(first**2 + 4 * count * second + TINY) - first) / (2 * count)
    else:
        if prior.kind == "lognormal":
            variance = jnp.log1p(inputs.data[f"prior/{prior.path}/cv"] ** 2)
            first += jnp.log(inputs.data[f"prior/{prior.path}/mean"]) / variance - 0.5
            second += 1 / variance
        q = jnp.exp(jnp.maximum((first - count) / (second + TINY), -300.0))
    lower, upper = inputs.data[f"bounds/{prior.path}"]
    return jnp.clip(q, lower, upper), jnp.stack([count, first, second])


def classify(inputs: Inputs, composition: Composition) -> Array:
    """The matrix that takes numbers by sex and true age to the data set's classes."""

    def compute() -> Array:
        pooling = inputs.data[f"classes/{composition.label}"]
        if composition.ageing_error:
            pooling = misreading(inputs, composition.ageing_error) @ pooling
        return pooling.reshape(-1, pooling.shape[-1])

    return inputs.once(f"classify/{composition.label}", ("ageing_error.",), compute)


def expected_composition(
    inputs: Inputs, composition: Composition, years: Year, caught: dict[str, Removal]
) -> Array:
    """Proportions by year and class. Those below the floor r become r / (2 - E / r)."""
    if composition.view:
        seen = inputs.stock.unroll(visibility(inputs, composition.view))
        numbers = present(inputs, years, composition.view) * seen
    elif len(composition.fleets) == 1:
        numbers = caught[composition.fleets[0]].exposed
    else:
        fleets = [caught[label] for label in composition.fleets]
        numbers = sum(per_fleet(fleet.rate + 1e-30) * fleet.exposed for fleet in fleets)
    numbers = numbers.sum(axis=1).reshape(len(numbers), -1)
    if not composition.sexed:
        numbers = numbers.reshape(len(numbers), inputs.stock.sexes, -1).sum(axis=1)
    classed = numbers @ classify(inputs, composition) if composition.pooled else numbers
    total = (classed if composition.sum_to_one else numbers).sum(axis=1, keepdims=True)
    share = classed * (1 / (total + TINY))
    return _floored(share, inputs.data[f"floor/{composition.label}"])


def _over_floor(share: Array, floor: Array) -> Array:
    return 1 / (2 - jnp.minimum(share * (1 / floor), 1.0))


@jax.custom_jvp
def _floored(share: Array, floor: Array) -> Array:
    return jnp.where(share < floor, floor * _over_floor(share, floor), share)


@_floored.defjvp
def _floored_slope(at: tuple[Array, Array], along: tuple[Array, Array]) -> tuple[Array, Array]:
    """By hand, which saves three divisions a class. The floor is data, and has no derivative."""
    return _floored(*at), _over_floor(*at) ** 2 * along[0]


def score(inputs: Inputs, likelihood: Form, expected: Array) -> Array:
    """The weighted negative log-likelihood of each year."""
    each = LIKELIHOODS[likelihood.kind].score(prepared(inputs, likelihood), expected)
    by_year = each.sum(axis=1) if np.ndim(each) > 1 else each
    return inputs.data[f"weight/{likelihood.path}"] * by_year
