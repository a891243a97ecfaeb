"""What the data sets see of the population. No other code about data sets knows its layout.

Results have a row for each sample. States may come unrolled: see `Stock.unroll`.
"""

import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import TINY, Array, library
from stockmodel.formulas.likelihoods.base import Terms
from stockmodel.objective.ageing_error import misreading
from stockmodel.objective.structure import Catch, Composition, DataSet, Index, Structure, View
from stockmodel.population.cycle import Year
from stockmodel.population.growth import mean_weight
from stockmodel.population.history import History
from stockmodel.population.mortality import over_cells, partway, per_fleet
from stockmodel.population.ogives import at_age
from stockmodel.population.removals import Removal
from stockmodel.population.schedule import maturity
from stockmodel.population.stock import Inputs, Period


def in_rows(by_year: Array, rows: tuple[int, ...] | None) -> Array:
    """The given rows, or all, of an array by year. One that serves all years is left as it is."""
    if rows is None or np.ndim(by_year) == 0 or len(by_year) == 1:
        return by_year
    if rows == tuple(range(rows[0], rows[-1] + 1)):
        return by_year[rows[0] : rows[-1] + 1]
    return by_year[np.array(rows)]


def sampled_value(inputs: Inputs, data_set: DataSet, key: str) -> Array:
    """A data set's parameter: one number, or one for each sample if it varies by year."""
    return in_rows(inputs.values[f"{data_set.path}.{key}"], data_set.rows)


def prepared(inputs: Inputs, data_set: DataSet) -> Terms:
    path, law = data_set.path, data_set.law

    def compute() -> Terms:
        errors = law.errors(inputs.data[f"spread/{path}"], inputs.arguments(data_set.likelihood))
        return law.prepare(errors, inputs.data[f"observed/{path}"])

    uses = tuple(f"{path}.{key}" for key in data_set.likelihood.keys)
    return inputs.once(f"prepared/{path}", uses, compute)


def visibility(inputs: Inputs, view: View, period: Period = "years") -> Array:
    """The share of the fish that a survey sees, by year, area, sex and age."""
    share = inputs.stock.area_mask(view.areas)[None]
    if view.selectivity:
        share = share * at_age(inputs, view.selectivity, view.step, period)[:, None]
    if view.mature_only:
        share = share * maturity(inputs, view.step, period)[:, None]
    return share


def _per_fish(inputs: Inputs, index: Index, view: View) -> Array:
    """What one fish adds to an index, by sample, area, sex and age."""

    def compute() -> Array:
        per_fish = visibility(inputs, view) * inputs.data[f"ages/{index.path}"]
        if index.measure == "biomass":
            per_fish = per_fish * mean_weight(inputs, view.step, "years")[:, None]
        return in_rows(per_fish, index.rows)

    curves = tuple(f"{curve.form.path}." for curve in view.selectivity)
    uses = (*curves, "maturity.", "growth.", "length_weight.")
    return inputs.once(f"per_fish/{index.label}", uses, compute)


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
    if data_set is None or not data_set.is_timed:
        if isinstance(view.proportion, str):
            return _averaged(before, after)
        return partway(inputs.stock, before, after, view.proportion)
    share = inputs.data[f"timing/{data_set.path}"].reshape(-1, *(1,) * (before.ndim - 1))
    if inputs.stock.partway == "weighted_sum":
        at_share = before + share * (after - before)
    else:
        at_share = before * ((after + TINY) / (before + TINY)) ** jnp.maximum(share, 0.0)
    return jnp.where(share < 0, _averaged(before, after), at_share)


def abundance(inputs: Inputs, index: Index, history: History, years: Year) -> Array:
    """The index's measure of the stock."""
    if view := index.view:
        per_fish = inputs.stock.unroll(_per_fish(inputs, index, view))
        return over_cells(present(inputs, years, view, index) * per_fish)
    series = {
        "ssb": years.ssb,
        "recruits": years.recruits,
        "depletion": years.ssb / history.productivity.ssb0,
        "year_class_strength": history.strengths,
    }
    return in_rows(series[index.measure], index.rows) * np.ones(len(index.rows))


def numbers_sampled(
    inputs: Inputs, composition: Composition, years: Year, caught: dict[str, Removal]
) -> Array:
    """In proportion to the fish that each sample is drawn from, by sex and true age."""
    rows = composition.rows
    if view := composition.view:
        seen = inputs.stock.unroll(in_rows(visibility(inputs, view), rows))
        numbers = present(inputs, years, view, composition) * seen
    elif len(composition.fleets) == 1:
        numbers = in_rows(caught[composition.fleets[0]].exposed, rows)
    else:
        fleets = [caught[label] for label in composition.fleets]
        numbers = in_rows(sum(per_fleet(f.rate + 1e-30) * f.exposed for f in fleets), rows)
    by_sex = numbers.sum(axis=1).reshape(len(numbers), inputs.stock.sexes, -1)
    return jnp.broadcast_to(by_sex, (len(rows), *by_sex.shape[1:]))


def catch_taken(catch: Catch, caught: dict[str, Removal]) -> Array:
    return in_rows(caught[catch.fleet].taken, catch.rows)


def poolings(inputs: Inputs, composition: Composition) -> Array:
    """For each way of reading ages, the matrix from numbers by sex and true age to the classes."""

    def compute() -> Array:
        stock, classes = inputs.stock, inputs.data[f"classes/{composition.path}"]
        matrices = []
        for form in composition.ageing_errors:
            pooling = classes
            if form:
                given = inputs.arguments(form) | {"matrix": inputs.data.get(form.path)}
                pooling = misreading(form.kind, stock.ages, stock.plus_group, given) @ classes
            matrices.append(pooling.reshape(-1, classes.shape[-1]))
        return library(*matrices).stack(matrices)

    return inputs.once(f"pooling/{composition.path}", ("ageing_error.",), compute)


def work_out_constants(structure: Structure, inputs: Inputs) -> None:
    """Ask once for each array that `inputs` keeps if no estimate can change it."""
    for index in structure.indices:
        if index.view:
            _per_fish(inputs, index, index.view)
    for composition in structure.compositions:
        if composition.pooled:
            poolings(inputs, composition)
        if composition.view:
            visibility(inputs, composition.view)
    for data_set in structure.data_sets:
        prepared(inputs, data_set)
