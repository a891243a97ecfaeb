"""The partition, the year's steps and spawning."""

from stockmodel.formats.ss3.files.fishing import HYBRID, NEVER, POPE
from stockmodel.formats.ss3.parameters import number
from stockmodel.formats.ss3.seasons import duration, growth_at, moment, step
from stockmodel.formats.ss3.translation import Translation, span, unless


def translate(work: Translation) -> None:
    data, starter = work.data, work.inputs.starter
    if abs(sum(data.season_months) - 12) > 0.1:
        place = data.places["the months in each season"]
        work.refuse(place, "seasons that do not add up to 12 months")
    if starter.retrospective_year not in (0, data.years[-1]):
        remedy = "Set it to 0, and use `stockmodel retro`."
        work.refuse(starter.places["the retrospective year"], "a retrospective year", remedy)
    population = {
        "first_year": data.years[0],
        "last_year": data.years[-1],
        "min_age": 0,
        "max_age": data.max_age,
        "sexes": unless(data.sexes, 1),
        "lengths": _lengths(data.population_lengths) if work.has_lengths else None,
        "number_unit": "thousands",
        "unfished_years": span(data.years[:1]),
        "fbar_ages": starter.f_ages and [min(age, data.max_age) for age in starter.f_ages],
    }
    work.put(("population",), population, data.places["the first year"])
    _cycle(work)
    _spawning(work)


def _lengths(edges: tuple[float, ...]) -> list[float] | dict[str, float]:
    widths = {high - low for low, high in zip(edges, edges[1:], strict=False)}
    is_even = len(widths) == 1
    return {"first": edges[0], "last": edges[-1], "width": min(widths)} if is_even else list(edges)


def _cycle(work: Translation) -> None:
    data = work.data
    shares = [duration(data, season) for season in data.seasons]
    fishing = work.control.fishing
    is_pope = fishing.method == POPE
    is_hybrid = fishing.method == HYBRID or any(x.phase == NEVER for x in fishing.rates.values())
    cycle = {
        "steps": unless([step(data, season) for season in data.seasons], [None]),
        "natural_mortality": unless(shares, [1.0]),
        "growth": [growth_at(data, season, 0.5) for season in data.seasons],
        "ageing": step(data, 1),
        "fishing": "exploitation" if is_pope else "baranov",
        "passes": min(fishing.passes, 50) if fishing.passes > 0 and is_hybrid else None,
        "partway": "weighted_product",
    }
    work.put(("cycle",), cycle, data.places["the number of seasons"])


def _spawning(work: Translation) -> None:
    data, place = work.data, work.data.places["the spawning month"]
    if not 1 <= data.spawning_month < 13:
        work.faults.append(place.fault("The spawning month is not a month.", "Give 1 to 12.99."))
    when = moment(data, data.spawning_month)
    females = work.control.biology.named("FracFemale_GP_1")
    spawning = {
        "step": step(data, when.season),
        "proportion": when.share,
        "growth": growth_at(data, when.season, when.share) if work.has_lengths else None,
        "females_only": data.sexes == 2 or None,
        "share": number(work, females, "a female fraction") if data.scales_ssb else None,
    }
    work.put(("spawning",), spawning, place)
