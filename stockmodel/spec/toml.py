"""Reading TOML with the line of each key, and writing it for people to read."""

import datetime
import json
import re
import tomllib
from pathlib import Path
from typing import Any

from stockmodel import limits
from stockmodel.errors import Fault, InputError

Keys = tuple[str, ...]

_PART = r"""(?:[A-Za-z0-9_-]+|"[^"\n]*"|'[^'\n]*')"""
_DOTTED = rf"{_PART}(?:[ \t]*\.[ \t]*{_PART})*"
_HEADER = re.compile(rf"\s*\[\[?\s*({_DOTTED})\s*\]\]?\s*(?:#.*)?$")
_ASSIGNMENT = re.compile(rf"\s*({_DOTTED})\s*=")
_WINDOWS_PATH = re.compile(
    r'"([^"\n\\]*\\[^"\n]*\.(?:csv|tsv|txt|dat|xlsx|toml|json|geojson))"', re.IGNORECASE
)
_DEEP_KEY = re.compile(
    rf"(?:^[ \t]*+\[{{0,2}}|[{{,])[ \t]*+(?:{_PART}[ \t]*\.[ \t]*){{200}}", re.MULTILINE
)
_WIDTH = 100


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content, or a clear refusal."""
    try:
        if path.exists() and not path.is_file():
            message = "This is a folder, a pipe or a device, not an ordinary file."
            raise InputError(Fault(str(path), "", message, "Name a saved file."))
        if not path.is_file():
            raise InputError(Fault(str(path), "", "There is no such file.", "Check the path."))
        if path.stat().st_size > limit:
            message = f"The file is larger than the limit of {limit // 10**6} MB."
            raise InputError(Fault(str(path), "", message, "Check that it is the right file."))
        return path.read_bytes()
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        fault = Fault(str(path), "", f"It cannot be read: {error}.", "Check its permissions.")
        raise InputError(fault) from None


def read_text(path: Path, limit: int = limits.MAX_MODEL_BYTES) -> str:
    """Text as editors save it: UTF-8 or UTF-16 with or without a mark, or Windows' code page."""
    content = read_bytes(path, limit)
    encoding = "utf-8-sig"
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def split_key(dotted: str) -> Keys:
    return tuple(part.strip("\"'") for part in re.findall(_PART, dotted))


def check_shape(content: Any, file: str) -> None:
    """Refuse content that is too deep, or has too many keys, to be worked through."""
    level, keys, depth = [content], 0, 0
    while level := [item for item in level if isinstance(item, dict | list | tuple)]:
        depth += 1
        keys += sum(len(item) for item in level if isinstance(item, dict))
        if depth > limits.MAX_DEPTH:
            raise too_deep(file)
        if keys > limits.MAX_KEYS:
            message = f"There are more than the limit of {limits.MAX_KEYS:,} keys."
            raise InputError(Fault(file, "", message, "Check that it is the right file."))
        level = [x for item in level for x in (item.values() if isinstance(item, dict) else item)]


def too_deep(file: str) -> InputError:
    message = f"Keys or lists are nested past the limit of {limits.MAX_DEPTH} levels."
    return InputError(Fault(file, "", message, "Check the dots and brackets."))


def parse(text: str, file: str) -> tuple[dict[str, Any], dict[Keys, int]]:
    """The content of a TOML file, and the line on which each table and key begins."""
    # In "data\new.csv" TOML would see a line break, which no file name holds.
    text = _WINDOWS_PATH.sub(lambda match: re.sub(r"\\+", "/", match[0]), text)
    if _DEEP_KEY.search(text):  # The parser's time grows with the square of a key's length.
        raise too_deep(file)
    try:
        content = tomllib.loads(text)
    except RecursionError:
        raise too_deep(file) from None
    except ValueError as error:
        line = re.search(r"at (line \d+)", str(error))
        message = f"This is not valid TOML: {error}."
        remedy = "Look for a missing quote, comma or bracket, or a key that is given twice."
        culprit = text.split("\n")[int(line[1].split()[1]) - 1] if line else ""
        if re.search(r"[^\S \t]", culprit):
            remedy = "The line holds a no-break or other special space. Type a plain one."
        elif not culprit.isascii():
            remedy += " Use straight quotes, and save the file as UTF-8."
        raise InputError(Fault(file, line[1] if line else "", message, remedy)) from None
    check_shape(content, file)
    lines: dict[Keys, int] = {}
    table: Keys = ()
    for number, line_text in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line_text):
            keys = table = split_key(header[1])
        elif assignment := _ASSIGNMENT.match(line_text):
            keys = table + split_key(assignment[1])
        else:
            continue
        for length in range(1, min(len(keys), 10) + 1):
            lines.setdefault(keys[:length], number)
    return content, lines


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML if it is that, and otherwise a word."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _inline(key)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        pairs = ", ".join(f"{_key(key)} = {_inline(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e15:
            short = f"{value:.3g}".replace("e+0", "e").replace("e+", "e")
            return short if abs(value) >= 1e6 and float(short) == value else str(int(value))
        return repr(float(value))
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _wrapped(value: Any, used: int, indent: str = "") -> str:
    text = _inline(value)
    if isinstance(value, str) and "\n" in value:
        return '"""\n' + "\n".join(_inline(line)[1:-1] for line in value.split("\n")) + '"""'
    if used + len(text) <= _WIDTH or not isinstance(value, list | tuple):
        return text
    inner, rows = indent + "  ", [""]
    for item in value:
        piece = _wrapped(item, len(inner), inner) + ","
        if rows[-1] and len(inner + rows[-1] + piece) >= _WIDTH:
            rows.append("")
        rows[-1] += " " * bool(rows[-1]) + piece
    return "[\n" + "".join(f"{inner}{row}\n" for row in rows) + indent + "]"


def _is_section(key: str, value: Any, depth: int) -> bool:
    """Whether a table gets a header, or fits on one line as parameters and references do."""
    if not isinstance(value, dict):
        return False
    short = len(f"{key} = {_inline(value)}") <= _WIDTH
    is_leaf = key in ("prior", "where", "columns", "areas") or bool(
        value.keys() & {"start", "same", "nuisance", "file"}
    )
    return depth == 0 or not (short and is_leaf)


def dumps(content: dict[str, Any], keys: Keys = ()) -> str:
    """TOML text that parses back to `content`."""
    nested = {key: value for key, value in content.items() if _is_section(key, value, len(keys))}
    text = "".join(
        f"{_key(key)} = {_wrapped(value, len(key) + 3)}\n"
        for key, value in content.items()
        if key not in nested
    )
    if keys and (text or not nested):
        text = f"\n[{'.'.join(map(_key, keys))}]\n{text}"
    return text + "".join(dumps(value, (*keys, key)) for key, value in nested.items())
