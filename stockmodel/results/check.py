"""The record of a model that has been checked."""

from pathlib import PurePosixPath

from stockmodel.formulas.section import TableReference
from stockmodel.results.record import Record, heading
from stockmodel.spec.future import is_active
from stockmodel.spec.plausibility import doubts
from stockmodel.spec.resolved import Spec
from stockmodel.spec.schema import sections


def check_record(spec: Spec, seed: int | None) -> Record:
    population = spec.config.population
    estimated = [entry for entry in spec.entries.values() if entry.parameter.start is not None]
    bounds = [list(map(entry.spread, entry.parameter.bounds or ())) for entry in estimated]
    counts = {True: 0, False: 0}
    for entry, (low, high) in zip(estimated, bounds, strict=True):
        is_free = (low < high) & is_active(spec, entry, population.last_year)
        counts[bool(entry.process and entry.process.is_random)] += int(is_free.sum())
    tables = []
    for keys, _, reference in sections(spec.config):
        if isinstance(reference, TableReference):
            path = ".".join(keys[:-1])
            years = getattr(spec.tables[path], "year", [])
            span = f"{len(years)} in {years[0]}-{years[-1]}" if len(years) else None
            tables.append(
                {"table": path, "file": PurePosixPath(reference.file).name, "years": span}
            )
    summary = heading(spec.name, spec.notes, spec.input_hash, seed) | {
        "title": spec.config.title,
        "valid": True,
        "warnings": list(doubts(spec)),
        "years": [population.first_year, population.last_year],
        "ages": [population.min_age, population.max_age],
        "free_parameters": counts[False],
        "random_effects": counts[True],
    }
    return Record("check", summary, {"tables": tables})
