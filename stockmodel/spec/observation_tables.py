"""Reads the tables of catches and data sets, and checks them against their sections."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from stockmodel.errors import suggest
from stockmodel.spec import tables
from stockmodel.spec.length_checks import sample_mismatches
from stockmodel.spec.schema import ModelFile, Section
from stockmodel.spec.schema.observations import OF_DISCARDS, Composition, Index

Mismatch = tuple[str, str, str]
"""A place in a table, a message and a remedy."""


def read_observed(source: tables.Source, kind: str, owner: Section | None) -> Any:
    """Without a valid `owner`, a table may have either column of errors."""
    if isinstance(owner, Composition):
        needs_cv = owner.law.column == "cv"
        by_length = owner.by == "length"
        return tables.read_composition(
            source, lognormal=needs_cv, rescale=owner.sum_to_one, by_length=by_length
        )
    if isinstance(owner, Index):
        law = owner.law
        if owner.is_mean_size:
            return tables.read_mean_sizes(source, owner.measure, law.column, law.takes_logs)
        return tables.read_index(
            source,
            law.column,
            zeros=owner.measure in OF_DISCARDS and not law.takes_logs,
            takes_logs=law.takes_logs,
            is_share=owner.measure == "discarded_share",
        )
    if kind != "fishery":
        return tables.read_index(source, None)
    if owner is None:
        return tables.read_catch(source, None)
    error = getattr(owner, "catch_error", None)
    return tables.read_catch(source, error.law.column if error and not error.spread else "")


def observed_mismatches(config: ModelFile, owner: Section, table: Any) -> Iterator[Mismatch]:
    if isinstance(owner, Index) and not owner.sees_fish and table.timing is not None:
        yield "column timing", f"An index of {owner.measure} has no timing.", "Remove the column."
    if not isinstance(owner, Index | Composition):
        return
    if owner.fishery and table.timing is not None:
        remedy = "Remove the column. A column 'sample' tells samples of one year apart."
        yield "column timing", "The fishery settles the timing.", remedy
    if table.ageing_error is not None:
        for label, row in zip(table.ageing_error.tolist(), table.rows, strict=True):
            if label and label not in config.ageing_error:
                message = f"There is no [ageing_error.{label}]."
                yield (
                    f"row {row}, column ageing_error",
                    message,
                    suggest(label, config.ageing_error),
                )
    yield from sample_mismatches(config, owner, table)
    if isinstance(owner, Composition):
        yield from _class_mismatches(config, owner, table)
    else:
        yield from _index_mismatches(config, owner, table)


def _index_mismatches(config: ModelFile, owner: Index, table: tables.Index) -> Iterator[Mismatch]:
    ages, unit = config.population.ages, config.population.length_unit
    if table.age is not None:
        for place in np.flatnonzero((table.age < ages[0]) | (table.age > ages[-1]))[:1]:
            message = f"Age {table.age[place]:g} is outside the model's {ages[0]}-{ages[-1]}."
            yield f"row {table.rows[place]}", message, "Remove it, or widen the model's ages."
        if table.plus and (oldest := np.nanmax(table.age)) < (owner.age_classes or ages)[-1]:
            message = f"A mean size is of one age, and {oldest:g}+ is not the model's plus group."
            yield "header", message, f"End age_classes with {oldest:g}, or leave that age out."
    if table.sex is not None and config.population.sexes == 1:
        yield "column sex", "It is by sex, but the model has one sex.", "Average the sexes."
    if table.unit not in (None, unit):
        message = f"Its lengths are in {table.unit}, and population.length_unit is {unit}."
        yield "header", message, f"Give mean lengths and their errors in {unit}."


def _class_mismatches(
    config: ModelFile, owner: Composition, table: tables.Composition
) -> Iterator[Mismatch]:
    ages = config.population.ages
    reached = [age for _, age in table.classes] + [end - 1 for end in table.ends or ()]
    stated = owner.unit
    if table.unit and stated and table.unit != stated:
        yield "header", f"Its lengths are in {table.unit}, but unit is {stated}.", "Mend one."
    if not table.by_length and (stray := [age for age in reached if age not in ages]):
        remedy = "Add it to the nearest age that the model has, or widen the model's ages."
        remedy += ' If these are lengths, set by = "length".' * (2 * len(stray) > len(reached))
        yield "header", f"Age {stray[0]} is outside the model's {ages[0]}-{ages[-1]}.", remedy
    if table.classes[0][0] and config.population.sexes == 1:
        yield "header", "It is by sex, but the model has one sex.", "Sum the sexes."
    if table.plus and not owner.plus_group:
        yield "header", "Its last class is a plus group.", "Remove plus_group = false."
    if not owner.sum_to_one and table.proportion.sum(axis=1).max() > 1.01:
        place = f"row {table.rows[table.proportion.sum(axis=1).argmax()]}"
        yield place, "A year sums to over 1.", "With sum_to_one = false, give proportions."
