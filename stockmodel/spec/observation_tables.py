"""Reads the tables of catches and data sets, and checks them against their sections."""

from collections.abc import Iterator
from typing import Any

from stockmodel.errors import suggest
from stockmodel.spec import tables
from stockmodel.spec.schema import ModelFile, Section
from stockmodel.spec.schema.observations import Composition, Index

Mismatch = tuple[str, str, str]
"""A place in a table, a message and a remedy."""


def read_observed(source: tables.Source, kind: str, owner: Section | None) -> Any:
    """Without a valid `owner`, a table may have either column of errors."""
    if isinstance(owner, Composition):
        needs_cv = owner.law.column == "cv"
        return tables.read_composition(source, lognormal=needs_cv, rescale=owner.sum_to_one)
    if isinstance(owner, Index):
        return tables.read_index(source, owner.law.column)
    if kind != "fishery":
        return tables.read_index(source, None)
    if owner is None:
        return tables.read_catch(source, None)
    error = getattr(owner, "catch_error", None)
    return tables.read_catch(source, error.law.column if error and not error.spread else "")


def observed_mismatches(config: ModelFile, owner: Section, table: Any) -> Iterator[Mismatch]:
    if isinstance(owner, Index) and not owner.sees_fish and table.timing is not None:
        yield "column timing", f"An index of {owner.measure} has no timing.", "Remove the column."
    if not isinstance(owner, Composition):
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
    yield from _class_mismatches(config, owner, table)


def _class_mismatches(
    config: ModelFile, owner: Composition, table: tables.Composition
) -> Iterator[Mismatch]:
    ages = config.population.ages
    if stray := [age for _, age in table.classes if age not in ages]:
        remedy = "Add it to the nearest age that the model has, or widen the model's ages."
        yield "header", f"Age {stray[0]} is outside the model's {ages[0]}-{ages[-1]}.", remedy
    if table.classes[0][0] and config.population.sexes == 1:
        yield "header", "It is by sex, but the model has one sex.", "Sum the sexes."
    if table.plus and not owner.plus_group:
        yield "header", "Its last age is a plus group.", "Remove plus_group = false."
    if not owner.sum_to_one and table.proportion.sum(axis=1).max() > 1.01:
        place = f"row {table.rows[table.proportion.sum(axis=1).argmax()]}"
        yield place, "A year sums to over 1.", "With sum_to_one = false, give proportions."
