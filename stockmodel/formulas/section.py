"""What every section of the model file shares: strictness, numbers, ranges and table references."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    model_validator,
)

from stockmodel import limits


@dataclass(frozen=True)
class UnknownKey:
    """Stands in for the value of an unknown key, to carry the valid keys to the error message."""

    valid: tuple[str, ...]


@dataclass(frozen=True)
class Axis:
    """What the elements of a vector stand for."""

    name: str
    labels: tuple[int | float | str, ...]
    years: tuple[int, ...] = ()  # each element's, if the labels are more than years


class Section(BaseModel):
    """A TOML table. Unknown keys are refused, and text is never taken for a number."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _read(cls, raw: Any) -> Any:
        raw = cls.expand(raw)
        if not isinstance(raw, dict):
            return raw
        valid = tuple(cls.model_fields)
        return {key: value if key in valid else UnknownKey(valid) for key, value in raw.items()}

    @classmethod
    def expand(cls, raw: Any) -> Any:
        """The table that a short form stands for."""
        return raw

    def axis(self, key: str, ages: range, years: range) -> Axis | None:
        """The axis of the parameter `key` if it is a vector, given the model's ages and years."""
        return None

    def exactly_one(self, *keys: str) -> None:
        if sum(getattr(self, key) is not None for key in keys) != 1:
            raise ValueError(f"Give exactly one of {', '.join(keys)}.")


def by_type(union: Any) -> dict[str, Any]:
    """Each section of a union, by the word that its `type` takes."""
    return {get_args(each.model_fields["type"].annotation)[0]: each for each in get_args(union)}


def _number(raw: Any) -> float:
    if isinstance(raw, bool) or not isinstance(raw, int | float):
        raise ValueError(f"{raw!r} is not a number. Write a number, without quotes.")
    if abs(raw) > 1e300 or math.isnan(raw):
        raise ValueError(f"{raw!r} is not a finite number. Write an ordinary number.")
    return float(raw)


def read_numbers(raw: Any) -> float | tuple[float, ...]:
    if not isinstance(raw, list | tuple):
        return _number(raw)
    if not raw:
        raise ValueError("The list is empty. Give one number, or one for each element.")
    return tuple(map(_number, raw))


def _positive(numbers: float | tuple[float, ...]) -> float | tuple[float, ...]:
    if min(as_tuple(numbers)) <= 0:
        raise ValueError("It must be above zero.")
    return numbers


def _span(pair: list[int]) -> list[int]:
    if len(pair) != 2 or pair[0] > pair[1]:
        raise ValueError(f"{pair} is not a range. Write [first, last], the smaller first.")
    return pair


def _distinct(items: list[Any]) -> list[Any]:
    if len(set(items)) != len(items):
        raise ValueError("An entry appears twice. List each once.")
    return items


def _label(text: str) -> str:
    if not text.strip() or len(text) > 200 or not text.isprintable():
        raise ValueError("A label is 1 to 200 printable characters.")
    return text


def _listed(raw: Any) -> Any:
    return [raw] if isinstance(raw, str) else raw


def as_tuple(numbers: float | Sequence[float]) -> tuple[float, ...]:
    return tuple(numbers) if isinstance(numbers, Sequence) else (numbers,)


def inclusive(span: Sequence[int]) -> range:
    return range(span[0], span[1] + 1)


Numbers = Annotated[float | tuple[float, ...], PlainValidator(read_numbers)]
PositiveNumbers = Annotated[Numbers, AfterValidator(_positive)]
Whole = Annotated[int, Field(ge=0, le=9999)]
Span = Annotated[list[Whole], AfterValidator(_span)]
Years = Annotated[
    list[Whole], Field(min_length=1, max_length=limits.MAX_YEARS), AfterValidator(_distinct)
]
Label = Annotated[str, AfterValidator(_label)]
Labels = Annotated[
    list[Label], Field(min_length=1), BeforeValidator(_listed), AfterValidator(_distinct)
]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]


class TableReference(Section):
    """A table: its file's name alone, or that with settings for reading it."""

    file: str
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    where: dict[str, str | int] = {}
    columns: dict[str, str] = {}
    ignore: list[str] = []
    years: Span | None = None

    @classmethod
    def expand(cls, raw: Any) -> Any:
        return {"file": raw} if isinstance(raw, str) else raw
