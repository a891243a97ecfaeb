"""An ogive in the model file: one curve for all fish, or one for each sex."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from stockmodel.formulas.ogives import AnyCurve
from stockmodel.formulas.section import Labels, Section

Curve = Annotated[AnyCurve, Field(discriminator="type")]


def _sexes(raw: Any) -> str:
    by_sex = isinstance(raw, dict) and ("male" in raw or "female" in raw)
    return "<by sex>" if by_sex else "<both>"


BOTH, BY_SEX, SEXES = Tag("<both>"), Tag("<by sex>"), Discriminator(_sexes)


class BySex(Section):
    """A section with a `male` and a `female` table in place of its own keys."""


class CurveBySex(BySex):
    male: Curve
    female: Curve


Ogive = Annotated[Annotated[Curve, BOTH] | Annotated[CurveBySex, BY_SEX], SEXES]


class Product(Section):
    """Other selectivities, multiplied. `normalise` scales the age and the length part to 1."""

    type: Literal["product"]
    of: Annotated[Labels, Field(max_length=10)]
    normalise: bool = False


Selectivity = Annotated[
    Annotated[Annotated[AnyCurve | Product, Field(discriminator="type")], BOTH]
    | Annotated[CurveBySex, BY_SEX],
    SEXES,
]


def each_sex(path: str, section: Any) -> list[tuple[str, Any]]:
    """The one or two parts of a section that may be given by sex, with their paths."""
    if isinstance(section, BySex):
        return [(f"{path}.{sex}", part) for sex, part in section]
    return [(path, section)]
