"""Write observations as CSV text that reads back to the same numbers."""

import csv
import io
import math
from dataclasses import fields
from typing import Any

import numpy as np

from .composition import Composition
from .samples import MEAN, Samples
from .series import Index, Yearly

_SEXES = {"male": "M", "female": "F", None: ""}


def write_index(index: Index | Yearly) -> str:
    """The columns year and value, with its errors, and a mean size's sex and age."""
    classes = {name: getattr(index, name, None) for name in ("sex", "age")}
    if (sex := classes["sex"]) is not None:
        classes["sex"] = np.where(sex == "", "both", sex)
    unit = getattr(index, "unit", None)
    value = {f"mean_length_{unit}" if unit else "value": index.value}
    errors = {name: getattr(index, name, None) for name in ("cv", "sd", "n")}
    return _csv(index, classes | value | errors)


def _headers(table: Composition) -> list[str]:
    last = dict(table.classes)
    ends = table.ends or [edge + 1 for _, edge in table.classes]
    headers = []
    for (sex, edge), end in zip(table.classes, ends, strict=True):
        is_plus = table.plus and edge == last[sex]
        if table.by_length:
            size = _cell("", edge) + ("+" if is_plus else f"-{_cell('', end)}") + (table.unit or "")
        else:
            size = f"{edge}+" if is_plus else f"{edge}-{end - 1}" if end > edge + 1 else str(edge)
        headers.append((_SEXES[sex] or ("L" if table.by_length else "age")) + size)
    return headers


def write_composition(composition: Composition) -> str:
    """The wide form, with n and a cv for each class if the composition has them."""
    classes = _headers(composition)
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
    if unit := getattr(table, "unit", None):
        given = {f"{k}_{unit}" if k.endswith("_length") else k: v for k, v in given.items()}
    text = io.StringIO()
    rows = (map(_cell, given, row) for row in zip(*given.values(), strict=True))
    csv.writer(text, lineterminator="\n").writerows([given, *rows])
    return text.getvalue()
