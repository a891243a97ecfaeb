"""Mean lengths and weights, of all the fish or at each age."""

from typing import Any

from stockmodel.formats.ss3 import ageing, samples
from stockmodel.formats.ss3.files.data import Fleet, Sample
from stockmodel.formats.ss3.samples import BOTH, FEMALES, MALES, UNSEXED
from stockmodel.formats.ss3.translation import MEAN_SIZE, SIZE_AT_AGE, Translation, unless

_SEXES = {UNSEXED: [""], FEMALES: ["female"], MALES: ["male"], BOTH: ["female", "male"]}


def translate(work: Translation) -> None:
    for fleet in work.data.fleets:
        for given, component, suffix, build in (
            (work.data.mean_sizes, MEAN_SIZE, "", _overall),
            (work.data.sizes_at_age, SIZE_AT_AGE, "_at_age", _at_age),
        ):
            found = samples.scored(work, given, component, fleet)
            for measure, is_length in (("mean_length", True), ("mean_weight", False)):
                rows = [row for row in found if row.is_length == is_length]
                if rows and work.control.uses_weights and not is_length:
                    work.refuse(rows[0].place, f"mean weights with wtatage.ss ({fleet.name})")
                for label, own in samples.data_sets(work, fleet, rows, f"_{measure}{suffix}"):
                    common = {
                        "measure": measure,
                        "constant": unless(work.control.has_log_sd, True),
                        "weight": unless(work.weight(component, fleet.number), 1),
                    }
                    if section := build(work, fleet, label, own):
                        work.put(("index", label), section | common, own[0].place)


def _overall(work: Translation, fleet: Fleet, label: str, rows: list[Sample]) -> dict[str, Any]:
    added = work.control.adjustments.get((3, fleet.number), 0.0)
    columns: samples.Columns = {
        "value": [row.values[0] for row in rows],
        "sd": [row.values[0] * (row.error + added) for row in rows],
    }
    view = samples.view(work, fleet, rows, columns)
    return {
        "data": samples.table(work, label, rows, columns),
        **view,
        "likelihood": "student_t",
        "degrees": work.data.mean_size_degrees,
        "component": "Mean_body_wt",
    }


def _at_age(work: Translation, fleet: Fleet, label: str, rows: list[Sample]) -> dict[str, Any]:
    """A sample for each cell that has a mean and a sample size."""
    data, factor = work.data, work.control.adjustments.get((6, fleet.number), 1.0)
    ages, cells = ageing.bins(work), []
    for row in rows:
        if row in work.pools:
            work.refuse(row.place, f"mean sizes at age over a super-period ({fleet.name})")
        for sex in _SEXES[samples.sex_of(data, row)]:
            for place, age in enumerate(ages, len(ages) * (sex == "male")):
                mean, count = row.values[place], row.values[place + len(ages) * data.sexes]
                if mean > 0 and count * factor > 0:
                    cells.append((row, age, sex, mean, count * factor))
    if not cells:
        return {}
    own, *values = map(list, zip(*cells, strict=True))
    columns: samples.Columns = dict(zip(("age", "sex", "value", "n"), values, strict=True))
    columns["ageing_error"] = [ageing.error(work, row.ageing_error) for row in own]
    if not any(columns["sex"]):
        del columns["sex"]
    view = samples.view(work, fleet, own, columns)
    ageing_error = samples.shared(columns, "ageing_error")
    return {
        "data": samples.table(work, label, own, columns),
        **view,
        "ageing_error": ageing_error,
        "age_classes": ages,
        "offset": 1e-6,
        "likelihood": "sampled_mean",
        "component": "Size_at_age",
    }
