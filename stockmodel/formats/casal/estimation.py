"""Estimated parameters, their priors, and penalties."""

import math
from typing import Any

from stockmodel.errors import suggest
from stockmodel.formats.casal.syntax import Block
from stockmodel.formats.casal.translation import Translation
from stockmodel.spec.toml import Keys

# CASAL's name: our type, and our key for each of its subcommands.
_PRIORS = {
    "uniform": ("uniform", {}),
    "uniform-log": ("uniform_log", {}),
    "normal": ("normal", {"mu": "mean", "cv": "cv"}),
    "normal-by-stdev": ("normal", {"mu": "mean", "stdev": "sd"}),
    "lognormal": ("lognormal", {"mu": "mean", "cv": "cv"}),
    "normal-log": ("lognormal", {"m": "m", "s": "s"}),
    "beta": ("beta", {"mu": "mean", "stdev": "sd", "A": "lower", "B": "upper"}),
}
_PRIOR_KEYS = ("prior", "mu", "cv", "stdev", "m", "s", "A", "B")
Columns = dict[str, list[float]]


def translate(work: Translation) -> None:
    top = work.estimation.top
    has_priors = top.choice("estimator", {"Bayes": True, "likelihood": False})
    top.pass_over("max_iters", "max_evals", "grad_tol", "max_iters_intermediate")
    top.pass_over("max_evals_intermediate")
    _penalties(work)
    settled: set[str] = set()
    names = [
        _estimate(work, block, has_priors, settled) for block in work.estimation.each("estimate")
    ]
    for name, places in work.slots.items():
        if places and work.get(*places[0]) == {"nuisance": True}:
            work.get(*places[0]).update(bounds=[0, 1e100], name=name)
            if has_priors:
                message = f"{name} has no @estimate, and so no prior."
                top.refuse("q_method", message, "Add one, with bounds and a prior.")
    # CASAL's parameter files have the scalars first.
    order = sorted(filter(None, names), key=lambda name: not is_scalar(name))
    work.put(("parameter_order",), order or None, top)


def is_scalar(name: str) -> bool:
    """Whether CASAL holds this parameter as a scalar; otherwise a file gives its length."""
    command, key = name.split("[")[0].split(".")[0], name.rsplit(".", 1)[-1]
    if command in ("selectivity", "maturity_props"):
        return key not in ("all", "male", "female")
    return command != "size_at_age" and not key.startswith(("YCS", "Cinitial", "ogive_", "rates_"))


def _find(work: Translation, block: Block, key: str, name: str) -> list[Keys]:
    if name and name not in work.slots:
        message = f"'{name[:100]}' is not a parameter that can be used here."
        block.refuse(key, message, suggest(name, work.slots))
    return work.slots.get(name, [])


def _estimate(work: Translation, block: Block, has_priors: bool, settled: set[str]) -> str | None:
    """Returns the parameter's name, if it belongs in a parameter file."""
    name, followers = block.string("parameter"), block.strings("same", [])
    places = _find(work, block, "parameter", name)
    if repeated := settled.intersection([name, *followers]) or {name} & {*followers}:
        block.refuse(None, f"{min(repeated)} is estimated twice.", "Estimate it once.")
    if repeated or not places:
        block.pass_over()
        return None
    settled.update([name, *followers])
    starts = [work.get(*keys) for keys in places]
    is_vector, is_nuisance = isinstance(starts[0], list), starts[0] == {"nuisance": True}
    size = len(starts[0]) if is_vector else len(places)
    bounds = [_per_element(block, key, size) for key in ("lower_bound", "upper_bound")]
    kind, columns = _prior(block, size) if has_priors else ("uniform", {})
    block.pass_over(*_PRIOR_KEYS)
    phase, is_held = block.integer("phase", 1), block.switch("MCMC_fixed", False)

    for element, (keys, start) in enumerate(zip(places, starts, strict=True)):
        part = slice(None) if is_vector else slice(element, element + 1)
        table = start if is_nuisance else {"start": _short(start) if is_vector else start}
        table["bounds"] = [_short(bound[part]) for bound in bounds]
        prior = {"type": kind} | {key: _short(column[part]) for key, column in columns.items()}
        if is_nuisance and has_priors:
            prior["label"] = f"prior_on_q_{name[2:-3]}"
        optional = {
            "prior": prior if len(prior) > 1 else kind != "uniform" and kind,
            "name": name,
            "phase": phase != 1 and phase,
            "fixed_in_sampling": is_held and not is_nuisance,
        }
        work.put(keys, table | {k: v for k, v in optional.items() if v is not False}, block)
    for follower in followers:
        targets = _find(work, block, "same", follower)
        if targets and len(targets) != len(places):
            block.refuse("same", f"{follower} has another size.", "Tie like parameters.")
        for target, keys in zip(targets, places, strict=False):
            work.put(target, {"same": ".".join(keys), "name": follower}, block, "same")
    return None if is_nuisance else name


def _per_element(block: Block, key: str, size: int) -> list[float]:
    is_shared = key in block and len(block.lines[key].words) == 1
    return [block.number_at(key)] * size if is_shared else block.numbers(key, size)


def _short(values: list[float]) -> Any:
    return values[0] if len(set(values)) == 1 else values


def _prior(block: Block, size: int) -> tuple[str, Columns]:
    kind, names = block.choice("prior", _PRIORS)
    given = {key: ours for key, ours in names.items() if key in block or key not in ("A", "B")}
    columns = {ours: _per_element(block, key, size) for key, ours in given.items()}
    if kind == "normal" and "cv" in columns:
        columns["sd"] = [
            abs(m * cv) for m, cv in zip(columns["mean"], columns.pop("cv"), strict=True)
        ]
    if "m" in columns:
        pairs = list(zip(columns.pop("m"), columns.pop("s"), strict=True))
        if any(abs(m) > 200 or not 0 < s < 25 for m, s in pairs):
            block.refuse("s", "m or s is out of range.", "Keep s from 0 to 25.")
            return "uniform", {}
        columns["mean"] = [math.exp(m + s**2 / 2) for m, s in pairs]
        columns["cv"] = [math.sqrt(math.expm1(s**2)) for _, s in pairs]
    return kind, columns


def _penalties(work: Translation) -> None:
    kinds = {
        "catch_limit_penalty": _catch_limit,
        "vector_average_penalty": _average,
        "vector_smoothing_penalty": _smoothing,
    }
    for block in work.estimation.each(*kinds):
        label = block.string("label")
        if work.get("penalty", label):
            block.refuse("label", "Another penalty has this label.", "Rename one.")
        content = kinds[block.command](work, block) | {"multiplier": block.number_at("multiplier")}
        work.put(("penalty", label), content, block)


def _catch_limit(work: Translation, block: Block) -> dict[str, Any]:
    fishery, log_scale = block.string("fishery"), block.switch("log_scale")
    floor = {"floor": 0.1} if log_scale else {}
    return {"type": "catch", "fishery": fishery, "log_scale": log_scale, **floor}


def _vector(work: Translation, block: Block) -> dict[str, Any]:
    """The vector that a penalty is on, and the part of it: CASAL counts elements from 1."""
    places = _find(work, block, "vector", block.string("vector"))
    if len(places) > 1:
        block.refuse(
            "vector", "This is not a vector of values.", "Name one, such as recruitment.YCS."
        )
    content: dict[str, Any] = {"parameter": ".".join(places[0]) if places else ""}
    first, last = block.integer("lower_bound", None), block.integer("upper_bound", None)
    if (
        places
        and isinstance(values := work.get(*places[0]), list)
        and (first, last) != (None, None)
    ):
        before = work.first_label(places[0]) - 1
        ends = (1 if first is None else first, len(values) if last is None else last)
        content["span"] = [before + end for end in ends]
    return content


def _average(work: Translation, block: Block) -> dict[str, Any]:
    return {"type": "mean", **_vector(work, block), "target": block.number_at("k")}


def _smoothing(work: Translation, block: Block) -> dict[str, Any]:
    settings = {"order": block.integer("r"), "log_scale": block.switch("log_scale", False)}
    return {"type": "smoothing", **_vector(work, block), **settings}
