"""Turns a checked model into a stock's structure."""

from collections.abc import Iterator
from typing import Any

from stockmodel.formulas import variation as schema
from stockmodel.formulas.section import Section, inclusive
from stockmodel.population.partition import Partition, Row
from stockmodel.population.stock import (
    Curve,
    Event,
    Fleet,
    Form,
    Moment,
    Ogive,
    Process,
    Recruitment,
    Spawning,
    Stock,
    Transfer,
    Variation,
)
from stockmodel.spec.parameters import Entry, lookup
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema import ModelFile, Parameter
from stockmodel.spec.schema.ogives import Product, each_sex


def _options(section: Section) -> dict[str, Any]:
    """A section's switches, words and plain numbers."""
    return {k: v for k, v in section if k != "type" and isinstance(v, bool | int | float | str)}


def form_of(path: str, section: Section, **settings: Any) -> Form:
    keys: list[str] = []
    for key, value in section:
        named = (
            {f"{key}.{k}": v for k, v in value.items()} if isinstance(value, dict) else {key: value}
        )
        keys += [name for name, each in named.items() if isinstance(each, Parameter)]
    return Form(getattr(section, "type", ""), path, tuple(keys), tuple(settings.items()))


def _from(first: int, span: list[int] | None, otherwise: range) -> range:
    given = inclusive(span) if span else otherwise
    return range(given.start - first, given.stop - first)


def process_of(config: ModelFile, path: str, section: Any) -> Process:
    years, ages = config.population.years, config.population.ages
    late = getattr(section, "late", None)
    return Process(
        path,
        component=section.component_at(path),
        years=_from(years[0], section.years, years),
        ages=_from(ages[0], section.ages, ages) if hasattr(section, "ages") else None,
        form=section.form,
        constant=section.constant,
        is_walk=getattr(section, "type", "") == "random_walk",
        after=getattr(section, "after", None),
        sums_to_zero=bool(getattr(section, "sum_to_zero", False)),
        late_component=late and late.component,
    )


def ogive_of(config: ModelFile, path: str, section: Section | None) -> Ogive:
    return tuple(
        Curve(
            form_of(own, part, **part.settings(config.population.ages)),
            by=part.by,
            zero_below=part.zero_below,
            shift=part.shift and ("values" if part.shift.values else "slope"),
            deviations=part.deviations and process_of(config, f"{own}.deviations", part.deviations),
        )
        for own, part in (each_sex(path, section) if section else ())
    )


def labelled_ogive(config: ModelFile, kind: str, label: str | None) -> Ogive:
    """The ogive at `[kind.label]`, or none without a label."""
    path, section = f"{kind}.{label}", getattr(config, kind)[label] if label else None
    if not isinstance(section, Product):
        return ogive_of(config, path, section)
    factors = tuple(labelled_ogive(config, kind, each) for each in section.of)
    return (Curve(form_of(path, section, normalise=section.normalise), factors=factors),)


def selectivity_of(config: ModelFile, label: str | None) -> Ogive:
    return labelled_ogive(config, "selectivity", label)


def weight_of(config: ModelFile, label: str | None) -> Ogive:
    return labelled_ogive(config, "weight_at_age", label)


def area_numbers(config: ModelFile, labels: list[str] | None) -> tuple[int, ...]:
    return tuple(map(config.area_number, labels or config.population.areas))


def moment_of(config: ModelFile, step: str | None, growth: float | None) -> Moment:
    number = config.step_number(step)
    usual = config.cycle.growth[number] if config.cycle.growth else 0.0
    return Moment(number, usual if growth is None else growth)


def _effects(config: ModelFile, path: str, parameter: schema.Varying) -> Iterator[Form]:
    def effect(kind: str, link: str | None, keys: Any = (), **settings: Any) -> Form:
        settings["link"] = link or parameter.usual_link
        return Form(kind, f"{path}.{kind}", tuple(keys), tuple(settings.items()))

    if parameter.offset:
        yield effect("offset", parameter.offset_link)
    if parameter.blocks:
        link = "add" if parameter.block_link == "accumulate" else parameter.block_link
        yield effect("blocks", link, parameter.blocks)
    if trend := parameter.trend:
        shape = {"scale": trend.scale, "limits": tuple(trend.limits or ())}
        yield effect(
            "trend", trend.link if trend.slope else "replace", form_of("", trend).keys, **shape
        )
    if parameter.covariate:
        yield effect("covariate", parameter.covariate.link)
    if deviations := parameter.deviations:
        process = process_of(config, f"{path}.deviations", deviations)
        yield effect("deviations", deviations.link, process=process)


def _variation(spec: Spec, entry: Entry) -> Variation | None:
    parameter = entry.parameter
    if not isinstance(parameter, schema.Varying):
        return None
    source = lookup(spec.entries, parameter.same) if parameter.same else None
    follows = source.path if source and _variation(spec, source) else None
    effects = tuple(_effects(spec.config, entry.path, parameter))
    return (
        Variation(entry.path, follows, effects, parameter.allowed) if follows or effects else None
    )


def _partition(config: ModelFile) -> Partition:
    population = config.population
    shares = config.recruitment.areas or {population.areas[0]: 1.0}
    reached = {area for area, share in shares.items() if share}
    for _ in population.areas:
        reached |= {move.target for move in config.migration.values() if move.source in reached}
    areas = tuple(sorted(map(config.area_number, reached)))
    return Partition(areas, population.sexes, population.ages, population.plus_group)


def _transfers(config: ModelFile, partition: Partition) -> Iterator[Transfer]:
    for label, move in config.migration.items():
        source, target = config.area_number(move.source), config.area_number(move.target)
        routes = tuple(
            (number, partition.rows.index(Row(target, row.sex)))
            for number, row in enumerate(partition.rows)
            if row.area == source
        )
        rate = ogive_of(config, f"migration.{label}.rate", move.rate)
        yield Transfer(config.step_number(move.step), routes, rate)


def _recruitment(config: ModelFile) -> Recruitment:
    section, population = config.recruitment, config.population
    shares = section.areas or {population.areas[0]: 1.0}
    classes, deviations = section.year_classes, section.deviations
    keys = tuple(k for k in ("steepness", "compensation", "relief", "shape") if getattr(section, k))
    first_class = population.first_year - config.class_lag
    return Recruitment(
        step=config.step_number(section.step),
        proportion=section.proportion,
        shares=tuple(shares.get(label, 0.0) for label in population.areas),
        curve=Form(section.curve, "recruitment", keys),
        lag=config.lag,
        count_at_spawning=section.count_at_spawning,
        classes=_from(first_class, classes.years, range(0)) if classes else None,
        deviations=process_of(config, "recruitment.deviations", deviations) if deviations else None,
        bias_correction=bool(deviations and deviations.bias_correction),
        covariates=tuple(f"recruitment.covariate.{label}" for label in section.covariate),
    )


def _growth(path: str, part: Any) -> Form:
    plus = getattr(part, "plus_group", None)
    return form_of(
        path,
        part,
        **_options(part),
        plus_group=plus and (plus.type, plus.decay),
        spread_ages=tuple(getattr(part, "spread_ages", None) or ()),
    )


def _fleet(config: ModelFile, label: str) -> Fleet:
    section, years = config.fishery[label], config.population.years
    dying = section.discard_mortality
    return Fleet(
        label,
        config.step_number(section.step),
        config.area_number(section.area),
        selectivity_of(config, section.selectivity),
        weight_of(config, section.weight_at_age),
        in_numbers=section.measure == "numbers",
        rate_years=_from(years[0], section.catch.years, years) if section.f else None,
        duration=section.duration,
        retention=labelled_ogive(config, "retention", section.retention),
        discard_mortality=(
            labelled_ogive(config, "discard_mortality", dying) if isinstance(dying, str) else dying
        ),
        is_bycatch=section.bycatch,
    )


def _lorenzen(config: ModelFile) -> Form | None:
    if (section := config.natural_mortality.lorenzen) is None:
        return None
    step = config.step_number(section.step) if section.step else None
    settings = {"ages": inclusive(section.ages), "power": section.power, "step": step}
    return Form(section.by, "natural_mortality.lorenzen", (), tuple(settings.items()))


def build_stock(spec: Spec, extra_years: int) -> Stock:
    config = spec.config
    population, cycle, spawning = config.population, config.cycle, config.spawning
    partition, maturity = _partition(config), ogive_of(config, "maturity", config.maturity)
    allometry = each_sex("length_weight", config.length_weight) if config.length_weight else []
    years = population.years
    return Stock(
        partition=partition,
        years=len(years),
        horizon=len(years) + extra_years,
        mortality_shares=tuple(cycle.natural_mortality),
        growth_shares=tuple(cycle.growth or [0.0] * len(cycle.steps)),
        partway=cycle.partway,
        baranov=cycle.fishing == "baranov",
        passes=cycle.passes,
        b0_basis=population.b0_basis,
        fbar_ages=inclusive(population.fbar_ages) if population.fbar_ages else None,
        ageing_step=config.step_number(cycle.ageing),
        recruitment=_recruitment(config),
        spawning=Spawning(
            moment=moment_of(config, spawning.step, spawning.growth),
            proportion=spawning.proportion,
            areas=area_numbers(config, spawning.areas),
            sexes=(1,) if spawning.females_only else (0, 1),
            maturity=maturity if spawning.mature_only else (),
            fecundity=ogive_of(config, "fecundity", config.fecundity),
            weight=weight_of(config, spawning.weight_at_age),
        ),
        initial=Form(config.initial.type, "initial", (), tuple(_options(config.initial).items())),
        growth=tuple(_growth(*each) for each in each_sex("growth", config.growth)),
        lengths=tuple(population.lengths or ()),
        length_weight=tuple(form_of(path, part) for path, part in allometry),
        maturity=maturity,
        mortality_by_age=ogive_of(
            config, "natural_mortality.by_age", config.natural_mortality.by_age
        ),
        lorenzen=_lorenzen(config),
        events=tuple(
            Event(
                f"mortality_event.{label}",
                maturity if event.ogive == "maturity" else selectivity_of(config, event.ogive),
            )
            for label, event in config.mortality_event.items()
        ),
        transfers=tuple(_transfers(config, partition)),
        fleets=tuple(_fleet(config, label) for label in config.fishery),
        repeats_rates=population.years_without_catch > 0,
        variations=tuple(filter(None, (_variation(spec, e) for e in spec.entries.values()))),
        unfished_is_mean=population.unfished_years is not None,
    )
