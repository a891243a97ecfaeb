"""What differs between models, and whether their likelihoods can be compared."""

import warnings
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from stockmodel.formulas.section import TableReference
from stockmodel.inference.sampling.convergence import arviz_statistics
from stockmodel.spec.checks import LAPLACE_TERM
from stockmodel.spec.observation_checks import data_sections
from stockmodel.spec.parameters import source
from stockmodel.spec.resolved import NOT_FITTED, Spec, digest
from stockmodel.spec.schema import Keys, Parameter, Section
from stockmodel.spec.schema.observations import CatchError, Scored


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text, value))}]"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _describe(parameter: Parameter) -> str:
    if parameter.bounds is None:
        return f"same as {parameter.same}" if parameter.same else _text(parameter.value)
    numbers = ", ".join(f"{key} {_text(x)}" for key, x in parameter.prior.numbers().items())
    kind = "nuisance" if parameter.nuisance else f"estimated from {_text(parameter.start)}"
    text = f"{kind} in {_text(parameter.bounds)}, {parameter.prior.type} {numbers}".strip()
    return text + ", fixed in sampling" * parameter.fixed_in_sampling


def _settings(spec: Spec, item: Any, keys: Keys) -> Iterator[tuple[Keys, str]]:
    if isinstance(item, Parameter):
        yield keys, _describe(item)
        for key in sorted(item.model_fields_set - set(Parameter.model_fields)):  # how it varies
            yield from _settings(spec, getattr(item, key), (*keys, key))
    elif isinstance(item, TableReference):
        content = digest(spec.tables[".".join(keys[:-1])])[:6]
        yield keys, f"{PurePosixPath(item.file).name} (content {content})"
    elif isinstance(item, Section | dict):
        for key, value in item.items() if isinstance(item, dict) else item:
            if keys or key not in NOT_FITTED:
                yield from _settings(spec, value, (*keys, key))
    elif item is not None:
        yield keys, _text(item)


def differences(specs: dict[str, Spec]) -> dict[str, dict[str, str | None]]:
    """Each setting that is not the same in all runs. A section that some lack is one entry."""
    flat = {label: dict(_settings(spec, spec.config, ())) for label, spec in specs.items()}
    sections = {label: {keys[:2] for keys in each} for label, each in flat.items()}
    found: dict[str, dict[str, str | None]] = {}
    for keys in dict.fromkeys(keys for each in flat.values() for keys in each):
        if len(keys) > 2 and not all(keys[:2] in each for each in sections.values()):
            found[".".join(keys[:2])] = {
                k: "present" if keys[:2] in each else None for k, each in sections.items()
            }
            if len({each[keys] for each in flat.values() if keys in each}) == 1:
                continue
        values = {label: each.get(keys) for label, each in flat.items()}
        if len(set(values.values())) > 1:
            found[".".join(keys)] = values
    return found


def _weighting(spec: Spec, keys: Keys, section: Scored) -> Any:
    """All that sets a data set's likelihood function; estimated errors are part of the model."""
    own = ["likelihood", "weight", "tail_compression", "added_constant", "unsexed_below"]
    own += section.law.model_fields
    own += ["cv", "sd", "offset"] if isinstance(section, CatchError) else []
    settings = {key: getattr(section, key, None) for key in own}
    for key in own:
        if entry := spec.entries.get(".".join((*keys, key))):
            settings[key] = (source(spec.entries, entry) or entry).parameter.value
    return settings


def why_not_comparable(specs: dict[str, Spec]) -> str | None:
    """None if all runs have the same data with the same weights, as AIC and LOO need."""
    data_sets = {
        label: {
            ".".join(keys): (
                digest(spec.tables[".".join(keys[:2])]),
                _weighting(spec, keys, section),
            )
            for keys, section in data_sections(spec.config).values()
        }
        for label, spec in specs.items()
    }
    (first, base), *others = data_sets.items()
    for label, own in others:
        if unshared := sorted(base.keys() ^ own.keys()):
            return f"only one of {first} and {label} has {unshared[0]}"
        for path in base:
            for part, what in enumerate(("data", "weights")):
                if base[path][part] != own[path][part]:
                    return f"{first} and {label} have different {what} for {path}"
    return None if base else "there are no data"


def aic(spec: Spec, fit: dict[str, Any]) -> float:
    """Twice the negative log-likelihood, marginal with random effects, plus 2 a parameter."""
    labels = {each.component or label for label, (_, each) in data_sections(spec.config).items()}
    labels &= set(fit["components"])  # A fishery with no catch has no data set.
    for entry in spec.entries.values():
        if fit["random_effects"] and entry.process and entry.process.is_random:
            labels |= {entry.process.component_at(entry.path.removesuffix(".values")), LAPLACE_TERM}
    count = fit["free_parameters"] + sum(
        entry.parameter.nuisance for entry in spec.entries.values()
    )
    return (
        2 * sum(value for label, value in fit["components"].items() if label in labels) + 2 * count
    )


def loo(log_likelihood: np.ndarray) -> dict[str, Any]:
    """PSIS leave-one-out, from chains x draws x samples. Those with no weight are left out."""
    import xarray

    arviz = arviz_statistics()
    if (is_scored := log_likelihood.any(axis=(0, 1))).any():
        log_likelihood = log_likelihood[..., is_scored]
    pointwise = xarray.Dataset({"all": (("chain", "draw", "point"), log_likelihood)})
    groups = {"posterior": pointwise.sum("point"), "log_likelihood": pointwise}
    is_old = hasattr(arviz, "InferenceData")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        data = arviz.InferenceData(**groups) if is_old else xarray.DataTree.from_dict(groups)
        found = arviz.loo(data, pointwise=True)
    return {
        "elpd": float(found.elpd_loo if is_old else found.elpd),
        "se": float(found.se),
        "unreliable_points": int((found.pareto_k > 0.7).sum()),
    }
