"""Parameter lines as parameters of the model file, with their priors and variation."""

import math
from typing import Any

from stockmodel.formats.ss3.files.lines import Line, Vector
from stockmodel.formats.ss3.translation import DEVIATIONS, PRIORS, Translation, span, unless

Range = tuple[float, float]
ANY: Range = (-math.inf, math.inf)
POSITIVE: Range = (0, math.inf)
FLAT = {"type": "uniform", "label": "Parm_priors"}
_BLOCK_LINKS = ("multiply", "add", "replace", "accumulate")
_LINKS = {1: "multiply", 2: "add", 3: "add", 4: "add"}
_TREND_SCALES = {-1: "logit", -2: "natural", -3: "share"}


def parameter(work: Translation, line: Line, allowed: Range = ANY) -> dict[str, Any]:
    """With its variation. Bounds are cut to what its place in the model allows."""
    if line.name in work.lines:
        return {"same": line.name}
    found = constant(work, line, allowed)
    if line.blocks:
        found |= _blocks(work, line, allowed)
    if line.trend:
        scale = _TREND_SCALES[line.pattern]
        end, middle, width = line.trend
        found["trend"] = {
            "end": constant(work, end, allowed if scale == "natural" else ANY),
            "middle": constant(work, middle),
            "width": constant(work, width, POSITIVE),
            "scale": unless(scale, "natural"),
            "limits": None if scale == "natural" else [line.low, line.high],
        }
    if line.effects:
        found["covariate"] = _covariate(work, line)
    if line.deviations:
        found["deviations"] = _deviations(work, line)
    return found


def shifted(
    work: Translation, line: Line, offset: Line | None, allowed: Range = ANY
) -> dict[str, Any]:
    """A parameter plus a sex's offset. The other sex's has been made, so this is a tie to it."""
    found = parameter(work, line, allowed)
    if offset is None or is_zero(work, offset):
        return found
    return found | {"offset": parameter(work, offset), "offset_link": "add"}


def constant(work: Translation, line: Line, allowed: Range = ANY) -> dict[str, Any]:
    """Without its variation. A second use is tied to the first."""
    if line.name in work.lines:
        return {"same": line.name}
    work.lines[line.name], work.slots[line.name] = line.place, {line.name: line.start}
    prior = _prior(work, line)
    found: dict[str, Any] = {"name": line.name}
    if not work.is_estimated(line.phase):
        if prior:  # Equal bounds hold it, and keep its prior.
            return found | {"start": line.start, "bounds": [line.start] * 2, "prior": prior}
        work.fixed.add(line.name)
        return found | {"value": line.start}
    bounds = [max(line.low, allowed[0]), min(line.high, allowed[1])]
    if _has_soft_bounds(work, line):
        work.soft_bounds[line.name] = unless([line.low, line.high], bounds)
    phase = unless(min(max(line.phase, 1), 100), 1)
    return found | {"start": line.start, "bounds": bounds, "prior": prior or FLAT, "phase": phase}


def number(work: Translation, line: Line, what: str) -> float:
    """The value of a line that the model file takes as a plain number."""
    if work.is_estimated(line.phase) or line.varies:
        work.refuse(line.place, f"{what} that is estimated or varies ({line.name})")
    return line.start


def is_zero(work: Translation, line: Line) -> bool:
    return line.start == 0 and not work.is_estimated(line.phase) and not line.varies


def vector(
    work: Translation, name: str, starts: dict[str, float], is_free: list[bool], bounds: Range
) -> dict[str, Any]:
    """Elements that are not free are held by equal bounds."""
    work.slots[name] = starts
    values = list(starts.values())
    found: dict[str, Any] = {"name": name, "names": list(starts)}
    if not any(is_free):
        work.fixed.add(name)
        return found | {"value": _short(values)}
    pairs = list(zip(values, is_free, strict=True))
    ends = [_short([end if free else value for value, free in pairs]) for end in bounds]
    return found | {"start": _short(values), "bounds": ends}


def deviation_values(work: Translation, name: str, given: Vector, count: int) -> dict[str, Any]:
    """The first `count` of a parameter's deviations. Those of forecast years have no data."""
    starts = dict(list(given.starts.items())[:count])
    is_free = work.is_estimated(given.phase)
    found = vector(work, name, starts, [is_free] * count, (-10, 10))
    return found | {"phase": unless(min(max(given.phase, 1), 100), 1) if is_free else None}


def finish(work: Translation) -> None:
    """Lines that the dynamics do not use still count, through their priors and soft bounds."""
    for line in (line for line in work.control.lines() if line.name not in work.lines):
        if _prior(work, line) or _has_soft_bounds(work, line):
            work.put(("parameter", line.name), constant(work, line), line.place)
        elif work.is_estimated(line.phase):
            work.warn(line.place, f"{line.name} has no effect on the fit, and is left out.")
    if work.weight(PRIORS) not in (0, 1):
        place = next(each.place for each in work.control.lambdas if each.component == PRIORS)
        work.refuse(place, "a lambda on priors other than 0 or 1")
    if work.soft_bounds:
        penalty = {
            "type": "soft_bounds",
            "multiplier": 0.001,
            "parameters": list(work.soft_bounds),
            "limits": {name: given for name, given in work.soft_bounds.items() if given} or None,
        }
        work.put(("penalty", "Parm_softbounds"), penalty, work.inputs.starter.places["soft bounds"])


def _short(values: list[float]) -> float | list[float]:
    return values[0] if len(set(values)) == 1 else values


def _has_soft_bounds(work: Translation, line: Line) -> bool:
    is_free = line.phase > 0 and work.is_estimated(line.phase)
    return (
        is_free and work.inputs.starter.has_soft_bounds and line in work.control.selectivity.lines
    )


def has_prior(work: Translation, line: Line) -> bool:
    counts = work.is_estimated(line.phase) or work.inputs.starter.has_priors_on_fixed
    return counts and 1 <= line.prior <= 6 and work.weight(PRIORS) != 0


def _prior(work: Translation, line: Line) -> dict[str, Any] | None:
    if not has_prior(work, line):
        return None
    mean, sd, limits = line.prior_mean, line.prior_sd, {"lower": line.low, "upper": line.high}
    priors: dict[int, dict[str, Any]] = {
        1: {"type": "symmetric_beta", "strength": sd, **limits},
        2: {"type": "padded_beta", "mean": mean, "sd": sd, **limits},
        3: {"type": "normal_log", "log_mean": mean, "log_sd": sd},
        4: {"type": "normal_log", "log_mean": mean - sd**2 / 2, "log_sd": sd},
        5: {"type": "gamma", "mean": mean, "sd": sd},
        6: {"type": "normal", "mean": mean, "sd": sd},
    }
    return priors[line.prior] | {"label": FLAT["label"]}


def _uncovered(years: range, later: list[range]) -> list[range]:
    """Where blocks overlap, the last listed holds."""
    runs = [years]
    for cover in later:
        before = [range(run.start, min(run.stop, cover.start)) for run in runs]
        after = [range(max(run.start, cover.stop), run.stop) for run in runs]
        runs = [run for run in before + after if run]
    return runs


def _blocks(work: Translation, line: Line, allowed: Range) -> dict[str, Any]:
    years, link = work.data.years, _BLOCK_LINKS[line.block_link]
    blocks = {}
    for place, (own, block) in enumerate(line.blocks):
        if own.start <= years[-1] and own.stop > years[0]:
            later = [span for span, _ in line.blocks[place + 1 :]]
            runs = _uncovered(own, later)
            if link == "accumulate" and (runs != [own] or any(x.start < own.start for x in later)):
                work.refuse(block.place, "accumulating blocks that overlap, or are out of order")
            for run in (run for run in runs if run.start <= years[-1] and run.stop > years[0]):
                label = f"{run[0]}-{run[-1]}"
                blocks[label] = constant(work, block, allowed if link == "replace" else ANY)
        elif own.start > years[-1]:
            work.warn(block.place, f"{block.name} is in the forecast, and projections ignore it.")
        elif link == "accumulate" and not is_zero(work, block):
            work.refuse(block.place, "an accumulating block before the first year")
    return {"blocks": blocks, "block_link": unless(link, "replace")} if blocks else {}


def _covariate(work: Translation, line: Line) -> dict[str, Any] | None:
    link, variable = line.covariate
    series = work.data.covariates.get(variable, {})
    if variable < 0 or link > 2:
        kind = "density dependence" if variable < 0 else f"covariate link {link}"
        work.refuse(line.place, f"{kind} ({line.name})")
    elif not series:
        message = f"The data file has no covariate {variable}."
        work.faults.append(line.place.fault(message, "Add it, or correct the code."))
    elif min(series) < 0:
        remedy = "Standardise the values in the data file, and remove the row of a negative year."
        work.refuse(line.place, f"a covariate that SS3 standardises ({line.name})", remedy)
    else:
        place = work.data.places["the number of covariates"]
        rows = [(place, (year, series.get(year, 0.0))) for year in work.data.years]
        data = work.table(f"covariate_{variable}", ("year", "value"), rows)
        effect = constant(work, line.effects[0])
        return {"data": data, "effect": effect, "link": _LINKS[link], "centre": 0}
    return None


def _deviations(work: Translation, line: Line) -> dict[str, Any] | None:
    given, last = line.deviations, work.data.years[-1]
    assert given is not None
    years = range(given.years.start, min(given.years.stop, last + 1))
    if not years:
        return None
    if given.link not in _LINKS:
        work.refuse(line.place, f"deviations with link {given.link} ({line.name})")
        return None
    if not is_zero(work, given.rho):
        work.refuse(given.rho.place, f"correlated deviations ({line.name})")
    is_walk = given.link == 3
    is_alone = not (line.blocks or line.trend or line.effects)
    ends_early = years[-1] < last
    if ends_early and given.keeps_last and not is_alone:
        what = f"deviations that are kept after their last year, with other changes ({line.name})"
        work.refuse(line.place, what, f"Let them run to {last}.")
    after = "last" if given.keeps_last else "zero"
    first_name = next(iter(given.vector.starts))
    name = first_name.removesuffix(f"_{years[0]}")
    values = deviation_values(work, name, given.vector, len(years)) | {"names": f"{name}_{{}}"}
    return {
        "type": "random_walk" if is_walk else None,
        "years": span(years),
        "after": after if ends_early and is_walk != given.keeps_last else None,
        "link": _LINKS[given.link],
        "sigma": constant(work, given.sd, POSITIVE),
        "values": values,
        **penalised(work, "standardised", "none"),
    }


def penalised(work: Translation, form: str, constant_term: str) -> dict[str, Any]:
    """The keys that all deviations of parameters share."""
    return {
        "method": "penalised",
        "form": form,
        "constant": constant_term,
        "weight": unless(work.weight(DEVIATIONS), 1),
        "component": "Parm_devs",
    }
