"""Checks of how each fishery takes its catch, and of the penalties that refer to the model."""

from collections.abc import Iterator

from stockmodel.errors import suggest
from stockmodel.spec.checks import outside
from stockmodel.spec.parameters import Entry, Finding, extremes, lookup
from stockmodel.spec.schema import ModelFile
from stockmodel.spec.schema.penalties import (
    BallparkPenalty,
    InitialCatchPenalty,
    InitialRegimePenalty,
    SoftBoundsPenalty,
)


def check_fisheries(config: ModelFile, entries: dict[str, Entry]) -> Iterator[Finding]:
    population = config.population
    right, wrong = ("f_max", "u_max") if config.cycle.fishing == "baranov" else ("u_max", "f_max")
    for label, fishery in config.fishery.items():
        keys = ("fishery", label)
        if getattr(fishery, wrong) is not None:
            message = f'It has no effect with cycle.fishing = "{config.cycle.fishing}".'
            yield (*keys, wrong), message, f"Drop it, and use {right}."
        if fishery.initial_f and config.initial.type == "numbers":
            yield (*keys, "initial_f"), "The initial numbers are given.", "Remove one or the other."
        efforts = (x.fishery or () for x in config.index.values() if not x.sees_fish)
        is_yearly = fishery.f or fishery.initial_f or any(label in each for each in efforts)
        if "duration" in fishery.model_fields_set and not is_yearly:
            message = "It applies only to f, initial_f and an index of fishing mortality."
            yield (*keys, "duration"), message, "Remove it."
        if fishery.f:
            years = fishery.catch.years or ()
            yield from outside(
                (*keys, "catch", "years"), years, population.years, "the model's years"
            )
        for key in (key for key in ("f", "initial_f") if getattr(fishery, key)):
            most = extremes(entries, f"fishery.{label}.{key}")[1] * fishery.duration
            is_rate = right == "f_max" or key == "initial_f"
            if is_rate and most > config.rate_limit(label) * (1 + 1e-9):
                message = f"It can exceed {right}, which is {config.rate_limit(label):g}."
                yield (*keys, key), message, f"Lower its upper bound, or raise {right}."
        if fishery.f and right == "u_max":
            remedy = 'Set cycle.fishing = "baranov", and cycle.partway = "weighted_product".'
            yield (*keys, "f"), "F can be a parameter only under Baranov mortality.", remedy
    if "recruits" in config.initial.model_fields_set and not any(
        fishery.initial_f for fishery in config.fishery.values()
    ):
        yield ("initial", "recruits"), "No fishery has an initial_f.", "Give one, or remove this."
    given = [] if population.last_catch_year is None else [population.last_catch_year]
    yield from outside(
        ("population", "last_catch_year"), given, population.years, "the model's years"
    )
    fbar = population.fbar_ages or ()
    yield from outside(("population", "fbar_ages"), fbar, population.ages, "the model's ages")
    yield from _penalties(config, entries)


def _penalties(config: ModelFile, entries: dict[str, Entry]) -> Iterator[Finding]:
    for label, penalty in config.penalty.items():
        keys = ("penalty", label)
        if isinstance(penalty, InitialCatchPenalty):
            if (fishery := config.fishery.get(penalty.fishery)) and not fishery.initial_f:
                yield (
                    keys,
                    f"Fishery {penalty.fishery} has no initial_f.",
                    "Give it one to estimate.",
                )
        elif isinstance(penalty, InitialRegimePenalty):
            if not (config.initial.regime and config.recruitment.deviations):
                yield keys, "It needs initial.regime and recruitment deviations.", "Give both."
        elif isinstance(penalty, BallparkPenalty):
            years, ages = config.population.years, config.population.ages
            yield from outside((*keys, "year"), [penalty.year], years, "the model's years")
            yield from outside((*keys, "ages"), penalty.ages, ages, "the model's ages")
        elif isinstance(penalty, SoftBoundsPenalty):
            for name in (name for name in penalty.parameters if lookup(entries, name) is None):
                message = f"There is no parameter '{name}'."
                yield (*keys, "parameters"), message, suggest(name, entries)
            for name, (low, high) in penalty.limits.items():
                entry = lookup(entries, name) if name in penalty.parameters else None
                if entry is None or entry.name != name:
                    remedy = "Use a parameter's name, as it is listed in parameters."
                    yield (*keys, "limits", name), "It names none of the parameters.", remedy
                elif low > (own := extremes(entries, entry.path))[0] or high < own[1]:
                    yield (*keys, "limits", name), "They lie within its bounds.", "Widen them."
