"""What an index measures, before any q."""

from dataclasses import replace

import jax.numpy as jnp
import numpy as np

from stockmodel.formulas.arrays import Array
from stockmodel.objective.ageing_error import misreadings
from stockmodel.objective.sampled import Source, at_age, in_rows, per_fish, pooled, sources
from stockmodel.objective.structure import Index
from stockmodel.population import recruitment
from stockmodel.population.history import History
from stockmodel.population.inputs import Inputs
from stockmodel.population.removals import Removal
from stockmodel.spec.schema.observations import MEAN_SIZES, OF_DISCARDS


def sizes_of(inputs: Inputs, index: Index) -> tuple[str, ...]:
    """What each fish counts for: nothing if 1."""
    if index.measure == "discarded_share":
        return () if inputs.stock.fleet(index.fleets[0]).in_numbers else ("weight",)
    if index.measure == "mean_length":
        return ("length",)
    return () if index.measure.endswith("numbers") else ("weight",)


def measured(inputs: Inputs, index: Index, history: History, caught: dict[str, Removal]) -> Array:
    """By sample, with its offset."""
    offset = inputs.data[f"offset/{index.path}"]
    if not index.views:
        level = in_rows(_series(inputs, index, history, caught), index.drawn)
        return pooled(inputs, index, level * np.ones(1)) + offset
    is_discards, sizes = index.measure in OF_DISCARDS, sizes_of(inputs, index)
    found = sources(inputs, index, history.years, caught, at_rate=is_discards)
    if index.measure in MEAN_SIZES:
        return _mean_size(inputs, index, found, offset)

    def total(of: list[Source]) -> Array:
        return sum((s.numbers * per_fish(inputs, index, s.view, *sizes)).sum(-1) for s in of)

    if index.measure != "discarded_share":
        return pooled(inputs, index, total(found)) + offset
    whole = total([Source(each.numbers, replace(each.view, part="all")) for each in found])
    return pooled(inputs, index, total(found) / (whole + 1e-100)) + offset


def _series(inputs: Inputs, index: Index, history: History, caught: dict[str, Removal]) -> Array:
    years = history.years
    if index.measure == "fishing_mortality":
        return sum(caught[each].rate / inputs.stock.fleet(each).duration for each in index.fleets)
    if index.measure == "year_class_strength":
        return recruitment.uncorrected(inputs, history.strengths)
    if index.measure == "depletion":
        return years.ssb / history.productivity.ssb0
    return years.ssb if index.measure == "ssb" else years.recruits


def _mean_size(inputs: Inputs, index: Index, found: list[Source], offset: Array) -> Array:
    """Over each sample's sex and age as read. The error of that mean joins the values."""
    chosen = inputs.data[f"chosen/{index.path}"]
    if any(index.ageing_errors):
        matrices = misreadings(inputs, index.ageing_errors)
        readings = inputs.data[f"readings/{index.path}"]
        chosen = jnp.einsum("dk,dsr,kar->dsa", readings, chosen, matrices)

    def total(power: int) -> Array:
        numbers = at_age(inputs, index, found, *sizes_of(inputs, index) * power)
        return pooled(inputs, index, (numbers * chosen).sum(axis=(1, 2))) + offset

    count = total(0)
    mean = total(1) / count
    if index.law.has_model_spread:
        sd = jnp.sqrt(jnp.maximum(total(2) / count - mean**2, 1e-12 * mean**2)) + offset
        path = f"spread/{index.path}"
        inputs.values[path] = sd[:, None] / inputs.data[path] ** 0.5
    return mean
