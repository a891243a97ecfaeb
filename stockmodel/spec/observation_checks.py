"""Checks of data sets against the rest of the model file."""

from collections.abc import Iterator

from stockmodel.spec.checks import outside
from stockmodel.spec.parameters import Entry, Finding, source
from stockmodel.spec.schema import ModelFile


def check_observations(config: ModelFile, entries: dict[str, Entry]) -> Iterator[Finding]:
    for label, index in config.index.items():
        ages = config.population.ages
        yield from outside(("index", label, "ages"), index.ages or (), ages, "the model's ages")
    yield from _nuisance(config, entries)


def _nuisance(config: ModelFile, entries: dict[str, Entry]) -> Iterator[Finding]:
    normal: dict[str, bool] = {}
    for label, index in config.index.items():
        root = source(entries, entries[f"index.{label}.q"])
        if root is None or not root.parameter.nuisance:
            continue
        is_normal, prior = index.likelihood == "normal", root.parameter.prior.type
        allowed = ("uniform", "uniform_log") + (() if is_normal else ("lognormal",))
        if prior not in allowed or normal.setdefault(root.path, is_normal) != is_normal:
            message = f"A nuisance q has no closed form with this likelihood and a {prior} prior."
            yield ("index", label, "q"), message, "Give q a start in place of nuisance = true."
