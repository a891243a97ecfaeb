"""A model that has passed every check: its settings, parameters and tables."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from stockmodel import limits
from stockmodel.errors import Fault, InputError
from stockmodel.formulas.section import TableReference
from stockmodel.spec.advice_checks import check_advice
from stockmodel.spec.checks import check_model, check_size, vague_priors
from stockmodel.spec.datasets import read_tables, table_faults_alone
from stockmodel.spec.document import Document
from stockmodel.spec.fishery_checks import check_fisheries
from stockmodel.spec.observation_checks import check_observations
from stockmodel.spec.parameters import Entry, check_entries, find_entries
from stockmodel.spec.schema import ModelFile, Section
from stockmodel.spec.schema.recruitment import BiasRamp
from stockmodel.spec.validate import SchemaError, validate, without_unknown_keys
from stockmodel.spec.variation_checks import check_variation

# Sections that cannot change the objective, and so leave a saved fit or posterior valid.
NOT_FITTED = {
    *("title", "description", "assumed", "simulated", "parameter_order", "metropolis", "profile"),
    *("projection", "scenario", "harvest_rule", "catch_cap", "reference_points", "yields"),
}


@dataclass(frozen=True)
class Spec:
    document: Document
    config: ModelFile
    entries: dict[str, Entry]
    tables: dict[str, Any]
    is_sampled: bool = False  # whether it is the model as a sampler has it

    @property
    def differs_in_sampling(self) -> bool:
        """A bias ramp allows for a fit's shrunken deviations, so in sampling the bias is whole."""
        deviations = self.config.recruitment.deviations
        return deviations is not None and isinstance(deviations.bias_correction, BiasRamp)

    @property
    def name(self) -> str:
        return self.document.name

    @property
    def notes(self) -> list[str]:
        """What is simulated or assumed, for wherever results appear."""
        return input_notes(self.config.simulated, self.config.assumed)

    @cached_property
    def input_hash(self) -> str:
        """A digest of all that the objective depends on. Layout and file names do not count."""
        given = sorted(self.config.model_fields_set - NOT_FITTED)
        settings = [(key, getattr(self.config, key)) for key in given]
        return digest([settings, sorted(self.tables.items())])


def input_notes(simulated: str, assumed: str) -> list[str]:
    kinds = {"Simulated": simulated, "Assumed": assumed}
    return [f"{kind}: {' '.join(text.split())}" for kind, text in kinds.items() if text.strip()]


def _canonical(item: Any) -> Any:
    if isinstance(item, TableReference):
        return None
    if isinstance(item, Section):
        # Only keys that the file gives, so that a later release's new defaults change no digest.
        return [(key, _canonical(getattr(item, key))) for key in sorted(item.model_fields_set)]
    if isinstance(item, dict):
        return _canonical(list(item.items()))
    if isinstance(item, list | tuple):
        return [_canonical(part) for part in item]
    if isinstance(item, np.ndarray) and item.dtype.kind == "U":
        return item.tolist()
    if isinstance(item, np.ndarray):
        return item.shape, hashlib.sha256(item.astype("<f8").tobytes()).hexdigest()
    if hasattr(item, "__dataclass_fields__"):
        # Likewise, a field that defaults to None counts only where it is used.
        unused = [f.name for f in fields(item) if f.default is None is getattr(item, f.name)]
        left_out = ("rows", "plus", *unused)
        return _canonical({k: v for k, v in vars(item).items() if k not in left_out})
    return item


def digest(item: Any) -> str:
    """A SHA-256 digest of sections, tables, arrays and plain values."""
    return hashlib.sha256(repr(_canonical(item)).encode()).hexdigest()


def resolve(document: Document) -> Spec:
    """Validate a document and read its tables, or raise with every fault found."""
    if document.is_survey:
        remedy = "Run it with `stockmodel depm`, which checks it and saves an index for a model."
        raise InputError(Fault(document.name, "", "This is an egg survey, not a model.", remedy))
    try:
        return _checked(document, validate(document, ModelFile))
    except SchemaError:
        mended, faults = without_unknown_keys(document, ModelFile)
    try:
        _checked(mended, validate(mended, ModelFile))
    except SchemaError as error:
        faults += [*error.faults, *table_faults_alone(mended)]
    except InputError as error:
        faults += error.faults
    raise InputError(faults)


def _checked(document: Document, config: ModelFile) -> Spec:
    if too_large := list(check_size(config)):
        raise InputError(document.fault(*finding) for finding in too_large)
    entries = find_entries(config)
    findings = [
        *islice(check_entries(entries), limits.MAX_FAULTS),
        *islice(check_model(config, entries), limits.MAX_FAULTS),
        *islice(check_observations(config, entries), limits.MAX_FAULTS),
        *islice(check_variation(config, entries), limits.MAX_FAULTS),
        *islice(check_fisheries(config, entries), limits.MAX_FAULTS),
        *islice(check_advice(config, entries), limits.MAX_FAULTS),
    ]
    tables, table_faults = read_tables(document, config)
    if findings or table_faults:
        findings += vague_priors(entries)
        raise InputError([*(document.fault(*finding) for finding in findings), *table_faults])
    return Spec(document, config, entries, tables)
