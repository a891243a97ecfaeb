"""Checks of data sets against the rest of the model file."""

from collections.abc import Iterator

from stockmodel.formulas.likelihoods.closed_q import ClosedForm, OnLogs
from stockmodel.spec.checks import LAPLACE_TERM, outside
from stockmodel.spec.parameters import Entry, Finding, source
from stockmodel.spec.schema import ModelFile
from stockmodel.spec.schema.observations import CatchError


def catch_errors(config: ModelFile) -> dict[str, CatchError]:
    """By fishery, for those whose catches are a data set."""
    return {label: each.catch_error for label, each in config.fishery.items() if each.catch_error}


def catch_label(fishery: str) -> str:
    return f"{fishery}_catch"


def check_observations(config: ModelFile, entries: dict[str, Entry]) -> Iterator[Finding]:
    for label, index in config.index.items():
        ages = config.population.ages
        yield from outside(("index", label, "ages"), index.ages or (), ages, "the model's ages")
    yield from _labels(config)
    yield from _nuisance(config, entries)


def _labels(config: ModelFile) -> Iterator[Finding]:
    catches = {catch_label(fishery): fishery for fishery in catch_errors(config)}
    for kind in ("index", "composition"):
        for label, section in getattr(config, kind).items():
            if label in catches:
                message = f"The catches of fishery {catches[label]} have this label."
                yield (kind, label), message, "Rename one."
            if section.component == LAPLACE_TERM:
                yield (kind, label, "component"), "This name is reserved.", "Choose another."


def _nuisance(config: ModelFile, entries: dict[str, Entry]) -> Iterator[Finding]:
    forms: dict[str, type[ClosedForm] | None] = {}
    for label, index in config.index.items():
        root = source(entries, entries[f"index.{label}.q"]) if index.q else None
        form = index.law.closed_q
        is_nuisance = root is not None and root.parameter.nuisance
        if index.mean_unbiased and not (is_nuisance and form is OnLogs):
            message = "It moves a nuisance q whose errors are on the log scale, and there is none."
            yield ("index", label, "mean_unbiased"), message, "Remove it."
        if root is None or not is_nuisance:
            continue
        prior = root.parameter.prior.type
        if form is None or prior not in form.priors or forms.setdefault(root.path, form) != form:
            message = f"A nuisance q has no closed form with this likelihood and a {prior} prior."
            yield ("index", label, "q"), message, "Give q a start in place of nuisance = true."
