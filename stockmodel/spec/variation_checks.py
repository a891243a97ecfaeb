"""Checks of what varies by year, and of the years and ages that it names."""

from collections.abc import Iterator

import numpy as np

from stockmodel.formulas.ogives.base import CurveDeviations, Shift
from stockmodel.formulas.ogives.random_walk import RandomWalk
from stockmodel.formulas.variation import VARIATIONS, Process, Trend, Varying, block_years
from stockmodel.spec.checks import is_share, outside
from stockmodel.spec.parameters import Entry, Finding, lookup, source
from stockmodel.spec.schema import Keys, ModelFile, sections
from stockmodel.spec.schema.recruitment import BiasRamp, RecruitmentDeviations


def check_variation(config: ModelFile, entries: dict[str, Entry]) -> Iterator[Finding]:
    years, ages = config.population.years, config.population.ages
    for entry in entries.values():
        yield from _tie(entries, entry)
        yield from _reach(entries, entry, years)
    yield from _sexes_mortality(entries, years)
    for keys, _, section in sections(config):
        if isinstance(section, RecruitmentDeviations):
            yield from _recruitment(config, section)
        elif isinstance(section, Shift | Process):
            yield from outside((*keys, "years"), section.years or (), years, "the model's years")
        if isinstance(section, CurveDeviations):
            yield from outside((*keys, "ages"), section.ages or (), ages, "the model's ages")
        elif isinstance(section, RandomWalk):
            yield from outside((*keys, "steps"), map(int, section.steps), ages, "the model's ages")
            if not any(section.zero_below <= age <= section.zero_above for age in ages):
                yield keys, "It is 0 at every age.", "Correct zero_below or zero_above."
        elif isinstance(section, Trend) and section.middle and section.scale == "natural":
            middle, width = (_start(entries, ".".join((*keys, k))) for k in ("middle", "width"))
            if max(years[0] - middle[0], middle[0] - years[-1]) > 6 * width[0]:
                remedy = f"Give a year near {years[0]}-{years[-1]}, or a greater width."
                yield (*keys, "middle"), "The change lies far outside the model's years.", remedy
        elif isinstance(section, Varying) and section.blocks:
            spans = zip(section.blocks, block_years(list(section.blocks)), strict=True)
            for label in (
                k for k, span in spans if span.start > years[-1] or span.stop <= years[0]
            ):
                message = f"The block holds none of the model's years ({years[0]}-{years[-1]})."
                yield (*keys, "blocks", label), message, "Remove it, or correct its years."


def _chain(entries: dict[str, Entry], entry: Entry) -> list[Entry]:
    """A parameter and those that its ties lead through. Empty if they reach no value."""
    chain = [entry] if source(entries, entry) else []
    while chain and (same := chain[-1].parameter.same) and (target := lookup(entries, same)):
        chain.append(target)
    return chain


def _varies(entry: Entry) -> bool:
    return isinstance(entry.parameter, Varying) and entry.parameter.varies


def _tie(entries: dict[str, Entry], entry: Entry) -> Iterator[Finding]:
    if len(chain := _chain(entries, entry)) < 2:
        return
    same = entry.parameter.same
    if _varies(entry) and chain[-1].parameter.nuisance:
        message = "It shares a nuisance q, which cannot vary or take an offset."
        yield entry.keys, message, "Give that q a start in place of nuisance."
    is_part = bool(set(entry.keys[1:]) & set(VARIATIONS))  # These take the base value.
    if not isinstance(entry.parameter, Varying) and not is_part and any(map(_varies, chain)):
        message = f"It cannot vary, so it cannot follow '{same}', which does."
        yield entry.keys, message, "Tie both to a parameter in the section [parameter]."
    if entry.process and entry.process.weight and any(each.process for each in chain[1:]):
        message = f"These deviations are those of '{same}', so their density would count twice."
        remedy = 'Tie the parameter that varies; or set weight = 0 and method = "penalised" here.'
        yield entry.keys, message, remedy


def _start(entries: dict[str, Entry], path: str) -> np.ndarray:
    """NaN where another check has a fault to report."""
    root = source(entries, entries[path])
    numbers = root.parameter.numbers() if root else []
    is_sound = root and numbers and np.size(numbers[0]) in (1, root.size)
    return np.ravel(numbers[0] if is_sound else np.nan).astype(float)


def _moves(entries: dict[str, Entry], entry: Entry, years: range) -> dict[Keys, np.ndarray]:
    """Where its offset, each block and a lone slope take a parameter, at the start values."""
    parameter = entry.parameter
    if not isinstance(parameter, Varying) or any(map(_varies, _chain(entries, entry)[1:])):
        return {}

    def moved(value: np.ndarray, link: str, path: str, times: int = 1) -> np.ndarray:
        effect = _start(entries, path) * times
        if link == "logit" or len({len(value), len(effect)} - {1}) > 1:
            return value * np.nan
        if link == "multiply":
            return value * np.exp(np.minimum(effect, 100))
        return effect if link == "replace" else value + effect

    base = _start(entries, entry.path)
    found: dict[Keys, np.ndarray] = {}
    if parameter.offset:
        link = parameter.offset_link or parameter.usual_link
        base = found[("offset",)] = moved(base, link, f"{entry.path}.offset")
    for label in sorted(parameter.blocks or (), key=lambda label: int(label.split("-")[0])):
        value = moved(base, parameter.block_link, f"{entry.path}.blocks.{label}")
        found[("blocks", label)] = value
        base = value if parameter.block_link == "accumulate" else base
    if (trend := parameter.trend) and trend.slope and not parameter.blocks:
        link = trend.link or parameter.usual_link
        found[("trend",)] = moved(base, link, f"{entry.path}.trend.slope", len(years) - 1)
    return found


def _sexes_mortality(entries: dict[str, Entry], years: range) -> Iterator[Finding]:
    paths = [f"natural_mortality.{key}" for key in ("average", "difference")]
    if not all(path in entries for path in paths) or not any(_varies(entries[p]) for p in paths):
        return
    average, difference = (
        np.concatenate([_start(entries, path), *_moves(entries, entries[path], years).values()])
        for path in paths
    )
    if average.min() < abs(difference).max() / 2:
        remedy = "Keep the average at least half of the difference, or give male and female."
        yield ("natural_mortality",), "One sex's M can fall below zero in some years.", remedy


def _reach(entries: dict[str, Entry], entry: Entry, years: range) -> Iterator[Finding]:
    lower, upper = (0.0, 1.0) if is_share(entry) else entry.parameter.allowed
    for keys, value in _moves(entries, entry, years).items():
        if len(stray := value[(value < lower) | (value > upper)]):
            message = f"It takes {entry.path} to {stray[0]:.4g}, outside [{lower:g}, {upper:g}]."
            yield (*entry.keys, *keys), message, "Change its value or start, or its link."


def _recruitment(config: ModelFile, section: RecruitmentDeviations) -> Iterator[Finding]:
    keys, years = ("recruitment", "deviations"), config.population.years
    what, earlier = "the model's years", 0
    if config.initial.type == "equilibrium":
        what, earlier = f"{what} and those of its initial ages", len(config.population.ages) - 1
    yield from outside((*keys, "years"), section.years, range(years[0] - earlier, years.stop), what)
    own = range(section.years[0], section.years[1] + 1)
    if section.late and section.late.from_year < own[0]:
        yield from outside((*keys, "late", "from_year"), [section.late.from_year], own, "its years")
    if isinstance(section.sum_to_zero, list):
        yield from outside((*keys, "sum_to_zero"), section.sum_to_zero, own, "its years")
    if isinstance(bias := section.bias_correction, BiasRamp):
        yield from outside((*keys, "bias_correction", "years"), bias.years or (), own, "its years")
