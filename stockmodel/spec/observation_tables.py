"""Reads the tables of catches and data sets, and checks them against their sections."""

from collections.abc import Iterator
from typing import Any

from stockmodel.spec import tables
from stockmodel.spec.schema import ModelFile, Section
from stockmodel.spec.schema.observations import Composition

Mismatch = tuple[str, str, str]
"""A place in a table, a message and a remedy."""


def read_observed(source: tables.Source, kind: str, owner: Section | None) -> Any:
    if kind == "composition":
        return tables.read_composition(
            source,
            lognormal=getattr(owner, "likelihood", "") == "lognormal",
            rescale=getattr(owner, "sum_to_one", True),
        )
    return tables.read_catch(source) if kind == "fishery" else tables.read_index(source)


def observed_mismatches(config: ModelFile, owner: Section, table: Any) -> Iterator[Mismatch]:
    if isinstance(owner, Composition):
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
