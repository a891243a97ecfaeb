"""Reading TOML with the line of each key, and writing it for people to read."""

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


def dumps(content: dict[str, Any]) -> str:
    """TOML text that parses back to `content`."""
    from stockmodel.spec.toml_writing import document  # Most commands never need TOML Kit.

    return document(content)
