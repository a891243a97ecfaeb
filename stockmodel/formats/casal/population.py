"""The partition, the annual cycle, migrations and fisheries."""

from stockmodel import limits
from stockmodel.formats.casal import ogives
from stockmodel.formats.casal.syntax import Block
from stockmodel.formats.casal.translation import Translation, distinct_years


def partition(work: Translation) -> bool:
    """Returns whether the years and ages make enough sense to read the rest."""
    top = work.population.top
    if comments := work.population.comments:
        work.put(("title",), comments[0], top)
    description = "Translated from CASAL's population.csl and estimation.csl."
    work.put(("description",), description, top)
    top.insist("size_based", False, "Size-based models are not supported.")
    top.insist("mature_partition", False, "Maturity in the partition is not supported.")
    top.insist("n_stocks", 1, "Several stocks are not supported.")
    top.insist("n_tags", 0, "Tagging is not supported.")
    faults = len(work.faults)
    names = {"first_year": "initial", "last_year": "current"} | {
        k: k for k in ("min_age", "max_age")
    }
    found = {ours: top.integer(theirs) for ours, theirs in names.items()}
    work.years = range(found["first_year"], found["last_year"] + 1)
    work.ages = range(found["min_age"], found["max_age"] + 1)
    if len(work.faults) == faults:
        if not 0 < len(work.years) <= limits.MAX_YEARS:
            remedy = f"Give 1 to {limits.MAX_YEARS} years."
            top.refuse("current", "@initial to @current is not a usable range.", remedy)
        if not 0 <= work.ages.start < work.ages.stop - 1 <= limits.MAX_AGE:
            remedy = f"Give ages from 0 to {limits.MAX_AGE}, the smaller first."
            top.refuse("max_age", "@min_age to @max_age is not a usable range.", remedy)
    if len(work.faults) > faults:
        return False

    for ours, theirs in names.items():
        work.put(("population", ours), found[ours], top, theirs)
    work.sexed = top.switch("sex_partition", False)
    work.put(("population", "plus_group"), top.switch("plus_group", True), top, "plus_group")
    work.put(("population", "sexes"), 1 + work.sexed, top, "sex_partition")
    if (count := top.integer("n_areas", 1)) == 1:
        top.pass_over("area_names")
    else:
        work.areas = top.strings("area_names")
        if work.areas and len(work.areas) != count:
            top.refuse("area_names", f"There are not {count} names.", "Match @n_areas.")
        work.put(("population", "areas"), work.areas, top, "area_names")
    return True


def cycle(work: Translation) -> None:
    block = work.population.one("annual_cycle")
    work.steps = block.integer("time_steps")
    if not 1 <= work.steps <= limits.MAX_STEPS:
        block.refuse("time_steps", "This is out of range.", f"Give 1 to {limits.MAX_STEPS}.")
        work.steps = 1
    steps = [work.step(block, "time_steps", n + 1) for n in range(work.steps)]
    partway = {word: word for word in ("weighted_sum", "weighted_product")}
    block.insist("baranov", False, "CASAL's Baranov equation is not supported.")
    block.insist("spawning_p", 1, "A proportion spawning other than 1 is not supported.")
    block.pass_over("maturation_times", "n_maturations")  # No effect without a maturity partition.
    shares = block.numbers("M_props", work.steps, *([[1.0]] if work.steps == 1 else []))
    for keys, key, value in (
        (("cycle", "steps"), "time_steps", steps),
        (("cycle", "natural_mortality"), "M_props", shares),
        (("cycle", "growth"), "growth_props", block.numbers("growth_props", work.steps, None)),
        (("cycle", "ageing"), "ageing_time", work.step(block, "ageing_time")),
        (
            ("cycle", "partway"),
            k := "midmortality_partition",
            block.choice(k, partway, "weighted_sum"),
        ),
        (("spawning", "step"), "spawning_time", work.step(block, "spawning_time")),
        (("spawning", "proportion"), k := "spawning_part_mort", block.number_at(k, 0.5)),
        (("recruitment", "step"), "recruitment_time", work.step(block, "recruitment_time")),
    ):
        work.put(keys, value, block, key)
    if not block.switch("spawning_all_areas", False):
        areas = work.area_list(block, "spawning_areas") or None
        work.put(("spawning", "areas"), areas, block, "spawning_areas")
    if block.switch("spawning_use_total_B", False):
        work.put(("spawning", "mature_only"), False, block, "spawning_use_total_B")
    if area := work.area_list(block, "recruitment_areas", 1)[0]:
        work.put(("recruitment", "areas"), {area: 1.0}, block, "recruitment_areas")
    _migrations(work, block)
    _no_disease(work, block)


def _listed_blocks(work: Translation, cycle: Block, command: str, key: str) -> dict[str, Block]:
    """The block for each name that the annual cycle lists, in the cycle's order."""
    names = cycle.strings(key, [])
    found: dict[str, Block] = {}
    for block in work.population.each(command):
        if block.label not in names or found.setdefault(block.label, block) is not block:
            remedy = f"List it in {key}, and define it once."
            block.refuse(None, "This label is not listed, or is defined twice.", remedy)
            block.pass_over()
    if len(set(names)) != len(names):
        cycle.refuse(key, "A name is listed twice.", "List each once.")
    for name in sorted(set(names) - set(found)):
        cycle.refuse(key, f"There is no @{command} {name[:60]}.", "Add it, or remove the name.")
    return {name: found.get(name) or Block(cycle.file, command, [name], 0, []) for name in names}


def _migrations(work: Translation, cycle: Block) -> None:
    blocks = _listed_blocks(work, cycle, "migration", "migration_names")
    if cycle.integer("n_migrations", len(blocks)) != len(blocks):
        cycle.refuse("n_migrations", "It differs from migration_names.", "Correct one.")
    if not blocks:
        return
    if work.get("population", "plus_group"):
        work.put(("initial", "approximate"), True, cycle, "migration_names")
    times = cycle.integers("migration_times", len(blocks))
    sources, targets = (
        work.area_list(cycle, k, len(blocks)) for k in ("migrate_from", "migrate_to")
    )
    for (label, block), time, source, target in zip(
        blocks.items(), times, sources, targets, strict=True
    ):
        keys = ("migration", label)
        work.put((*keys, "step"), work.step(cycle, "migration_times", time), block)
        work.put((*keys, "source"), source, cycle, "migrate_from")
        work.put((*keys, "target"), target, cycle, "migrate_to")
        block.choice("migrators", {"all": None}, "all")
        if "prop" in block:
            work.put((*keys, "rate"), {"type": "constant"}, block, "prop")
            work.parameter((*keys, "rate", "value"), block, "prop")
        else:
            ogives.by_sex(work, (*keys, "rate"), block, "rates_")
        if any(block.numbers("annual_variation_values", default=[])):
            block.refuse("annual_variation_values", "Annual variation is supported only at zero.")
        block.choice("annual_variation_randomisation_method", {"none": None}, "none")
        block.pass_over(*(f"annual_variation_{k}" for k in ("years", "first_free", "last_free")))


def _no_disease(work: Translation, cycle: Block) -> None:
    """Disease mortality is accepted only where it kills nothing."""
    cycle.pass_over("disease_mortality_time")
    for block in work.population.each("disease_mortality"):
        indices = block.numbers("index") + block.numbers("future_index", default=[])
        if block.number_at("DM") and any(indices):
            block.refuse(None, "Disease mortality is supported only at zero.")
        block.pass_over("years", "future_years", "selectivity")


def fisheries(work: Translation) -> None:
    ogives.selectivities(work)
    cycle = work.population.one("annual_cycle", required=False)
    blocks = _listed_blocks(work, cycle, "fishery", "fishery_names")
    if not blocks:
        return
    times = cycle.integers("fishery_times", len(blocks))
    areas = work.area_list(cycle, "fishery_areas", len(blocks))
    for (label, block), time, area in zip(blocks.items(), times, areas, strict=True):
        keys = ("fishery", label)
        years = distinct_years(block, "years")
        catches = dict(zip(years, block.numbers("catches", len(years)), strict=True))
        rows = [("catches", (year, catches.get(year, 0))) for year in sorted({*work.years, *years})]
        work.table((*keys, "catch"), block, ["year", "catch"], rows)
        work.put((*keys, "step"), work.step(cycle, "fishery_times", time), cycle, "fishery_times")
        work.put((*keys, "area"), area, cycle, "fishery_areas")
        work.put((*keys, "selectivity"), block.string("selectivity"), block, "selectivity")
        work.put((*keys, "u_max"), block.number_at("U_max"), block, "U_max")
        block.pass_over("F_max")  # Only the Baranov equation uses it.
