"""Settings given outside the model file, as by `--set name=value`."""

import copy
import functools
import operator
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from stockmodel import limits
from stockmodel.errors import InputError, refuse, suggest
from stockmodel.formulas.ogives.random_walk import RandomWalk
from stockmodel.formulas.variation import VARIATIONS, Varying
from stockmodel.spec import toml
from stockmodel.spec.document import Document, anchor_files, resolve_keys
from stockmodel.spec.parameters import Entry, find_entries, lookup
from stockmodel.spec.schema import Keys, ModelFile
from stockmodel.spec.schema.model import Fishery
from stockmodel.spec.schema.observations import CatchError
from stockmodel.spec.validate import validate


def with_settings(
    document: Document, settings: Mapping[str, Any], origin: str = "--set"
) -> Document:
    """A copy with each setting applied. A number fixes a parameter, as it does in the file."""
    if len(settings) > limits.MAX_SETTINGS:
        message = f"There are more than the limit of {limits.MAX_SETTINGS:,} settings."
        raise refuse(origin, message, "Put them in a file that extends the model.")
    document = document.copy()
    for name, given in settings.items():
        value = given.tolist() if isinstance(given, np.ndarray | np.generic) else given
        value = list(value) if isinstance(value, tuple | range) else value
        if name.count(".") > limits.MAX_DEPTH:
            raise toml.too_deep(origin)
        toml.check_shape(value, origin)
        if value is None:
            raise refuse(f"--set {name}", "None is not a value.", "To remove a key, use drop.")
        if name == "drop":
            for dotted in value if isinstance(value, list) else [value]:
                if fault := document.drop(str(dotted)):
                    raise InputError(fault)
        else:
            for keys, new in _changes(document, name, value):
                _set(document, keys, new, origin)
    return document


def _changes(document: Document, name: str, value: Any) -> list[tuple[Keys, Any]]:
    try:
        entries = find_entries(validate(document, ModelFile))
    except InputError:
        entries = {}  # The setting may be what mends the file.
    if entry := lookup(entries, name):
        _write_out(document, entry.keys)
        return [(entry.keys, _with_variation(document, entry, value))]
    if group := [entry for entry in entries.values() if entry.grouped and entry.name == name]:
        if not isinstance(value, list) or len(value) != len(group):
            raise refuse(f"--set {name}", "This is a vector.", f"Give {len(group)} numbers in [].")
        return [
            (entry.keys, _with_variation(document, entry, item))
            for entry, item in zip(group, value, strict=True)
        ]
    elements = {
        alias: (entry, position)
        for entry in entries.values()
        if entry.axis
        for position, aliases in enumerate(entry.aliases)
        for alias in sorted(aliases)
    }
    if name in elements:
        entry, position = elements[name]
        _write_out(document, (*entry.keys, "blocks"))
        vector = _with_element(entry, position, name, value)
        return [(entry.keys, _with_variation(document, entry, vector))]
    head, _, key = name.rpartition(".")
    if key in Varying.model_fields and (entry := lookup(entries, head)):
        _write_out(document, entry.keys)
        return [((*entry.keys, key), value)]
    if head.endswith(".catch_error"):
        _write_out(document, resolve_keys(document.content, name))
    if "[" in name:
        choices = [*elements, *(entry.name for entry in entries.values())]
        raise refuse(f"--set {name}", "There is no such parameter.", suggest(name, choices))
    return [(resolve_keys(document.content, name), value)]


def _write_out(document: Document, keys: Keys) -> None:
    """Expand the short forms that stand for several parameters, so that one of them can change."""
    table = document.content
    for key in keys:
        if key == "catch_error" and key in table:
            table[key] = CatchError.expand(table[key])
        if not isinstance(own := table.get(key), dict):
            return
        if own.get("type") == "random_walk" and "steps" in own:
            own = copy.deepcopy(RandomWalk.expand(own))
            own["steps"] = {age: copy.deepcopy(step) for age, step in own["steps"].items()}
        elif own.get("f") == "estimated":
            own = Fishery.expand(own)
        elif isinstance(own.get("blocks"), list) and key != keys[-1]:
            own = Varying.expand(own)
        table[key] = table = own


def _with_variation(document: Document, entry: Entry, value: Any) -> Any:
    """Fixing, freeing or tying a parameter changes its base value, and leaves how it varies."""
    parameter, table = entry.parameter, value if isinstance(value, dict) else {"value": value}
    is_other_kind = any(
        table.get(key) is not None and key not in parameter.model_fields_set
        for key in ("value", "start", "same", "nuisance")
    )
    if isinstance(value, dict) and not is_other_kind:
        return value
    if not (getattr(parameter, "varies", False) or parameter.names):
        return value
    own = Varying.expand(functools.reduce(operator.getitem, entry.keys, document.content))
    kept = (*VARIATIONS, "offset_link", "block_link", "name", "names")
    return {key: own[key] for key in kept if key in own} | table


def _with_element(entry: Entry, position: int, name: str, value: Any) -> Any:
    """The vector with one element fixed: by equal bounds, if the rest is estimated."""
    parameter = entry.parameter
    if parameter.same:
        raise refuse(f"--set {name}", "This vector is tied.", f"Set {parameter.same} instead.")

    def replaced(numbers: Any) -> list[Any]:
        if isinstance(numbers, tuple) and len(numbers) != entry.size:
            return list(numbers)  # Refused later, with the file and line.
        items = entry.spread(numbers).tolist()
        items[position] = value
        return items

    if parameter.bounds is None:
        return replaced(parameter.value)
    return {"start": replaced(parameter.start), "bounds": [replaced(b) for b in parameter.bounds]}


def _set(document: Document, keys: Keys, value: Any, origin: str) -> None:
    changes = value
    for key in reversed(keys):
        changes = {key: changes}
    anchor_files(changes, Path())
    for stale in [known for known in document.origins if known[: len(keys)] == keys]:
        del document.origins[stale]
    created = [keys[:n] for n in range(1, len(keys)) if keys[:n] not in document.origins]
    document.merge(changes, dict.fromkeys([*created, keys], (origin, "")))
