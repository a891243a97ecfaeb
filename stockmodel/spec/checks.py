"""Checks that span sections of a model file: labels, years, sexes and what depends on what."""

from collections import Counter
from collections.abc import Iterable, Iterator

from stockmodel import limits
from stockmodel.errors import suggest
from stockmodel.formulas.growth.base import GrowthCurve, LengthBase
from stockmodel.formulas.growth.cessation import Cessation
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.section import as_tuple
from stockmodel.spec.parameters import Entry, Finding, extremes, lookup, source
from stockmodel.spec.schema import Keys, ModelFile, sections
from stockmodel.spec.schema.biology import GrowthTable, Lorenzen
from stockmodel.spec.schema.ogives import BySex, Product, each_sex
from stockmodel.spec.tables.fields import MAX_CV

LAPLACE_TERM = "laplace_correction"
"""The component of the objective that the model file does not name."""
_MAX_LENGTH_CV = 2.0
_MAX_NESTING = 4


def check_size(config: ModelFile) -> Iterator[Finding]:
    population = config.population
    cells = len(population.years) * len(population.ages) * len(population.areas)
    cells *= population.sexes * len(config.cycle.steps) * max(1, len(config.fishery))
    if cells > limits.MAX_CELLS:
        message = f"Years x steps x areas x sexes x ages x fisheries is {cells:,}."
        yield ("population",), message, f"Keep it under the limit of {limits.MAX_CELLS:,}."
    cells = len(population.years) * population.sexes * len(population.ages)
    if (cells := cells * len(population.lengths or ())) > limits.MAX_CELLS:
        message = f"Years x sexes x ages x bins of length is {cells:,}."
        remedy = f"Keep it under the limit of {limits.MAX_CELLS:,}, with wider bins."
        yield ("population", "lengths"), message, remedy


def check_model(config: ModelFile, entries: dict[str, Entry]) -> Iterator[Finding]:
    yield from _labels(config)
    yield from _sexes(config)
    yield from _growth(config)
    yield from _recruitment(config)
    yield from _mortality(config)
    yield from _products(config)
    yield from _proportions(config, entries)
    yield from _cvs(entries)
    yield from _objective(config, entries)


def unknown(keys: Keys, labels: Iterable[str], known: Iterable[str]) -> Iterator[Finding]:
    choices = list(known)
    for label in labels:
        if label not in choices:
            yield keys, f"'{label}' is not defined.", suggest(label, choices)


def outside(keys: Keys, years: Iterable[int], allowed: range, what: str) -> Iterator[Finding]:
    if stray := [year for year in years if year not in allowed]:
        span = f"{allowed[0]}-{allowed[-1]}" if allowed else "none"
        yield keys, f"{stray[0]} is outside {what} ({span}).", "Remove it or widen the range."


def _labels(config: ModelFile) -> Iterator[Finding]:
    steps, areas = config.cycle.steps, config.population.areas
    known: dict[str, Iterable[str]] = {
        "step": steps,
        "ageing": steps,
        "area": areas,
        "areas": areas,
        "source": areas,
        "target": areas,
        "selectivity": config.selectivity,
        "of": config.selectivity,
        "retention": config.retention,
        "discard_mortality": config.discard_mortality,
        "fishery": config.fishery,
        "ageing_error": config.ageing_error,
        "weight_at_age": config.weight_at_age,
    }
    for keys, _, section in sections(config):
        for key, value in section:
            if key not in known or keys == ("population",):
                continue
            if isinstance(value, str | list | dict):
                labels = [value] if isinstance(value, str) else value
                yield from unknown((*keys, key), labels, known[key])
            elif value is None and not getattr(section, "fishery", None):
                choices = list(known[key])
                needed = key in ("step", "ageing", "area") or keys == ("recruitment",)
                needed &= not isinstance(section, Lorenzen) and getattr(section, "sees_fish", True)
                if needed and len(choices) > 1:
                    remedy = f"Choose from: {', '.join(choices)}."
                    yield (*keys, key), "This is required when there is more than one.", remedy
    for label, migration in config.migration.items():
        if migration.source == migration.target:
            yield ("migration", label), "source and target are the same.", "Name two areas."


def _sexes(config: ModelFile) -> Iterator[Finding]:
    if config.population.sexes == 2:
        if config.initial.numbers:
            yield ("initial", "numbers"), "The model has two sexes.", "Give male and female."
        return
    by_sex = [keys for keys, _, section in sections(config) if isinstance(section, BySex)]
    for keys, section in (
        (("natural_mortality", "male"), config.natural_mortality),
        (("natural_mortality", "difference"), config.natural_mortality),
        (("initial", "male"), config.initial),
        (("recruitment", "male_share"), config.recruitment),
    ):
        by_sex += [keys] * (keys[1] in section.model_fields_set)
    by_sex += [("spawning", "females_only")] * config.spawning.females_only
    for place in by_sex:
        yield place, "The model has one sex.", "Remove this, or set population.sexes = 2."


def _growth(config: ModelFile) -> Iterator[Finding]:
    forms = [form for _, form in each_sex("growth", config.growth)]
    has_lengths = isinstance(forms[0], LengthBase)
    if len({(isinstance(f, LengthBase), isinstance(f, GrowthTable)) for f in forms}) > 1:
        yield (
            ("growth",),
            "The sexes grow in unlike ways.",
            "Use curves, tables or weights for both.",
        )
    if has_lengths and config.length_weight is None:
        yield ("length_weight",), "This is required to turn lengths into weights.", "Add a and b."
    if not has_lengths and config.length_weight is not None:
        yield ("length_weight",), "Growth gives weights, so this has no effect.", "Remove it."
    for keys, _, section in sections(config):
        if isinstance(section, CurveBase) and section.by == "length" and not has_lengths:
            yield (*keys, "by"), "Growth gives no lengths.", "Use ages, or a growth curve."
        has_time = isinstance(getattr(section, "growth", None), float)
        if has_time and not isinstance(forms[0], GrowthCurve):
            yield (*keys, "growth"), "It needs a growth curve.", "Remove it."
    if config.spawning.unit and not config.fecundity:
        yield ("spawning", "unit"), "Without [fecundity], it is the mass_unit.", "Remove it."
    if lorenzen := config.natural_mortality.lorenzen:
        keys = ("natural_mortality", "lorenzen")
        yield from outside(
            (*keys, "ages"), lorenzen.ages, config.population.ages, "the model's ages"
        )
        needed = {"length": LengthBase, "integral": GrowthCurve, "weight": object}[lorenzen.by]
        has_no_k = lorenzen.by == "integral" and any(isinstance(x, Cessation) for x in forms)
        if has_no_k or not isinstance(forms[0], needed):
            yield keys, "Growth does not give the lengths that it needs.", 'Set by = "weight".'


def _recruitment(config: ModelFile) -> Iterator[Finding]:
    recruitment, years = config.recruitment, config.population.years
    if recruitment.areas and abs(sum(recruitment.areas.values()) - 1) > 1e-6:
        yield ("recruitment", "areas"), "The shares do not sum to 1.", "Correct them."
    steps = config.cycle.steps
    spawning, arrival = config.spawning.step, recruitment.step
    later = steps[steps.index(arrival) + 1 :] if arrival in steps else []
    if config.lag == 0 and recruitment.curve != "constant" and spawning in later:
        remedy = "Raise the lag, or put spawning in no later a step than recruitment."
        yield ("recruitment", "lag"), "Recruits would arrive before they are spawned.", remedy
    if recruitment.count_at_spawning and config.lag == 0:
        message = "With no lag, recruits arrive in the year in which they are spawned."
        yield ("recruitment", "count_at_spawning"), message, "Remove it."
    if recruitment.ssb_offset and recruitment.curve == "constant":
        yield ("recruitment", "ssb_offset"), "There is no stock-recruit curve.", "Remove it."
    if config.initial.merge_last and not config.population.plus_group:
        yield ("initial", "merge_last"), "There is no plus group.", "Remove it."
    if classes := recruitment.year_classes:
        keys = ("recruitment", "year_classes")
        spawned = range(years[0] - config.class_lag, years[-1] - config.class_lag + 1)
        what = "the spawning years of the model's recruits"
        yield from outside((*keys, "years"), classes.years, spawned, what)
        listed = range(classes.years[0], classes.years[1] + 1)
        yield from outside((*keys, "standardise"), classes.standardise or (), listed, "its years")
        first, last = classes.standardise or (0, -1)
        free = range(first, last + 1)
        yield from outside((*keys, "exclude"), classes.exclude, free, "the standardised years")
        if free and set(free) <= set(classes.exclude):
            yield (*keys, "exclude"), "Every year is excluded.", "Remove standardise."


def _mortality(config: ModelFile) -> Iterator[Finding]:
    for label, event in config.mortality_event.items():
        keys = ("mortality_event", label)
        yield from outside(
            (*keys, "years"), event.years, config.population.years, "the model's years"
        )
        if event.ogive:
            yield from unknown((*keys, "ogive"), [event.ogive], ["maturity", *config.selectivity])
        if event.ogive == "maturity" and "maturity" in config.selectivity:
            yield (*keys, "ogive"), "A selectivity is called maturity too.", "Rename that one."


def _products(config: ModelFile) -> Iterator[Finding]:
    """Each round settles the products whose factors are settled. Those left lead to a circle."""
    left = {k: each.of for k, each in config.selectivity.items() if isinstance(each, Product)}
    for _ in range(_MAX_NESTING):
        left = {label: of for label, of in left.items() if set(of) & set(left)}
    for label in left:
        message = f"It is a factor of itself, or products nest more than {_MAX_NESTING} deep."
        yield ("selectivity", label, "of"), message, "List the curves themselves."


def is_share(entry: Entry) -> bool:
    """Whether it is a height of a curve that gives a share of the fish."""
    keys = entry.keys
    is_own = keys[0] in ("maturity", "migration", "retention", "discard_mortality")
    is_own &= not {"shift", "deviations"} & set(keys)
    return is_own and keys[-1] in ("value", "values", "cap", "y0", "y1", "y2")


def _proportions(config: ModelFile, entries: dict[str, Entry]) -> Iterator[Finding]:
    """Maturity and migration are shares of the fish, and M cannot fall below zero."""
    for path, entry in entries.items():
        if is_share(entry) and extremes(entries, path)[1] > 1:
            yield entry.keys, "This is a share, but can exceed 1.", "Keep it from 0 to 1."
    mortality = config.natural_mortality
    if mortality.average and mortality.difference:
        widest = max(map(abs, extremes(entries, "natural_mortality.difference")))
        if extremes(entries, "natural_mortality.average")[0] < widest / 2:
            remedy = "Keep the average at least half of the difference, bounds included."
            yield ("natural_mortality",), "One sex's M can fall below zero.", remedy


def _cvs(entries: dict[str, Entry]) -> Iterator[Finding]:
    for path, entry in entries.items():
        if entry.keys[-1] not in ("cv", "cv_last", "process_cv"):
            continue
        given = (source(entries, entry) or entry).parameter.numbers()
        value = max(as_tuple(given[0])) if given else 0.0
        largest = _MAX_LENGTH_CV if entry.keys[0] == "growth" else MAX_CV
        if value > largest:
            example = (
                f"{value / 100:g} for {value:g}%" if value / 100 <= largest else "0.25 for 25%"
            )
            remedy = f"Write a fraction, at most {largest:g}: {example}."
            yield entry.keys, f"A cv of {value:g} looks like a percentage.", remedy
        elif entry.keys[0] == "growth" and extremes(entries, path)[1] > largest:
            yield entry.keys, f"Its upper bound is above {largest:g}.", "Lower the bound."


def vague_priors(entries: dict[str, Entry]) -> Iterator[Finding]:
    """Priors whose cv may be a percentage. A very wide prior is valid, so these refuse nothing."""
    for entry in entries.values():
        cv = max(as_tuple(entry.parameter.prior.numbers().get("cv", 0.0)))
        if cv > MAX_CV:
            remedy = f"Write {cv / 100:g} for {cv:g}%, or keep it if so wide a prior is meant."
            yield (*entry.keys, "prior", "cv"), f"A cv of {cv:g} looks like a percentage.", remedy


def _objective(config: ModelFile, entries: dict[str, Entry]) -> Iterator[Finding]:
    labels = Counter([*config.index, *config.composition, *config.penalty, LAPLACE_TERM])
    labels.update(
        {
            e.process.component_at(e.path.removesuffix(".values"))
            for e in entries.values()
            if e.process
        }
        | {"recruitment_deviations"}
    )
    labels.update({e.prior_label for e in entries.values() if e.parameter.bounds})
    for kind in ("index", "composition", "penalty"):
        for label in getattr(config, kind):
            if labels[label] > 1:
                yield (kind, label), "Another component has this label.", "Rename one."
    for label, penalty in config.penalty.items():
        if name := getattr(penalty, "parameter", None):
            entry = lookup(entries, name)
            if entry is None or entry.axis is None:
                vectors = [path for path, other in entries.items() if other.axis]
                keys = ("penalty", label, "parameter")
                yield keys, f"There is no vector '{name}'.", suggest(name, vectors)
            elif stray := set(getattr(penalty, "span", None) or ()) - set(entry.axis.labels):
                message = f"The vector has no {entry.axis.name} {min(stray)}."
                yield ("penalty", label, "span"), message, "Give two of its own."
    names = {entry.name for entry in entries.values()}
    yield from unknown(("parameter_order",), config.parameter_order, names)
