"""Compositions by length and by age, and ages given length."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

from stockmodel.formats.ss3 import ageing, samples
from stockmodel.formats.ss3.files.data import CompositionRules, Fleet, Sample
from stockmodel.formats.ss3.parameters import constant
from stockmodel.formats.ss3.samples import BOTH, FEMALES, MALES, UNSEXED, sex_of
from stockmodel.formats.ss3.translation import AGE, LENGTH, Translation, unless

_SUFFIXES = ("", "_female", "_male", "_by_sex")


def translate(work: Translation) -> None:
    data = work.data

    def sex(row: Sample) -> str:
        return _SUFFIXES[sex_of(data, row)]

    def given(row: Sample) -> str:
        return "_given_length" * (not data.has_all_lengths(row))

    def sparse(rules: CompositionRules | None, row: Sample) -> str:
        return "_sparse" * bool(rules and rules.compressed_bins > 0 and _is_sparse(work, row))

    def sparse_lengths(row: Sample) -> str:
        return sparse(data.fleets[row.fleet - 1].length_rules.get(row.partition), row)

    def sparse_ages(row: Sample) -> str:
        return sparse(data.fleets[row.fleet - 1].age_rules, row)

    for fleet in data.fleets:
        rows = samples.scored(work, data.length_compositions, LENGTH, fleet)
        for label, own in samples.data_sets(work, fleet, rows, "_lengths", sex, sparse_lengths):
            if section := _lengths(work, fleet, label, own):
                work.put(("composition", label), section, own[0].place)
        rows = samples.scored(work, data.age_compositions, AGE, fleet)
        for label, own in samples.data_sets(work, fleet, rows, "_ages", given, sex, sparse_ages):
            work.put(("composition", label), _ages(work, fleet, label, own), own[0].place)


def _lengths(work: Translation, fleet: Fleet, label: str, rows: list[Sample]) -> dict[str, Any]:
    rules, *others = (fleet.length_rules.get(row.partition) for row in rows)
    if rules is None or any(each != rules for each in others):
        message = f"These lengths of {fleet.name} have no rules, or rules that differ."
        work.faults.append(rows[0].place.fault(message, "Give one row of rules for the fleet."))
        return {}
    edges = _kept(work, work.data.length_bins, rules, rows)
    columns = _sizes(rows, rules, work.control.adjustments.get((4, fleet.number), 1.0))
    view = samples.view(work, fleet, rows, columns)
    columns |= _proportions(work, rows, [f"{edge:.10g}" for edge in edges])
    return {
        "data": samples.table(work, label, rows, columns),
        "by": "length",
        **view,
        "minus_group": True,
        **_scoring(work, rows, rules, edges),
        "weight": unless(work.weight(LENGTH, fleet.number), 1),
        "component": "Length_comp",
    }


def _ages(work: Translation, fleet: Fleet, label: str, rows: list[Sample]) -> dict[str, Any]:
    rules = fleet.age_rules
    assert rules is not None
    edges = _kept(work, ageing.bins(work), rules, rows)
    columns: samples.Columns = {"ageing_error": [ageing.error(work, x.ageing_error) for x in rows]}
    if not work.data.has_all_lengths(rows[0]):
        lows, highs = zip(*(_length_range(work, row) for row in rows), strict=True)
        columns |= {"min_length": list(lows), "max_length": list(highs)}
    columns |= _sizes(rows, rules, work.control.adjustments.get((5, fleet.number), 1.0))
    view = samples.view(work, fleet, rows, columns)
    ageing_error = samples.shared(columns, "ageing_error")
    names = [
        f"{first}-{after - 1}" if after > first + 1 else str(first)
        for first, after in zip(edges, [*edges[1:], 0], strict=True)
    ]
    return {
        "data": samples.table(work, label, rows, columns | _proportions(work, rows, names)),
        **view,
        "ageing_error": ageing_error,
        "minus_group": edges[0] > 0 or None,
        **_scoring(work, rows, rules, edges),
        "weight": unless(work.weight(AGE, fleet.number), 1),
        "component": "Age_comp",
    }


def _length_range(work: Translation, row: Sample) -> tuple[float | str, float | str]:
    """From the lower edge of its first population bin to the upper edge of its last."""
    edges = work.data.population_lengths
    low, high = work.data.length_range(row)
    if low > high or any(x not in edges for x in (low, high) if edges[0] < x < edges[-1]):
        message = f"{low:g} to {high:g} is not a range of the population's length bins."
        work.faults.append(row.place.fault(message, "Give the lower edges of two bins, in order."))
    after = bisect_right(edges, high)
    return low if low > edges[0] else "", edges[after] if after < len(edges) else ""


def _filled(work: Translation, row: Sample) -> list[int]:
    """For each sex of a sample, how many bins have fish."""
    width = len(row.values) // work.data.sexes
    starts = {MALES: [width], BOTH: [0, width]}.get(sex_of(work.data, row), [0])
    return [sum(value > 0 for value in row.values[start : start + width]) for start in starts]


def _is_sparse(work: Translation, row: Sample) -> bool:
    """SS3 compresses no sex that has fish in fewer than two bins."""
    return max(_filled(work, row)) < 2


def _kept(
    work: Translation, edges: Sequence[Any], rules: CompositionRules, rows: list[Sample]
) -> Sequence[Any]:
    """The last of them takes in the bins that are compressed by force."""
    if rules.compressed_bins <= 0 or _is_sparse(work, rows[0]):
        return edges
    if uneven := [row for row in rows if min(_filled(work, row)) < 2]:
        message = "One sex has fish in under two bins. We apply CompressBins to it; SS3 does not."
        work.warn(uneven[0].place, message)
    return edges[: max(len(edges) - rules.compressed_bins, 1)]


def _sizes(rows: list[Sample], rules: CompositionRules, factor: float) -> samples.Columns:
    return {"n": [max(row.error * factor, rules.least_sample_size) for row in rows]}


def _proportions(work: Translation, rows: list[Sample], bins: list[str]) -> samples.Columns:
    sex, width = sex_of(work.data, rows[0]), len(rows[0].values) // work.data.sexes
    prefixes = {UNSEXED: [""], FEMALES: ["F"], MALES: ["M"], BOTH: ["F", "M"]}[sex]
    shares = []
    for row in rows:
        values: list[float] = []
        for prefix in prefixes:
            own = row.values[width:] if prefix == "M" else row.values[:width]
            values += [*own[: len(bins) - 1], sum(own[len(bins) - 1 :])]
        if sum(values) <= 0 or min(values) < 0:
            message = "The composition has no fish, or a negative number of them."
            work.faults.append(row.place.fault(message, "Correct it, or make its fleet negative."))
        shares.append([value / (sum(values) or 1) for value in values])
    header = [prefix + name for prefix in prefixes for name in bins]
    return dict(zip(header, map(list, zip(*shares, strict=True)), strict=True))


def _scoring(
    work: Translation, rows: list[Sample], rules: CompositionRules, edges: Sequence[float]
) -> dict[str, Any]:
    found: dict[str, Any] = {
        "tail_compression": rules.tail_compression if rules.tail_compression >= 0 else None,
        "added_constant": unless(rules.added_constant, 0),
    }
    if rules.combined_bins > 0 and sex_of(work.data, rows[0]) == BOTH:
        found["unsexed_below"] = [*edges, edges[-1] + 1][min(rules.combined_bins, len(edges))]
    if not rules.likelihood:
        return found | {"relative": True}
    return found | {
        "likelihood": "dirichlet_multinomial",
        "log_theta": constant(work, work.control.selectivity.dirichlet[rules.parameter], (-50, 50)),
        "saturating": rules.likelihood == 2 or None,
    }
