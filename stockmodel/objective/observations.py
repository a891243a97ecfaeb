"""What the data sets see of the population. No other code about data sets knows its layout.

Results have a row for each sample.
"""

import math

import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array, library
from stockmodel.formulas.likelihoods.base import Terms
from stockmodel.objective.ageing_error import misreading
from stockmodel.objective.structure import Catch, Composition, DataSet, Index, Structure, View
from stockmodel.population import recruitment
from stockmodel.population.cycle import Year
from stockmodel.population.history import History
from stockmodel.population.inputs import Inputs, derived
from stockmodel.population.mortality import partway
from stockmodel.population.ogives import at_age, share_at_age, weight_at_age
from stockmodel.population.removals import Removal
from stockmodel.population.variation import by_year


def in_rows(years: Array, rows: tuple[int, ...] | None, first: int = 0) -> Array:
    """The given rows, or all, of an array whose years begin at its row `first`.

    One that serves all years is left as it is.
    """
    if rows is None or np.ndim(years) == 0 or len(years) == 1:
        return years
    if rows == tuple(range(rows[0], rows[-1] + 1)):
        return years[first + rows[0] : first + rows[-1] + 1]
    return years[first + np.array(rows)]


def sampled_value(inputs: Inputs, data_set: DataSet, key: str) -> Array:
    """A data set's parameter: one number, or one for each sample if it varies by year."""
    value = by_year(inputs, f"{data_set.path}.{key}")
    return in_rows(value[:, 0], data_set.rows, 1) if np.ndim(value) else value


@derived
def prepared(inputs: Inputs, data_set: DataSet) -> Terms:
    path, law = data_set.path, data_set.law
    errors = law.errors(inputs.data[f"spread/{path}"], inputs.arguments(data_set.likelihood))
    return law.prepare(errors, inputs.data[f"observed/{path}"])


def visibility(inputs: Inputs, view: View, by_mass: bool = False) -> Array:
    """The share of the fish that a survey sees, by year and cell; or that times their weight."""
    stock, factors = inputs.stock, []
    if view.selectivity:
        factors.append(at_age(inputs, view.selectivity, view.moment))
    if view.mature_only:
        factors.append(share_at_age(inputs, stock.maturity, view.moment))
    if by_mass:
        factors.append(weight_at_age(inputs, view.weight, view.moment))
    share = stock.partition.cells(math.prod(factors, start=np.ones((1, 1, 1))))
    return share * stock.partition.pick(area=view.areas)


@derived
def _per_fish(inputs: Inputs, data_set: DataSet, view: View) -> Array:
    """What one fish adds to each sample, by cell."""
    if not isinstance(data_set, Index):
        return in_rows(visibility(inputs, view), data_set.rows, 1)
    ages = inputs.stock.partition.cells(inputs.data[f"ages/{data_set.path}"][None])
    return in_rows(visibility(inputs, view, data_set.measure == "biomass"), data_set.rows, 1) * ages


def _averaged(before: Array, after: Array) -> Array:
    """N (1 - e^-Z) / Z. Its series keeps the gradient exact where Z is near zero."""
    total = jnp.log((before + TINY) / (after + TINY))
    is_small = total < 1e-4
    series = before * (1 - total / 2 * (1 - total / 3))
    return jnp.where(is_small, series, (before - after) / jnp.where(is_small, 1.0, total))


def present(inputs: Inputs, years: Year, view: View, data_set: DataSet | None = None) -> Array:
    """The numbers at the view's moment in every year, or at each sample's."""
    rows = data_set.rows if data_set else None
    before, after = (in_rows(states[view.step], rows) for states in (years.before, years.after))
    stock, share = inputs.stock, -1.0 if isinstance(view.proportion, str) else view.proportion
    if data_set is not None and data_set.is_timed:
        share = inputs.data[f"timing/{data_set.path}"][:, None]
        at_share = partway(stock, before, after, jnp.maximum(share, 0.0))
        numbers = jnp.where(share < 0, _averaged(before, after), at_share)
    else:
        numbers = _averaged(before, after) if share < 0 else partway(stock, before, after, share)
    if stock.recruitment.proportion and view.step == stock.recruitment.step:
        is_early = jnp.where(share < 0, 0.5, share) < stock.recruitment.proportion - 1e-9
        numbers = numbers * ~(is_early & (stock.partition.age_of_cell == stock.ages[0]))
    return numbers


def abundance(inputs: Inputs, index: Index, history: History) -> Array:
    """The index's measure of the stock."""
    years = history.years
    if view := index.view:
        return (present(inputs, years, view, index) * _per_fish(inputs, index, view)).sum(axis=-1)
    if index.measure == "year_class_strength":
        series = recruitment.uncorrected(inputs, history.strengths)
    elif index.measure == "depletion":
        series = years.ssb / history.productivity.ssb0
    else:
        series = years.ssb if index.measure == "ssb" else years.recruits
    return in_rows(series, index.rows) * np.ones(len(index.rows))


def numbers_sampled(
    inputs: Inputs, composition: Composition, years: Year, caught: dict[str, Removal]
) -> Array:
    """In proportion to the fish that each sample is drawn from, by sex and true age."""
    rows = composition.rows
    if view := composition.view:
        numbers = present(inputs, years, view, composition) * _per_fish(inputs, composition, view)
    elif len(composition.fleets) == 1:
        numbers = in_rows(caught[composition.fleets[0]].exposed, rows)
    else:
        fleets = [caught[label] for label in composition.fleets]
        numbers = in_rows(sum((f.rate + 1e-30)[:, None] * f.exposed for f in fleets), rows)
    by_sex = inputs.stock.partition.by_sex(numbers)
    return jnp.broadcast_to(by_sex, (len(rows), *by_sex.shape[1:]))


def catch_taken(catch: Catch, caught: dict[str, Removal]) -> Array:
    return in_rows(caught[catch.fleet].taken, catch.rows)


@derived
def poolings(inputs: Inputs, composition: Composition) -> Array:
    """For each way of reading ages, the matrix from numbers by sex and true age to the classes."""
    partition, classes = inputs.stock.partition, inputs.data[f"classes/{composition.path}"]
    matrices = []
    for form in composition.ageing_errors:
        pooling = classes
        if form:
            given = inputs.arguments(form) | {"matrix": inputs.data.get(form.path)}
            pooling = misreading(form.kind, partition.ages, partition.plus_group, given) @ classes
        matrices.append(pooling.reshape(-1, classes.shape[-1]))
    return library(*matrices).stack(matrices)


def work_out_constants(structure: Structure, inputs: Inputs) -> None:
    """Ask once for each derived array, so that those that no estimate can change are kept."""
    for data_set in structure.data_sets:
        prepared(inputs, data_set)
        if data_set.view:
            _per_fish(inputs, data_set, data_set.view)
        if isinstance(data_set, Composition) and data_set.pooled:
            poolings(inputs, data_set)
