"""All that is reported about a model at one parameter vector, under keys such as `series/ssb`."""

import jax.numpy as jnp

from stockmodel.formulas.arrays import Array
from stockmodel.objective.structure import Structure, View
from stockmodel.objective.terms import Data, Evaluation, evaluate
from stockmodel.population import recruitment
from stockmodel.population.growth import mean_size, mean_weight
from stockmodel.population.ogives import at_age
from stockmodel.population.schedule import maturity, natural_mortality
from stockmodel.population.status import annual_status, reference_biomass
from stockmodel.population.stock import Fleet


def outputs(structure: Structure, x: Array, data: Data) -> dict[str, Array]:
    evaluation = evaluate(structure, x, data)
    history = evaluation.history
    b0 = reference_biomass(structure.stock, history)
    series = annual_status(structure.stock, history.schedule, history.years, b0)
    series["year_class_strength"] = history.strengths
    groups = {
        "component": {label: term.sum() for label, term in evaluation.terms.items()},
        "quantity": {"b0": b0} | _quantities(structure, evaluation),
        "series": series,
        "expected": evaluation.expected,
        "pointwise": evaluation.pointwise,
        "at_age": _at_age(structure, evaluation),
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
    if recruitment.DEVIATIONS in values:
        sigma = recruitment.sigma(evaluation.inputs)
        found |= {"log_r0": jnp.log(found["r0"]), "sigma_r": sigma, "log_sigma_r": jnp.log(sigma)}
    if structure.stock.b0_basis != "unfished_ssb":
        found["unfished_ssb"] = evaluation.history.productivity.ssb0
    if "natural_mortality.difference" in values:
        male, female = natural_mortality(evaluation.inputs, "equilibrium")[0, :, 0]
        found |= {"m_male": male, "m_female": female}
    for index in structure.indices:
        if index.nuisance:
            found[index.nuisance] = values[index.nuisance]
    return found


def _at_age(structure: Structure, evaluation: Evaluation) -> dict[str, Array]:
    """Arrays by year, sex and age, at the start of the spawning step's mortality."""
    stock, inputs, history = structure.stock, evaluation.inputs, evaluation.history
    step = stock.spawning_step
    found = {
        "numbers": history.years.before[step].sum(axis=1),
        "initial_numbers": history.initial.numbers.sum(axis=0)[None],
        "natural_mortality": natural_mortality(inputs, "years"),
        "maturity": maturity(inputs, step, "years"),
        "weight": mean_weight(inputs, step, "years"),
    }
    if stock.length_weight:
        found["length"] = mean_size(inputs, step, "years")
    views = [each.view for each in structure.data_sets if each.view and each.view.selectivity]
    users: list[View | Fleet] = [*views, *stock.fleets]
    for user in users:
        path = user.selectivity[0].form.path
        name = path.removesuffix(".male") if len(user.selectivity) == 2 else path
        found[name] = at_age(inputs, user.selectivity, user.step, "years")
    return found
