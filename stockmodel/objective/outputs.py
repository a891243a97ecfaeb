"""All that is reported about a model at one parameter vector, under keys such as `series/ssb`."""

from typing import Any

import jax.numpy as jnp

from stockmodel.formulas.arrays import Array
from stockmodel.objective.structure import Structure
from stockmodel.objective.terms import Data, Evaluation, evaluate
from stockmodel.population.growth import join_sexes, length_cv, mean_size, size
from stockmodel.population.inputs import Inputs
from stockmodel.population.lengths import weight_at_length
from stockmodel.population.natural_mortality import over_the_year
from stockmodel.population.ogives import at_age, layer_of, share_at_age, weight_at_age
from stockmodel.population.status import annual_status, f_at_age, reference_biomass
from stockmodel.population.stock import Moment, Ogive
from stockmodel.population.variation import by_year, sigma


def outputs(structure: Structure, x: Array, data: Data) -> dict[str, Array]:
    evaluation = evaluate(structure, x, data)
    history = evaluation.history
    b0 = reference_biomass(structure.stock, history)
    series = annual_status(structure.stock, history.schedule, history.years, b0)
    series["year_class_strength"] = history.strengths
    for each in structure.stock.variations:
        # Vectors that vary are shown by age.
        if jnp.shape(values := by_year(evaluation.inputs, each.path))[1:] == (1,):
            series[each.path] = values[1:, 0]
    groups = {
        "component": {label: term.sum() for label, term in evaluation.terms.items()},
        "quantity": {"b0": b0} | _quantities(structure, evaluation),
        "series": series,
        "expected": evaluation.expected,
        "pointwise": evaluation.pointwise,
        "spread": {
            index.label: evaluation.inputs.values[f"spread/{index.path}"][:, 0]
            for index in structure.indices
            if index.law.has_model_spread
        },
        "at_age": _at_age(structure, evaluation),
        "at_length": _at_length(structure, evaluation.inputs),
        "value": {
            f"{each.likelihood.path}.{key}": evaluation.inputs.values[
                f"{each.likelihood.path}.{key}"
            ]
            for each in structure.data_sets
            for key in each.likelihood.keys
        },
        "nuisance": {
            index.nuisance: evaluation.inputs.values[f"sums/{index.nuisance}"]
            for index in structure.indices
            if index.nuisance
        },
        "shortfall": {
            label: jnp.where(fleet.capped, fleet.asked - fleet.taken, 0.0)
            for label, fleet in evaluation.caught.items()
        },
    }
    return {
        f"{kind}/{key}": value for kind, group in groups.items() for key, value in group.items()
    }


def _quantities(structure: Structure, evaluation: Evaluation) -> dict[str, Array]:
    values = evaluation.inputs.values
    found = {"r0": evaluation.history.productivity.r0}
    if process := structure.stock.recruitment.deviations:
        spread = sigma(evaluation.inputs, process)
        found |= {"log_r0": jnp.log(found["r0"]), "sigma_r": spread, "log_sigma_r": jnp.log(spread)}
    if evaluation.history.start.catches:
        found["initial_ssb"] = evaluation.history.start.ssb
    if structure.stock.b0_basis != "unfished_ssb":
        found["unfished_ssb"] = evaluation.history.productivity.ssb0
    if "natural_mortality.difference" in values:
        male, female = over_the_year(evaluation.inputs)[0, :, 0]
        found |= {"m_male": male, "m_female": female}
    for index in structure.indices:
        if index.nuisance:
            found[index.nuisance] = values[index.nuisance]
    return found


def _uses(structure: Structure) -> list[tuple[Ogive, Moment]]:
    """The labelled ogives that are in use, and fecundity, each with a moment of its use."""
    stock = structure.stock
    uses: list[tuple[Any, Moment]] = [(stock.spawning.fecundity, stock.spawning.moment)]
    for view in (view for each in structure.data_sets for view in each.views):
        uses += [(ogive, view.moment) for ogive in (view.selectivity, view.weight, view.retention)]
    for fleet in stock.fleets:
        ogives = (fleet.selectivity, fleet.weight, fleet.retention, fleet.discard_mortality)
        uses += [(ogive, stock.moment(fleet.step)) for ogive in ogives]
    return [(ogive, when) for ogive, when in uses if ogive and isinstance(ogive, tuple)]


def _name(ogive: Ogive) -> str:
    path = ogive[0].form.path
    return path.removesuffix(".male") if len(ogive) == 2 else path


def _without_unfished(rows: Array) -> Array:
    return rows[1:] if len(rows) > 1 else rows


def _at_length(structure: Structure, inputs: Inputs) -> dict[str, Array]:
    """Arrays by year, sex and the population's bins: weight, and each ogive's part by length."""
    stock = structure.stock
    if not stock.lengths:
        return {}
    uses = [(stock.maturity, stock.spawning.moment), *_uses(structure)]
    found = {"weight": weight_at_length(inputs)}
    found |= {_name(ogive): layer_of(inputs, ogive, when)[0].length for ogive, when in uses}
    return {name: _without_unfished(rows) for name, rows in found.items() if rows is not None}


def _at_age(structure: Structure, evaluation: Evaluation) -> dict[str, Array]:
    """Arrays by year, sex and age, at the start of the spawning step's mortality."""
    stock, inputs, history = structure.stock, evaluation.inputs, evaluation.history
    spawning, partition = stock.spawning, stock.partition
    moment = spawning.moment
    schedules = {
        "natural_mortality": over_the_year(inputs),
        "maturity": share_at_age(inputs, stock.maturity, moment),
        "weight": weight_at_age(inputs, spawning.weight, moment),
    }
    if stock.length_weight:
        schedules["length"] = mean_size(inputs, moment)
    if stock.lengths or any(each.by_length for each in structure.compositions):
        spreads = [
            length_cv(inputs, sex, moment) + 0 * size(inputs, sex, moment)
            for sex in range(stock.sexes)
        ]
        schedules["length_sd"] = schedules["length"] * join_sexes(spreads)
    schedules |= {_name(ogive): at_age(inputs, ogive, when) for ogive, when in _uses(structure)}
    found = {
        "numbers": partition.by_sex(history.years.before[moment.step]),
        "initial_numbers": partition.by_sex(history.start.numbers)[None],
        **{name: _without_unfished(rows) for name, rows in schedules.items()},
    }
    if stock.fleets:
        found["fishing_mortality"] = f_at_age(stock, history.schedule, history.years)
    return found
