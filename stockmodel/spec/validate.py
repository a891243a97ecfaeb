"""Validation against a schema, with pydantic's errors put in a user's words."""

from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from stockmodel import limits
from stockmodel.errors import Fault, InputError, suggest
from stockmodel.formulas.section import UnknownKey
from stockmodel.spec.document import Document
from stockmodel.spec.schema import FORMAT, Keys, Section

S = TypeVar("S", bound=Section)


class SchemaError(InputError):
    """Keys or values that the schema does not allow."""


def validate(document: Document, schema: type[S]) -> S:
    version = document.content.get("format")
    if isinstance(version, int) and version > FORMAT:
        message = f"Format {version} is newer than this version, which reads format {FORMAT}."
        raise InputError(document.fault(("format",), message, "Upgrade stockmodel."))
    try:
        return schema.model_validate(document.content)
    except ValidationError as error:
        listed = error.errors()[: limits.MAX_FAULTS]
        raise SchemaError(_fault(document, details) for details in listed) from None


def without_unknown_keys(document: Document, schema: type[Section]) -> tuple[Document, list[Fault]]:
    """A copy in which each unknown key is the nearest valid one or is gone, and those faults.

    The model is still refused. This lets one check find the faults that lie behind a misspelling.
    """
    document, faults = document.copy(), list[Fault]()
    for _ in range(5):  # A section's own keys are checked once its name is mended.
        try:
            schema.model_validate(document.content)
            break
        except ValidationError as error:
            unknown = [each for each in error.errors() if isinstance(each["input"], UnknownKey)]
        unknown = unknown[: limits.MAX_FAULTS - len(faults)]
        for details, keys in [(each, _keys(document.content, each)) for each in unknown]:
            table = document.content
            for key in keys[:-1]:
                table = table[key]
            if keys[-1] in table:
                faults.append(_fault(document, details))
                value, valid = table.pop(keys[-1]), details["input"].valid
                for nearest in get_close_matches(keys[-1].lower()[:200], valid, n=1):
                    table.setdefault(nearest, value)
                    _rename(document, keys, (*keys[:-1], nearest))
        if not unknown:
            break
    return document, faults


def _rename(document: Document, old: Keys, new: Keys) -> None:
    for keys in [keys for keys in document.origins if keys[: len(old)] == old]:
        document.origins.setdefault(new + keys[len(old) :], document.origins[keys])


def _keys(content: Any, details: ErrorDetails) -> Keys:
    """The error's location without the names that pydantic gives to the branches of unions."""
    keys: list[str] = []
    tagged = False
    for part in map(str, details["loc"]):
        is_table = isinstance(content, dict)
        if part.startswith("<") or part == "[key]" or (keys and not is_table):
            continue
        if not tagged and content.get("type") == part:
            tagged = True
            continue
        keys.append(part)
        content, tagged = content.get(part), False
    return tuple(keys)


def _fault(document: Document, details: ErrorDetails) -> Fault:
    keys, given = _keys(document.content, details), details["input"]
    context = details.get("ctx", {})
    match details["type"]:
        case "extra_forbidden" if isinstance(given, UnknownKey):
            return document.fault(keys, "This key is not known.", suggest(keys[-1], given.valid))
        case "missing":
            example = f"Add format = {FORMAT} at the top." if keys == ("format",) else "Add it."
            return document.fault(keys, "This is required.", example)
        case "union_tag_invalid":
            choices = [tag.strip(" '") for tag in context["expected_tags"].split(",")]
            message = f"There is no type '{context['tag']}'."
            return document.fault((*keys, "type"), message, suggest(context["tag"], choices))
        case "union_tag_not_found":
            return document.fault(keys, "Its type is missing.", 'Add type = "...".')
        case "value_error":
            return document.fault(keys, str(context["error"]))
        case "model_type" | "dict_type" | "model_attributes_type":
            return document.fault(
                keys, f"{given!r:.60} is not a table.", "Write key = value pairs."
            )
        case "too_long":
            message = f"There are more than the limit of {context['max_length']} entries."
            return document.fault(keys, message, "Give fewer.")
    remedy = details["msg"].replace("Input should", "It should").replace("valid ", "") + "."
    return document.fault(keys, f"{given!r:.60} is not allowed.", remedy)
