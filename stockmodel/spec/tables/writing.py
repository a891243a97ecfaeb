"""Write observations as CSV text that reads back to the same numbers."""

import csv
import io
import math
from dataclasses import fields
from typing import Any

from .composition import Composition
from .samples import MEAN, Samples
from .series import Index, Yearly

_PREFIXES = {"male": "M", "female": "F", None: "age"}


def write_index(index: Index | Yearly) -> str:
    """The columns year and value, with cv or sd if it has them."""
    return _csv(index, {"value": index.value, "cv": index.cv, "sd": index.sd})


def write_composition(composition: Composition) -> str:
    """The wide form, with n and a cv for each class if the composition has them."""
    oldest = dict(composition.classes)
    classes = [
        f"{_PREFIXES[sex]}{age}{'+' if composition.plus and age == oldest[sex] else ''}"
        for sex, age in composition.classes
    ]
    columns = {"n": composition.n} | dict(zip(classes, composition.proportion.T, strict=True))
    if composition.cv is not None:
        columns |= {f"cv_{name}": cv for name, cv in zip(classes, composition.cv.T, strict=True)}
    return _csv(composition, columns)


def _cell(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if name == "timing" and value == MEAN:
        return "mean"
    return "NA" if math.isnan(value) else repr(float(value)).removesuffix(".0")


def _csv(table: Any, columns: dict[str, Any]) -> str:
    samples = {each.name: getattr(table, each.name, None) for each in fields(Samples)}
    every = {"year": table.year} | samples | columns
    given = {name: values.tolist() for name, values in every.items() if values is not None}
    text = io.StringIO()
    rows = (map(_cell, given, row) for row in zip(*given.values(), strict=True))
    csv.writer(text, lineterminator="\n").writerows([given, *rows])
    return text.getvalue()
