"""CASAL's `-i` files: a header of names, vectors' with their lengths, then a row for each set."""

import re
from collections.abc import Mapping

import numpy as np

from stockmodel import limits
from stockmodel.errors import Fault, InputError
from stockmodel.formats.casal.estimation import is_scalar
from stockmodel.formats.casal.syntax import to_number


def read_parameters(text: str, file: str) -> dict[str, np.ndarray]:
    """Each name with its values, as sets x elements."""
    lines = [(n, words) for n, line in enumerate(text.split("\n"), 1) if (words := line.split())]
    if not 2 <= len(lines) <= limits.MAX_DRAWS + 1:
        remedy = f"Give a line of names, then 1 to {limits.MAX_DRAWS:,} lines of values."
        raise InputError(Fault(file, "", f"There are {len(lines)} lines.", remedy))
    (first, header), *body = lines
    sizes: dict[str, int] = {}
    name = None
    for word in header:
        if name and re.fullmatch(r"[1-9][0-9]{0,5}", word):
            sizes[name], name = int(word), None
        elif word in sizes or to_number(word) is not None:
            remedy = "Name each parameter once, with a vector's length after its name."
            raise InputError(
                Fault(file, f"line {first}", f"'{word[:60]}' is out of place.", remedy)
            )
        else:
            sizes[word], name = 1, word
    rows = []
    for number, words in body:
        values = [to_number(word) for word in words]
        if None in values:
            message = f"'{words[values.index(None)][:60]}' is not a number."
        elif len(values) != sum(sizes.values()):
            message = f"There are {len(values)} values, but the header has {sum(sizes.values())}."
        else:
            rows.append(values)
            continue
        raise InputError(Fault(file, f"line {number}", message, "Correct or remove the line."))
    parts = np.split(np.array(rows), np.cumsum(list(sizes.values()))[:-1], axis=1)
    return {n.replace("\N{OPEN BOX}", " "): part for n, part in zip(sizes, parts, strict=True)}


def can_name(name: str) -> bool:
    """Whether this name would be read back from a header as it was written."""
    return to_number(name) is None and "\N{OPEN BOX}" not in name


def write_parameters(named: Mapping[str, np.ndarray]) -> str:
    """The text that `read_parameters` reads. Values keep their full precision."""
    header = [
        word if values.shape[1] == 1 and is_scalar(name) else f"{word} {values.shape[1]}"
        for name, values in named.items()
        for word in [name.replace(" ", "\N{OPEN BOX}")]
    ]
    rows = np.hstack(list(named.values())).tolist() if named else []
    return "".join(" ".join(line) + "\n" for line in [header, *(map(repr, row) for row in rows)])
