"""The schema of the model file. `docs/model-file.md` describes every key."""

from collections.abc import Iterator

from stockmodel.formulas.parameter import Parameter
from stockmodel.formulas.priors.base import PriorBase
from stockmodel.formulas.section import Section
from stockmodel.spec.schema.model import FORMAT, ModelFile

__all__ = ["FORMAT", "Keys", "ModelFile", "Parameter", "Section", "sections"]

Keys = tuple[str, ...]


def sections(section: Section, keys: Keys = ()) -> Iterator[tuple[Keys, Section, Section]]:
    """Every section below `section`, in the schema's order: its keys, its parent and itself."""
    for key, value in section:
        named = value.items() if isinstance(value, dict) else [(None, value)]
        for label, child in named:
            if isinstance(child, Section) and not isinstance(child, PriorBase):
                path = (*keys, key) if label is None else (*keys, key, label)
                yield path, section, child
                if not isinstance(child, Parameter) or getattr(child, "varies", False):
                    yield from sections(child, path)
