"""The layout of a model file that people will read and edit. TOML Kit writes the syntax."""

from typing import Any

import tomlkit
from tomlkit.items import Array, Float, Item, Table, Trivia

_WIDTH = 100
_PARAMETER = {"start", "same", "nuisance", "value"}
_INLINE = ("prior", "where", "columns", "areas")
_ORDERED = ("parameter", "blocks", "steps")
"""Tables of parameters whose order counts. A header would move one below the others, so all or
none of them have one."""


def document(content: dict[str, Any]) -> str:
    return tomlkit.dumps(_filled(tomlkit.document(), content, ()))


def _filled(table: Any, content: dict[str, Any], keys: tuple[str, ...]) -> Any:
    headed = _headed(content, keys)
    for key in (key for key in content if key not in headed):
        table.append(key, _item(content[key], _WIDTH - len(key) - 3))
    for key in headed:
        table.append(key, _section(content[key], (*keys, key)))
    return table


def _section(content: dict[str, Any], keys: tuple[str, ...]) -> Table:
    is_bare = bool(content) and len(_headed(content, keys)) == len(content)
    return _filled(tomlkit.table(is_super_table=is_bare), content, keys)


def _headed(content: dict[str, Any], keys: tuple[str, ...]) -> list[str]:
    found = [key for key, value in content.items() if _has_header(value, (*keys, key))]
    if not (found and keys and keys[-1] in _ORDERED):
        return found
    return list(content) if all(isinstance(value, dict) for value in content.values()) else []


def _has_header(value: Any, keys: tuple[str, ...]) -> bool:
    """Parameters and references to files go on one line, unless they hold too much."""
    if not isinstance(value, dict):
        return False
    is_parameter = "type" not in value and bool(value.keys() & _PARAMETER)
    if len(keys) == 1 or not (is_parameter or "file" in value or keys[-1] in _INLINE):
        return True
    is_scalar = is_parameter and all(
        key in ("prior", "bounds") or not isinstance(x, dict | list) for key, x in value.items()
    )
    return _width(value) + len(keys[-1]) + 3 > (2 if is_scalar else 1) * _WIDTH


def _width(value: Any) -> int:
    return len(_item(value).as_string())


def _item(value: Any, room: int | None = None, indent: str = "") -> Item:
    """A list that needs more than `room` is wrapped."""
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        items = [_item(each, room, indent) for each in value.values()]
        for key, item in zip(value, items, strict=True):
            table.append(key, item)
        if items:
            items[0].trivia.indent, items[-1].trivia.trail = " ", " "
        return table
    if isinstance(value, list | tuple):
        parts = [x for each in value for x in (tomlkit.ws(","), tomlkit.ws(" "), _item(each))]
        array = Array(parts[2:], Trivia())
        return array if room is None or len(array.as_string()) <= room else _wrapped(value, indent)
    if isinstance(value, float):
        return _number(value)
    if isinstance(value, str) and "\n" in value.strip() and room and "\r" not in value:
        return tomlkit.string(value, multiline=not value.startswith("\n") and '"' not in value)
    return tomlkit.item(value)


def _wrapped(values: Any, indent: str) -> Array:
    inner, used = indent + "  ", _WIDTH
    parts: list[Item] = []
    for item in (_item(each, _WIDTH - len(inner) - 1, inner) for each in values):
        width = len(item.as_string()) + 2
        is_full = used + width > _WIDTH
        used = (len(inner) - 1 if is_full else used) + width
        parts += [tomlkit.ws(f"\n{inner}" if is_full else " "), item, tomlkit.ws(",")]
    return Array([*parts, tomlkit.ws(f"\n{indent}")], Trivia())


def _number(value: float) -> Item:
    """Whole numbers lose their point, and large round ones their zeros."""
    if not (value.is_integer() and abs(value) < 1e15):
        return tomlkit.item(float(value))
    short = f"{value:.3g}".replace("e+0", "e").replace("e+", "e")
    is_round = abs(value) >= 1e6 and float(short) == value
    return Float(value, Trivia(), short) if is_round else tomlkit.integer(int(value))
