"""Checks of what needs the spread of lengths within an age, and of discards and pools."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from stockmodel import limits
from stockmodel.formulas.growth.base import LengthBase
from stockmodel.formulas.section import inclusive
from stockmodel.spec.checks import outside
from stockmodel.spec.parameters import Finding
from stockmodel.spec.schema import Keys, ModelFile
from stockmodel.spec.schema.lengths import MILLIMETRES
from stockmodel.spec.schema.observations import Composition, Index, Observation
from stockmodel.spec.schema.ogives import Product, each_sex

ADD_BINS = "Add bins to [population], as lengths = { first = 10, last = 80, width = 2 }."


def table_scale(config: ModelFile, section: Composition, table: Any) -> float:
    """What turns the lengths in a composition's table into the growth curve's unit."""
    own = config.population.length_unit
    return MILLIMETRES[section.unit or table.unit or own] / MILLIMETRES[own]


def _by_size(config: ModelFile, section: Any, depth: int = 5) -> int:
    """How many of an ogive's factors are by length or weight."""
    if isinstance(section, Product):
        factors = (config.selectivity.get(label) for label in section.of)
        return sum(_by_size(config, each, depth - 1) for each in factors) if depth else 0
    return int(bool(section) and any(part.by != "age" for _, part in each_sex("", section)))


def _observations(config: ModelFile) -> Iterator[tuple[Keys, Observation]]:
    for kind in ("index", "composition"):
        yield from (((kind, label), each) for label, each in getattr(config, kind).items())


def check_lengths(config: ModelFile) -> Iterator[Finding]:
    needs: list[Keys] = [("population", "lengths")] * bool(config.population.lengths)
    needs += [("composition", k, "by") for k, x in config.composition.items() if x.by == "length"]
    forms = [form for _, form in each_sex("growth", config.growth)]
    if not all(isinstance(form, LengthBase) and form.has_spread for form in forms):
        for keys in needs:
            message = "It needs lengths at age that have a spread."
            yield keys, message, "Give [growth] as lengths, with a cv or an sd."
    if not config.population.lengths:
        yield from _without_bins(config)
    for keys, section in _observations(config):
        yield from _part(config, keys, section)
        if isinstance(section, Index):
            yield from _measure(config, keys, section)
        years = [year for pool in section.pools for year in pool.years]
        yield from outside((*keys, "pools"), years, config.population.years, "the model's years")
        classes = getattr(section, "age_classes", None) or ()
        yield from outside(
            (*keys, "age_classes"), classes, config.population.ages, "the model's ages"
        )


def _without_bins(config: ModelFile) -> Iterator[Finding]:
    """Then each curve by size is averaged over an age alone, which suits only one at a time."""
    message = "It needs the lengths within each age."
    for kind in ("selectivity", "retention", "discard_mortality"):
        for label, section in getattr(config, kind).items():
            if _by_size(config, section) > (kind == "selectivity"):
                yield (kind, label), message, ADD_BINS
    for keys, section in _observations(config):
        fleets = [config.fishery[each] for each in section.fishery or () if each in config.fishery]
        labels = [fleet.selectivity for fleet in fleets] or [section.selectivity or ""]
        gear = map(config.selectivity.get, labels)
        curves = [*gear, config.maturity if section.mature_only else None]
        is_by_size = any(_by_size(config, each) for each in curves)
        if isinstance(section, Index) and section.is_mean_size:
            if section.measure == "mean_length" or section.law.has_model_spread or is_by_size:
                yield (*keys, "measure"), message, ADD_BINS
        elif isinstance(section, Composition) and section.is_reshaped and is_by_size:
            remedy = f"{ADD_BINS} Or set reshape = false, as in CASAL."
            yield keys, "Its gear picks among the lengths within each age.", remedy


def _part(config: ModelFile, keys: Keys, section: Observation) -> Iterator[Finding]:
    fleets = [config.fishery[each] for each in section.fishery or () if each in config.fishery]
    discards = section.retention or any(fleet.discards for fleet in fleets)
    if section.sampled_part == "discarded" and not discards:
        yield keys, "It is of discards, but nothing is discarded.", "Give the gear a retention."
    if section.retention and section.sampled_part == "all":
        yield (*keys, "retention"), 'It has no effect with part = "all".', "Remove one of them."
    is_bycatch = [fleet.bycatch for fleet in fleets]
    means_all = section.part is None and all(is_bycatch)
    if section.sampled_part == "retained" and any(is_bycatch) and not means_all:
        yield (*keys, "part"), "A bycatch fishery retains nothing.", 'Set part = "all".'


def _measure(config: ModelFile, keys: Keys, index: Index) -> Iterator[Finding]:
    fleets = [config.fishery[each] for each in index.fishery or () if each in config.fishery]
    if index.measure == "discarded_share" and len({fleet.measure for fleet in fleets}) > 1:
        message = "A share is in its fishery's measure, but these count both numbers and biomass."
        yield (*keys, "fishery"), message, "Give each measure an index of its own."
    if index.measure == "mean_weight" and index.law.has_model_spread:
        for label in filter(None, {index.weight_at_age, *(x.weight_at_age for x in fleets)}):
            if label in config.weight_at_age and not _by_size(config, config.weight_at_age[label]):
                message = f"weight_at_age.{label} gives the weights at an age no spread."
                yield (*keys, "likelihood"), message, 'Give each mean an sd, and use "normal_sd".'


def sample_mismatches(
    config: ModelFile, owner: Observation, table: Any
) -> Iterator[tuple[str, str, str]]:
    """Of a table with its section: a place in the table, a message and a remedy."""
    for pool in (pool for pool in owner.pools if pool.year not in table.year):
        message = f"A pool is for {pool.year}, which has no sample."
        yield "column year", message, "Correct the pool's year, or remove it."
    yield from _too_large(config, owner, table)
    if isinstance(owner, Composition):
        yield from _length_mismatches(config, owner, table)
    elif isinstance(owner, Index) and owner.is_mean_size:
        ages = [] if table.age is None else table.age[~np.isnan(table.age)].tolist()
        if owner.age_classes and (stray := set(ages) - set(owner.age_classes)):
            yield "header", f"No class begins at age {min(stray):g}.", "Add it to age_classes."
        starts = owner.age_classes or config.population.ages
        if owner.ages and not (owner.ageing_error or table.ageing_error is not None):
            seen = {_class_of(age, starts) for age in inclusive(owner.ages)}
            if stray := set(ages) - seen:
                message = f"It has a mean size at age {min(stray):g}, which `ages` leaves out."
                yield "header", message, "Remove those samples, or widen ages."
        if not ages and (owner.age_classes or owner.ageing_error):
            remedy = "Give each sample's age, or remove age_classes and ageing_error."
            yield "header", "It has no ages.", remedy


def _class_of(age: int, starts: Sequence[int]) -> int:
    return max((start for start in starts if start <= age), default=starts[0])


def _too_large(config: ModelFile, owner: Observation, table: Any) -> Iterator[tuple[str, str, str]]:
    population, sizes = config.population, {}
    if pooled := {pool.year: len(pool.years) for pool in owner.pools}:
        drawn = sum(pooled.get(year, 1) for year in table.year.tolist())
        sizes["Its samples x the years that they are drawn from"] = len(table.year) * drawn
    if getattr(table, "by_length", False) and not population.lengths:
        cells = len(population.years) * population.sexes * len(population.ages)
        sizes["Years x sexes x ages x its bins"] = cells * len(set(table.ends))
    for what, size in sizes.items():
        if size > limits.MAX_CELLS:
            yield "", f"{what} is {size:,}.", f"Keep it under the limit of {limits.MAX_CELLS:,}."


def _length_mismatches(
    config: ModelFile, owner: Composition, table: Any
) -> Iterator[tuple[str, str, str]]:
    is_confined, bins = table.min_length is not None, config.population.lengths
    if owner.unsexed_below:
        males = (start for sex, start in table.classes if sex == "male")
        small = [("female", start) for start in males if start < owner.unsexed_below]
        if not small or not set(small) <= set(table.classes):
            message = "unsexed_below needs classes of both sexes below it."
            yield "header", message, "Correct it, or remove it."
    if not (is_confined or table.by_length):
        if idle := owner.model_fields_set & {"unit", "reshape"}:
            yield "header", "It has no lengths.", f"Remove {' and '.join(sorted(idle))}."
        return
    if not bins:
        yield from [("header", "Its ages are of given lengths.", ADD_BINS)] * is_confined
        return
    scale, top = table_scale(config, owner, table), 2 * bins[-1] - bins[-2]
    if is_confined:
        starts, ends = (
            table.min_length,
            np.where(table.min_length == table.max_length, np.inf, table.max_length),
        )
    else:
        starts, ends = np.array([start for _, start in table.classes]), np.array(table.ends)
    if (is_outside := (starts * scale >= top - 1e-9) | (ends * scale <= bins[0] + 1e-9)).any():
        unit = config.population.length_unit
        message = (
            f"The lengths from {starts[is_outside][0]:g} are outside population.lengths, which "
            f"run from {bins[0]:g} to {top:g} {unit}."
        )
        yield "header", message, 'Widen those, or give the table its unit, "cm" or "mm".'
