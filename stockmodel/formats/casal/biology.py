"""The initial state, recruitment, natural mortality, maturity and growth."""

from typing import Any

from stockmodel.formats.casal import ogives
from stockmodel.formats.casal.syntax import REQUIRED, Block
from stockmodel.formats.casal.translation import Translation, distinct_years
from stockmodel.spec.toml import Keys

_SEXES = ("male", "female")
_GROWTH = {
    "von_Bert": ("von_bertalanffy", {"Linf": "linf", "k": "k", "t0": "t0"}),
    "Schnute": ("schnute", {key: key for key in ("y1", "y2", "tau1", "tau2", "a", "b")}),
    "data": ("length_table", {}),
}


def translate(work: Translation) -> None:
    _initial(work)
    _recruitment(work)
    _natural_mortality(work)
    maturity = work.population.one("maturity_props", required=not _counts_all_fish(work))
    if maturity.number or not _counts_all_fish(work):
        for keys in ogives.by_sex(work, ("maturity",), maturity):
            if work.get(*keys, "by") == "length":
                message = "CASAL rejects size-based maturity in an age-based model."
                maturity.refuse(keys[1] if keys[1:] else "all", message, "Give an ogive by age.")
    else:
        work.put(("maturity",), {"type": "constant"}, work.population.top)
    _growth(work)


def _counts_all_fish(work: Translation) -> bool:
    return work.get("spawning", "mature_only") is False


def _initial(work: Translation) -> None:
    block, top = work.population.one("initialization"), work.population.top
    top.insist("use_mean_YCS", False, "Bmean and Rmean are not supported.")
    key = "R0" if "R0" in block else "B0"
    work.parameter(("recruitment", key.lower()), block, key)
    if top.switch("Rinitial_is_deviate", False):
        block.insist("Rinitial", 1, "An equilibrium start away from B0 is not supported.")
    names = {sex: f"Cinitial_{sex}" for sex in _SEXES} if work.sexed else {"numbers": "Cinitial"}
    if not any(key in block for key in names.values()):
        return
    work.put(("initial", "type"), "numbers", block)
    for ours, key in names.items():
        kind, *words = block.strings(key) or ["allvalues"]
        if kind != "allvalues":
            block.refuse(key, "Only an allvalues ogive is supported here.", "Give a value an age.")
        work.put(("initial", ours), block.to_numbers(key, words), block, key)
        work.slots[work.name_of(block, key)] = [("initial", ours)]


def _implied_lag(work: Translation) -> int:
    """The years from spawning to recruitment in which fish are aged `min_age` times."""
    places = (("cycle", "ageing"), ("recruitment", "step"), ("spawning", "step"))
    ageing, arrival, spawning = (work.get("cycle", "steps").index(work.get(*p)) for p in places)
    return work.ages[0] + 1 - (ageing > spawning) - (ageing <= arrival)


def _recruitment(work: Translation) -> None:
    block, top = work.population.one("recruitment"), work.population.top
    lag = top.integer("y_enter")
    if not work.faults and lag != (implied := _implied_lag(work)):
        message = "This does not fit @min_age and the order of ageing, recruitment and spawning."
        top.refuse("y_enter", message, f"Give {implied}, or correct those.")
    work.put(("recruitment", "lag"), lag, top, "y_enter")
    curve = block.choice("SR", {"none": None, "BH": "beverton_holt", "Ricker": "ricker"}, "none")
    work.put(("recruitment", "curve"), curve, block, "SR")
    if curve:
        work.parameter(("recruitment", "steepness"), block, "steepness")
    if work.sexed:
        work.parameter(("recruitment", "male_share"), block, "p_male", default=None)
    block.pass_over("steepness", "p_male")

    keys = ("recruitment", "year_classes")
    first, last = work.years[0] - lag + block.integer("n_rinitial", 0), work.years[-1] - lag
    years = block.integers("YCS_years")
    if years and (len(years) != last - first + 1 or years != list(range(first, last + 1))):
        remedy = f"List each year from {first} to {last}."
        block.refuse("YCS_years", "These do not match @initial, @current and @y_enter.", remedy)
    work.put((*keys, "years"), [first, last], block, "YCS_years")
    if top.switch("standardise_YCS", False):
        span = [block.integer("first_free", first), block.integer("last_free", last)]
        work.put((*keys, "standardise"), span, block, "first_free")
        work.put(
            (*keys, "exclude"), block.integers("exclude_free", default=None), block, "exclude_free"
        )
    block.pass_over("first_free", "last_free", "exclude_free")
    work.put((*keys, "values"), block.numbers("YCS", len(years) or None), block, "YCS")
    work.slots["recruitment.YCS"] = [(*keys, "values")]


def _natural_mortality(work: Translation) -> None:
    block = work.population.one("natural_mortality")
    if any(f"ogive_{key}" in block for key in ("all", *_SEXES)):
        ogives.by_sex(work, ("natural_mortality", "by_age"), block, "ogive_")
        return
    names = {"all": "average"}
    if "avg" in block:
        names = {"avg": "average", "diff": "difference"}
    elif any(sex in block for sex in _SEXES):
        names = {sex: sex for sex in _SEXES}
    for key, ours in names.items():
        work.parameter(("natural_mortality", ours), block, key)


def _sexed_parameters(
    work: Translation, section: str, block: Block, names: dict[str, str]
) -> list[Keys]:
    """Parameters that each may have a `_male` and a `_female` form. Returns the tables made."""
    is_split = {key: any(f"{key}_{sex}" in block for sex in _SEXES) for key in names}
    if not any(is_split.values()):
        for key, ours in names.items():
            work.parameter((section, ours), block, key)
        return [(section,)]
    for key, ours in names.items():
        male, female = ((section, sex, ours) for sex in _SEXES)
        work.parameter(male, block, f"{key}_male" if is_split[key] else key)
        if is_split[key]:
            work.parameter(female, block, f"{key}_female")
        else:
            work.put(female, {"same": ".".join(male)}, block, key)
    return [(section, sex) for sex in _SEXES]


def _growth(work: Translation) -> None:
    file, top = work.population, work.population.top
    if top.switch("weightless_model", False):
        file.pass_over("size_weight")
        work.put(("population", "mass_unit"), "fish", top, "weightless_model")
        if "size_at_age_type" not in top:
            work.put(("growth",), {"type": "weights", "values": 1}, top, "weightless_model")
            return
        work.put(("length_weight",), {"a": 1, "b": 0}, top, "weightless_model")
    else:
        block = file.one("size_weight")
        block.choice("type", {"basic": None}, "basic")
        block.pass_over("verify_size_weight")
        _sexed_parameters(work, "length_weight", block, {"a": "a", "b": "b"})

    block = file.one("size_at_age")
    kind, names = top.choice("size_at_age_type", _GROWTH)
    given = {key.removesuffix("_male").removesuffix("_female") for key in block.lines}
    if "cv1" in given or "cv2" in given:
        names = names | {"cv1": "cv", "cv2": "cv_last"}
    elif "cv" in given:
        names = names | {"cv": "cv"}
    cv_by = "length" if block.switch("by_length", False) and "cv2" in names else None
    distribution = "none"
    if "size_at_age_dist" in top:
        distribution = top.choice("size_at_age_dist", {"normal": None, "lognormal": "lognormal"})
    else:
        cvs = [key for key in block.lines if key.startswith("cv")]
        work.unused(block, cvs, "without @size_at_age_dist, length at age has no spread")
    quantiles = top.integer("n_quant", None)
    tables = _sexed_parameters(work, "growth", block, names)
    for keys in tables:
        work.put((*keys, "type"), kind, top, "size_at_age_type")
        work.put((*keys, "distribution"), distribution, top, "size_at_age_dist")
        work.put((*keys, "cv_by"), cv_by, block, "by_length")
        work.put((*keys, "quantiles"), quantiles, top, "n_quant")
        work.put((*keys, "approximate"), True, top, "n_quant")
        table = work.get(*keys)
        for key in [key for key in table if key != "type"]:
            table[key] = table.pop(key)  # The type reads best first.
        if kind == "length_table":
            _length_table(work, keys, block)


def _length_table(work: Translation, keys: Keys, block: Block) -> None:
    top = work.population.top
    years = distinct_years(top, "size_at_age_years")
    is_sexed = any(key.startswith("male_") for key in block.lines)
    rows = [
        (key := f"{sex}_{year}", [sex] * is_sexed + [year, *block.numbers(key, len(work.ages))])
        for sex in (_SEXES if is_sexed else ("all",))
        for year in years
    ]
    header = ["sex"] * is_sexed + ["year", *map(str, work.ages)]
    work.table((*keys, "data"), block, header, rows)
    step = top.integer("size_at_age_step", REQUIRED if work.steps > 1 else 1)
    work.put((*keys, "step"), work.step(top, "size_at_age_step", step), top, "size_at_age_step")
    needed = range(work.years[0], max(top.integer("final", work.years[-1]), work.years[-1]) + 1)
    if sum(year in needed for year in years) < len(needed):
        missing = top.choice("size_at_age_miss", {"mean": "mean"})
        work.put((*keys, "missing_years"), missing, top, "size_at_age_miss")
        work.put(("projection", "growth"), "mean", top, "size_at_age_miss")
        span = [min(years, default=0), max(years, default=0)]
        work.put(("projection", "growth_years"), span, top, "size_at_age_miss")
    top.pass_over("size_at_age_miss")


def _growth_tables(work: Translation) -> list[dict[str, Any]]:
    growth = work.get("growth", default={})
    return [growth] if "type" in growth else list(growth.values())


def finish(work: Translation) -> None:
    """Once all else is known: drop unused ogives, and see to what needs lengths."""
    users = [
        section
        for kind in ("fishery", "index", "composition")
        for section in work.get(kind, default={}).values()
    ] + [work.get("yields", "biomass", default={})]
    estimated = "".join(map(repr, work.get("parameter_order", default=[])))
    for label in list(work.get("selectivity", default={})):
        is_used = any(user.get("selectivity") == label for user in users)
        is_tied = f"'selectivity.{label}." in repr(work.document.content)
        if not is_used and not is_tied and f"selectivity[{label}]" not in estimated:
            del work.get("selectivity")[label]
    if any(user.get("by") == "length" for user in users):
        for growth in _growth_tables(work):
            growth.update(cdf="coarse", reach=5.0, bin_cv_by_age=True)
    table_step = work.get("growth", "step") or work.get("growth", "male", "step")
    if not table_step or work.faults:
        return

    def by_length(ogive: object) -> bool:
        return "'by': 'length'" in repr(ogive)

    needed = [work.get("spawning", "step")]
    needed += [m["step"] for m in work.get("migration", default={}).values() if by_length(m)]
    for user in users:
        is_weighed = (
            "catch" in user or ("q" in user and "measure" not in user) or "data" not in user
        )
        is_mature = user.get("mature_only", False)
        curves = [work.get("selectivity", user.get("selectivity", "")), work.get("maturity")]
        if "step" in user and (is_weighed or by_length([user, *curves[: 1 + is_mature]])):
            needed.append(user["step"])
    steps = work.get("cycle", "steps")
    shares = work.get("cycle", "growth") or [0] * len(steps)
    ageing = steps.index(work.get("cycle", "ageing"))
    phases = {(shares[n], n >= ageing) for n in map(steps.index, (table_step, *needed))}
    if len(phases) > 1:
        message = "Sizes are needed in another step, and CASAL's interpolation is not confirmed."
        remedy = "Import a copy without those observations, then add them in the model file."
        work.population.top.refuse("size_at_age_step", message, remedy)
