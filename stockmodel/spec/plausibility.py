"""Inputs that are valid, but look like a mistake."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from stockmodel.formulas.growth.base import GrowthCurve
from stockmodel.formulas.ogives.base import CurveBase
from stockmodel.formulas.parameter import Parameter
from stockmodel.formulas.section import as_tuple
from stockmodel.formulas.variation import Covariate, Varying
from stockmodel.spec.checks import vague_priors
from stockmodel.spec.future_doubts import future_doubts
from stockmodel.spec.length_units import unit_doubts
from stockmodel.spec.outliers import odd_values, stray_in_covariate
from stockmodel.spec.parameters import source
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema import sections
from stockmodel.spec.schema.biology import GrowthTable
from stockmodel.spec.schema.model import USUAL_CATCH_CV
from stockmodel.spec.schema.ogives import each_sex

_GRAMS = {"t": 1e6, "tonnes": 1e6, "kg": 1e3, "kt": 1e9}
_FISH = {"fish": 1.0, "thousands": 1e3, "millions": 1e6}


def doubts(spec: Spec) -> Iterator[str]:
    yield from spec.document.warnings
    yield from islice(chain(_weights(spec, 0), _weights(spec, -1)), 1)
    if largest := max(_largest(spec, 0), _largest(spec, -1)):
        yield from unit_doubts(spec, largest)
        yield from _mean_weights(spec)
    yield from islice(_short_bins(spec), 1)
    yield from _misplaced_curves(spec, largest)
    yield from _unfished_samples(spec)
    yield from _catches(spec)
    yield from future_doubts(spec)
    yield from odd_values(spec)
    yield from _origins(spec)
    yield from _loose_ends(spec)
    yield from _idle_variation(spec)
    for keys, message, remedy in vague_priors(spec.entries):
        yield f"{'.'.join(keys)}: {message} {remedy}"


def _origins(spec: Spec) -> Iterator[str]:
    """R0 is recruitment where a covariate is 0, so a distant 0 ties the effect to the scale."""
    for keys, _, covariate in sections(spec.config):
        if not isinstance(covariate, Covariate):
            continue
        path = ".".join(keys)
        table = spec.tables[path]
        is_used = np.isin(table.year, spec.config.population.years)
        values = table.value[is_used & ~stray_in_covariate(table.value)]
        is_switch = set(values) <= {0, 1}
        if covariate.centre is False and not is_switch and abs(values.mean()) > values.std():
            yield (
                f"{path} has a mean of {values.mean():.4g}, far from 0 beside its s.d. of "
                f"{values.std():.3g}. Base values and B0 describe the stock where it is 0, which "
                "distorts them and the effect. Set centre = true, or centre = 0 if that origin is "
                "meant."
            )


def _loose_ends(spec: Spec) -> Iterator[str]:
    config = spec.config
    parts = [section for _, _, section in sections(config)]
    for kind in ("selectivity", "retention", "discard_mortality", "weight_at_age", "ageing_error"):
        used = {getattr(part, key, None) for part in parts for key in (kind, "ogive")}
        used.update(label for part in parts for label in getattr(part, "of", ()))
        for table in spec.tables.values() if kind == "ageing_error" else ():
            by_sample = getattr(table, "ageing_error", None)
            used.update(() if by_sample is None else by_sample.tolist())
        for label in getattr(config, kind):
            if label not in used:
                yield f"{kind}.{label} is defined, but nothing uses it."
    is_tabled = any(isinstance(part, GrowthTable) for part in parts)
    if config.projection.model_fields_set & {"growth", "growth_years"} and not is_tabled:
        yield "projection.growth has no effect, as growth is not a table by year."
    for label, fishery in config.fishery.items():
        if fishery.f and "catch_error" not in spec.document.content["fishery"][label]:
            yield (
                f"The catch of fishery {label} is assumed to have a cv of {USUAL_CATCH_CV}. "
                "Set its catch_error to say how well it is known."
            )
    penalised = {each.fishery for each in config.penalty.values() if each.type == "catch"}
    if config.index or config.composition:
        for label, fishery in config.fishery.items():
            if label not in penalised and fishery.f is None:
                yield (
                    f"fishery.{label} has no catch penalty, so nothing stops an estimate at which "
                    "its catch cannot be taken."
                )


def _idle_variation(spec: Spec) -> Iterator[str]:
    population, deviations = spec.config.population, spec.config.recruitment.deviations
    varying = {
        path: parameter
        for path, entry in spec.entries.items()
        if isinstance(parameter := entry.parameter, Varying) and parameter.varies
    }
    for path, parameter in varying.items():
        links: list[str | None] = [parameter.offset_link] if parameter.offset else []
        links += [parameter.block_link] if parameter.blocks else []
        for each in filter(None, (parameter.trend, parameter.covariate, parameter.deviations)):
            links.append("add" if getattr(each, "end", None) else getattr(each, "link", None))
        stuck = {"multiply": (0,), "logit": parameter.allowed}
        if all(parameter.value in stuck.get(link or parameter.usual_link, ()) for link in links):
            yield (
                f"{path} stays at {parameter.value:g}, which its link cannot change. Give it "
                'another value, or the link "add".'
            )
    first, last = population.unfished_years or (population.first_year, population.last_year)
    if varying and (last < population.first_year or first > population.last_year):
        yield (
            "population.unfished_years holds none of the model's years, so the unfished state has "
            "the base values of the parameters that vary."
        )
    ramp = deviations and getattr(deviations.bias_correction, "ramp", None)
    if deviations and ramp and (ramp[-1] < deviations.years[0] or ramp[0] > deviations.years[1]):
        yield "The bias ramp lies outside the years of the deviations, so none is corrected."


def _typical(spec: Spec, path: str) -> float:
    """A parameter's value or start: the largest, if it is a vector."""
    parameter = (source(spec.entries, spec.entries[path]) or spec.entries[path]).parameter
    return max(as_tuple(parameter.numbers()[0]))


def _largest(spec: Spec, sex: int) -> float:
    """About the size of an old fish, or 0 if that is not known."""
    path, form = each_sex("growth", spec.config.growth)[sex]
    if key := next((key for key in ("linf", "y2", "values") if hasattr(form, key)), None):
        return _typical(spec, f"{path}.{key}")
    return float(spec.tables[path].value.max()) if path in spec.tables else 0.0


def _heaviest(spec: Spec, sex: int) -> float:
    """About the weight of an old fish, by its growth."""
    size = np.float64(_largest(spec, sex))
    if spec.config.length_weight is None:
        return size
    path = each_sex("length_weight", spec.config.length_weight)[sex][0]
    with np.errstate(over="ignore"):
        return _typical(spec, f"{path}.a") * size ** _typical(spec, f"{path}.b")


def _mean_weights(spec: Spec) -> Iterator[str]:
    """They have no q to absorb a unit."""
    config, heaviest = spec.config, max(_heaviest(spec, 0), _heaviest(spec, -1))
    mass, numbers = config.population.mass_unit, config.population.number_unit
    for label, index in config.index.items():
        if index.measure == "mean_weight" and not config.weight_at_age:
            observed = np.quantile(spec.tables[f"index.{label}"].value, 0.95)
            if observed > 5 * heaviest:
                yield (
                    f"The mean weights of index.{label} reach about {observed:.3g}, but an old "
                    f"fish weighs about {heaviest:.3g}. Give them in "
                    f"{mass}, with numbers in {numbers}."
                )


def _short_bins(spec: Spec) -> Iterator[str]:
    population = spec.config.population
    edges = population.lengths or []
    for path, form in each_sex("growth", spec.config.growth) if edges else ():
        if isinstance(form, GrowthCurve):
            keys = [k for k, x in form if isinstance(x, Parameter) and k[:2] not in ("cv", "sd")]
            given = {key: np.float64(_typical(spec, f"{path}.{key}")) for key in keys}
            with np.errstate(all="ignore"):
                length = float(form.length(np.float64(population.max_age), **given))
        else:
            length = float(spec.tables[path].value.max())
        if length > (top := 2 * edges[-1] - edges[-2]):
            yield (
                f"Fish of age {population.max_age} average {length:.4g} {population.length_unit}, "
                f"but population.lengths end at {top:g}. Longer fish are weighed and "
                "selected as the last bin is, which understates biomass. Add bins."
            )


def _misplaced_curves(spec: Spec, largest: float) -> Iterator[str]:
    """A curve in mm against growth in cm, or in lengths but read by age, rises past every fish."""
    population = spec.config.population
    reach = {"age": 3 * population.max_age + 3, "length": 3 * largest or np.inf}
    remedies = {
        "age": 'If it is a length, set by = "length".',
        "length": f"Give it in {population.length_unit}.",
    }
    for keys, _, curve in sections(spec.config):
        if not isinstance(curve, CurveBase) or curve.by not in reach:
            continue
        for path in (".".join((*keys, key)) for key in ("a50", "peak", "edge")):
            if path in spec.entries and (value := _typical(spec, path)) > reach[curve.by]:
                by = curve.by
                yield f"{path} is {value:g}, far past the {by} of any fish. {remedies[by]}"


def _unfished_samples(spec: Spec) -> Iterator[str]:
    """No value of any parameter can fit discards or effort in a year with no catch."""
    years = spec.config.population.years
    for label, index in spec.config.index.items():
        if index.measure not in ("discarded_biomass", "discarded_numbers", "fishing_mortality"):
            continue
        catches = [spec.tables[f"fishery.{each}"] for each in index.fishery or ()]
        fished = {year for each in catches for year in each.year[each.value > 0].tolist()}
        fished |= set(years[len(years) - spec.config.population.years_without_catch :])
        fished |= {pool.year for pool in index.pools if fished & set(pool.years)}
        table = spec.tables[f"index.{label}"]
        is_fitted = (table.value > 0) & (True if table.weight is None else table.weight > 0)
        idle = sorted(set(table.year[is_fitted].tolist()) - fished)
        if idle and index.weight:
            yield (
                f"index.{label} has a value in {', '.join(map(str, idle))}, when its fishery has "
                "no catch, so the model expects 0 there. Give that catch, or remove the value."
            )


def _weights(spec: Spec, sex: int) -> Iterator[str]:
    """Fish are about as dense as water, which ties weight to length whatever the species."""
    config = spec.config
    if config.population.mass_unit not in _GRAMS or config.population.number_unit not in _FISH:
        return
    grams = _GRAMS[config.population.mass_unit] / _FISH[config.population.number_unit]
    size = _largest(spec, sex)
    if config.spawning.weight_at_age or not size:
        return
    units = f"{config.population.mass_unit} (numbers are in {config.population.number_unit})"
    if config.length_weight is None:
        if not 0.3 < size * grams < 1e6:
            yield f"The largest fish weighs {size * grams:,.3g} g. Are the weights in {units}?"
        return
    weight = grams * _heaviest(spec, sex)
    # Fulton's condition factor, with lengths in cm; or in mm, if no fish is that many cm.
    unit = config.population.length_unit
    scales = (10,) if unit == "mm" else (1, 10) if size > 150 else (1,)
    factors = [100 * weight / (size / scale) ** 3 for scale in scales]
    if not any(0.03 < factor < 20 for factor in factors):
        yield (
            f"A fish of {size:.3g} {unit} weighs {weight:,.3g} g, which looks a thousand times "
            f"off. length_weight.a should give {units}, from length in {unit}."
        )


def _catches(spec: Spec) -> Iterator[str]:
    config, largest = spec.config, 0.0
    for label in config.fishery:
        table = spec.tables[f"fishery.{label}"]
        years, catches = table.year[table.value > 0], table.value[table.value > 0]
        if len(catches) and config.fishery[label].measure == "biomass":
            largest = max(largest, float(np.quantile(catches, 0.75)))
        for place, (year, catch) in enumerate(zip(years, catches, strict=True)):
            near = np.delete(catches, place)[max(0, place - 2) : place + 2]
            if len(near) > 1 and not near.min() / 300 < catch < near.max() * 300:
                yield (
                    f"The {year} catch of fishery {label}, {catch:,.6g}, looks a thousand times "
                    "off the years around it. Check its units, in row "
                    f"{table.rows[table.year == year][0]}."
                )
    sizes = {"B0's start": _typical(spec, "recruitment.b0")} if config.recruitment.b0 else {}
    for label, index in config.index.items():
        is_absolute = index.q and index.q.value and not index.power
        if index.measure == "biomass" and is_absolute and index.sees_all:
            sizes[f"index {label}"] = float(
                np.median(spec.tables[f"index.{label}"].value)
            ) / _typical(spec, f"index.{label}.q")
    for name, size in sizes.items():
        if largest and not 5e-4 < largest / size < 5:
            yield (
                f"Catches of about {largest:,.6g} look a thousand times off {name}, {size:,.6g}. "
                f"Are both in {config.population.mass_unit}?"
            )
