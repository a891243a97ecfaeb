"""Checks of data sets against the rest of the model file."""

from collections.abc import Iterator

from stockmodel.formulas.likelihoods.closed_q import ClosedForm, OnLogs
from stockmodel.spec.checks import LAPLACE_TERM, outside
from stockmodel.spec.length_checks import check_lengths
from stockmodel.spec.parameters import Entry, Finding, source
from stockmodel.spec.schema import Keys, ModelFile, sections
from stockmodel.spec.schema.observations import CatchError, Scored


def catch_errors(config: ModelFile) -> dict[str, CatchError]:
    """By fishery, for those whose catches are a data set."""
    return {label: each.catch_error for label, each in config.fishery.items() if each.catch_error}


def catch_label(fishery: str) -> str:
    return f"{fishery}_catch"


def data_sections(config: ModelFile) -> dict[str, tuple[Keys, Scored]]:
    """Each data set's section with its keys, by label. The first two keys name its table."""
    found: dict[str, tuple[Keys, Scored]] = {}
    for kind in ("index", "composition"):
        found |= {label: ((kind, label), each) for label, each in getattr(config, kind).items()}
    for fishery, error in catch_errors(config).items():
        found[catch_label(fishery)] = ("fishery", fishery, "catch_error"), error
    return found


def check_observations(config: ModelFile, entries: dict[str, Entry]) -> Iterator[Finding]:
    for label, index in config.index.items():
        ages = config.population.ages
        yield from outside(("index", label, "ages"), index.ages or (), ages, "the model's ages")
    yield from check_lengths(config)
    yield from _labels(config, entries)
    yield from _nuisance(config, entries)


def _labels(config: ModelFile, entries: dict[str, Entry]) -> Iterator[Finding]:
    """Data sets share components only with each other, so that their likelihood can be read."""
    for fishery in catch_errors(config):
        for kind in ("index", "composition"):
            if (label := catch_label(fishery)) in getattr(config, kind):
                yield (kind, label), f"The catches of {fishery} have this label.", "Rename one."
    taken = {LAPLACE_TERM, *config.penalty}
    taken |= {entry.prior_label for entry in entries.values() if entry.parameter.bounds}
    processes = {path: each.process for path, each in entries.items() if each.process}
    taken |= {each.component_at(path.removesuffix(".values")) for path, each in processes.items()}
    others = (each for _, _, each in sections(config) if not isinstance(each, Scored))
    taken |= {getattr(each, "component", "") for each in others}
    for label, (keys, section) in data_sections(config).items():
        name = section.component or (label if isinstance(section, CatchError) else None)
        if name and name in taken:
            message = f"A prior, a penalty or deviations have the component '{name}'."
            yield (*keys, "component"), message, "Give the data set another component."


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
