"""Abundance indices, catchabilities, compositions at age or length, and ageing error."""

from itertools import pairwise
from typing import Any

from stockmodel.formats.casal.syntax import Block
from stockmodel.formats.casal.translation import Translation, distinct_years
from stockmodel.spec.toml import Keys

AGEING = "ageing"
"""The label of CASAL's one ageing error."""
_CV_FORMS, _N_FORMS = ("cv_{}", "cv", "cvs_{}", "cvs"), ("N_{}", "N")


def translate(work: Translation) -> None:
    has_ageing_error = _ageing_error(work)
    uses_nuisance_q(work)  # It may be given though no observation has a q.
    seen: set[str] = set()
    for block in work.estimation.each(
        "abundance", "relative_abundance", "catch_at", "proportions_at"
    ):
        block.pass_over("do_bootstrap")
        if block.label in seen:
            block.refuse(None, "Another observation has this label.", "Rename one.")
        seen.add(block.label)
        if "abundance" in block.command:
            _index(work, block)
        else:
            _composition(work, block, has_ageing_error)
    if not any("ageing_error" in each for each in work.get("composition", default={}).values()):
        work.document.content.pop("ageing_error", None)
    for block in work.estimation.each("q"):
        if f"q[{block.label}].q" not in work.slots:
            block.refuse(None, "No observation uses this q.", "Remove it.")
        block.pass_over("q")


def view(work: Translation, keys: Keys, block: Block, ogive: str = "ogive") -> None:
    """When, where and through which ogive the stock is seen."""
    work.put((*keys, "step"), work.step(block, "step"), block, "step")
    proportion = block.number_at("proportion_mortality", None)
    work.put((*keys, "proportion"), proportion, block, "proportion_mortality")
    in_one_area = "area" in block or block.command != "B_pre"
    if "all_areas" in block:
        block.pass_over("area")
        if not block.switch("all_areas") and work.areas:
            work.warn(block, "all_areas", "As in CASAL, all areas count, whatever the value here.")
    elif in_one_area:
        work.put((*keys, "areas"), work.area_list(block, "area") or None, block, "area")
    work.put((*keys, "selectivity"), block.string(ogive, None), block, ogive)
    if "mature_only" in block and block.command in ("relative_abundance", "proportions_at"):
        remedy = "Remove it, and give an ogive that selects the mature fish."
        block.refuse("mature_only", "CASAL rejects this here.", remedy)
    work.put((*keys, "mature_only"), block.switch("mature_only", False) or None, block)


def _process_cv(work: Translation, keys: Keys, block: Block) -> None:
    work.parameter((*keys, "process_cv"), block, "cv_process_error", default=None)


def _yearly(work: Translation, block: Block, forms: tuple[str, ...], years: list[int]) -> list[str]:
    """The subcommand for each year, in the first of `forms` that the first listed year has."""
    spelt = [[form.format(year) for year in years] for form in forms]
    chosen = next((keys for keys in spelt if keys and keys[0] in block), spelt[0])
    others = dict.fromkeys(key for keys in spelt if keys is not chosen for key in keys)
    if chosen:
        work.unused(
            block, others, f"the first year has {chosen[0]}, and that form serves all years"
        )
    return chosen


def _index(work: Translation, block: Block) -> None:
    keys = ("index", block.label)
    years = distinct_years(block, "years")
    rows = [
        (str(year), (year, block.number_at(str(year)), block.number_at(cv)))
        for year, cv in zip(years, _yearly(work, block, _CV_FORMS, years), strict=True)
    ]
    work.table((*keys, "data"), block, ["year", "value", "cv"], rows)
    work.put((*keys, "measure"), None if block.switch("biomass") else "numbers", block, "biomass")
    view(work, keys, block)
    likelihood = block.choice("dist", {"lognormal": None, "normal": "normal"})
    work.put((*keys, "likelihood"), likelihood, block, "dist")
    _process_cv(work, keys, block)
    if block.command == "abundance":
        work.put((*keys, "q"), 1, block)
        return
    block.insist("curvature", False, "Curvature is not supported.")
    label = block.string("q")
    name = f"q[{label}].q"
    if name in work.slots:
        work.put((*keys, "q"), {"same": ".".join(work.slots[name][0])}, block, "q")
    elif uses_nuisance_q(work):
        work.put((*keys, "q"), {"nuisance": True}, block, "q")
        work.slots[name] = [(*keys, "q")]
    else:
        sources = [each for each in work.estimation.each("q") if each.words == [label]]
        if len(sources) != 1:
            block.refuse("q", f"It needs exactly one @q {label[:60]}.", "Add one, with its value.")
        work.parameter((*keys, "q"), sources[0] if sources else Block("", "", [], 0, []), "q", name)


def uses_nuisance_q(work: Translation) -> bool:
    return work.estimation.top.choice("q_method", {"nuisance": True, "free": False}, "nuisance")


def _length_bins(block: Block) -> dict[int, str]:
    """Each bin's header, by CASAL's number for it. Without a plus group the last edge is an end."""
    edges = block.numbers("class_mins")
    if len(edges) < 2 or edges != sorted(set(edges)) or edges[0] < 0:
        if edges:
            block.refuse(
                "class_mins", "These do not make bins.", "Give two or more, rising from 0."
            )
        return {}
    texts = [f"{edge:.6f}".rstrip("0").rstrip(".") for edge in edges]
    bins = [f"{lower}-{upper}" for lower, upper in pairwise(texts)]
    return dict(enumerate(bins + [f"{texts[-1]}+"] * block.switch("plus_group", False), 1))


def _classes(work: Translation, block: Block, names: dict[int, str], noun: str) -> list[str]:
    """Column headers. A sexed observation may have a range for each sex."""
    prefixes = ("M", "F") if block.switch("sexed", work.sexed) else ("",)
    ends = []
    for key, default in (("min_class", min(names)), ("max_class", max(names))):
        given = block.integers(key, default=[default])
        given = given * len(prefixes) if len(given) == 1 else given
        if len(given) != len(prefixes) or any(each not in names for each in given):
            block.refuse(key, f"These are not {noun}.", "Give one, or one for each sex.")
            given = [default] * len(prefixes)
        ends.append(given)
    if names[max(names)].endswith("+") and min(ends[1]) < max(names):
        message = "It leaves out the plus group, and what CASAL then does is not confirmed."
        block.refuse("max_class", message, "End class_mins at the plus group's lower edge.")
    ranges = zip(prefixes, *ends, strict=True)
    return [prefix + names[n] for prefix, first, last in ranges for n in range(first, last + 1)]


def _composition(work: Translation, block: Block, has_ageing_error: bool) -> None:
    keys = ("composition", block.label)
    if by_length := block.switch("at_size", False):
        names, noun = _length_bins(block), "bins of class_mins, counted from 1"
    else:
        names, noun = {age: str(age) for age in work.ages}, "ages of the model"
        if "class_mins" in block:
            block.refuse(
                "class_mins", "These are for lengths.", "Add at_size true, or remove them."
            )
    if not names:
        block.pass_over()
        return
    classes = _classes(work, block, names, noun)
    is_lognormal = block.choice("dist", {"multinomial": False, "lognormal": True})
    years = distinct_years(block, "years")
    sum_to_one = block.switch("sum_to_one", True)
    spreads = _yearly(work, block, _CV_FORMS if is_lognormal else _N_FORMS, years)
    rows = []
    for year, key in zip(years, spreads, strict=True):
        shares = block.numbers(str(year), len(classes))
        if sum_to_one and (total := sum(shares)) > 0 and not 0.99 <= total <= 1.01:
            shares = [share / total for share in shares]
        rows.append((str(year), [year, *_spread(block, key, is_lognormal, len(classes)), *shares]))
    spread = [f"cv_{name}" for name in classes] if is_lognormal else ["n"]
    work.table((*keys, "data"), block, ["year", *spread, *classes], rows)

    if block.command == "catch_at":
        fleets = block.strings("fishery")
        work.put((*keys, "fishery"), fleets[0] if len(fleets) == 1 else fleets, block, "fishery")
    else:
        view(work, keys, block)
    if is_lognormal:
        work.put((*keys, "likelihood"), "lognormal", block, "dist")
        _process_cv(work, keys, block)
    elif block.number_at("N_process_error", 0):
        work.parameter((*keys, "n_process"), block, "N_process_error")
    settings: dict[str, tuple[str, Any]] = {
        "plus_group": ("plus_group", None if block.switch("plus_group", False) else False),
        "sum_to_one": ("sum_to_one", None if sum_to_one else False),
        "floor": ("r", block.number_at("r", None) or None),
    }
    is_misread = block.switch("ageing_error", True) and has_ageing_error
    if by_length:
        settings |= {"by": ("at_size", "length"), "reshape": ("at_size", False)}
    elif is_misread:
        settings["ageing_error"] = ("ageing_error", AGEING)
    for ours, (key, value) in settings.items():
        work.put((*keys, ours), value, block, key)


def _spread(block: Block, key: str, is_lognormal: bool, classes: int) -> list[float]:
    if not is_lognormal:
        return [block.number_at(key)]
    is_shared = key in block and len(block.lines[key].words) == 1
    return [block.number_at(key)] * classes if is_shared else block.numbers(key, classes)


def _ageing_error(work: Translation) -> bool:
    block = work.estimation.one("ageing_error", required=False)
    kinds = {"none": None, "normal": "normal", "off_by_one": "off_by_one"}
    kind = block.choice("type", kinds | {"misclassification_matrix": "matrix"})
    if kind is None:
        block.pass_over("c", "k", "p1", "p2")
        return False
    keys = ("ageing_error", AGEING)
    work.put((*keys, "type"), kind, block, "type")
    if kind == "matrix":
        rows = [(str(age), [age, *block.numbers(str(age), len(work.ages))]) for age in work.ages]
        work.table((*keys, "data"), block, ["age", *map(str, work.ages)], rows)
        work.put((*keys, "rescale"), False, block, "type")
        if uneven := [(age, sum(row[1:])) for age, row in rows if abs(sum(row[1:]) - 1) > 0.005]:
            message = f"This row sums to {uneven[0][1]:.4g}. As in CASAL, no row is rescaled to 1."
            work.warn(block, uneven[0][0], message)
    elif kind == "normal":
        work.parameter((*keys, "cv"), block, "c")
        work.put((*keys, "approximate"), True, block, "type")
        work.put((*keys, "lose_tails"), True, block, "type")
        work.unused(block, ["k"], "only off_by_one reads it")
    else:
        work.put((*keys, "under"), block.number_at("p1"), block, "p1")
        work.put((*keys, "over"), block.number_at("p2"), block, "p2")
        work.put((*keys, "exact_below"), block.integer("k", None), block, "k")
    return True
