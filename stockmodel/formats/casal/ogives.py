"""CASAL's ogives."""

from stockmodel.formats.casal.syntax import Block
from stockmodel.formats.casal.translation import Translation, distinct_years
from stockmodel.spec.toml import Keys

# CASAL's name: our type, its numbers that are settings, and those that can be estimated.
_FORMS = {
    "constant": ("constant", (), ("value",)),
    "knife_edge": ("knife_edge", (), ("edge",)),
    "logistic": ("logistic", (), ("a50", "ato95")),
    "logistic_capped": ("capped_logistic", (), ("a50", "ato95", "cap")),
    "double_normal": ("double_normal", (), ("peak", "left", "right")),
    "double_normal_capped": ("capped_double_normal", (), ("peak", "left", "right", "cap")),
    "double_normal_plateau": (
        "plateau_double_normal",
        (),
        ("peak", "width", "left", "right", "cap"),
    ),
    "double_exponential": ("double_exponential", ("x1", "x2"), ("x0", "y0", "y1", "y2")),
    "logistic_producing": ("producing_logistic", ("first", "last"), ("a50", "ato95")),
}
_BY_VALUES = ("allvalues", "allvalues_bounded")


def curve(work: Translation, keys: Keys, block: Block, key: str) -> None:
    """The ogive on one line: `[size_based] type numbers`."""
    words = block.strings(key)
    by_length = words[:1] == ["size_based"]
    kind, *rest = words[by_length:] or [""]
    numbers, name = block.to_numbers(key, rest), work.name_of(block, key)
    if kind in _BY_VALUES and not by_length:
        content = _values(work, block, key, kind, numbers)
        work.slots[name] = [(*keys, "values")]
    elif kind in _FORMS and not (by_length and kind == "logistic_producing"):
        ours, settings, parameters = _FORMS[kind]
        if len(numbers) != (size := len(settings + parameters)):
            block.refuse(key, f"{kind} takes {size} numbers, not {len(numbers)}.", "Correct them.")
            numbers = [1.0] * size
        content = {"type": ours} | ({"by": "length"} if by_length else {})
        content |= dict(zip(settings + parameters, numbers, strict=True))
        if kind == "double_exponential":
            # CASAL puts y1 and y2 at the end ages, whatever x1 and x2 say.
            content |= {"x1": work.ages[0], "x2": work.ages[-1]}
            if by_length:
                block.refuse(key, "This ogive is confirmed only by age.")
        if kind.startswith("logistic"):
            content["cut_tails"] = True
        work.slots[name] = [(*keys, parameter) for parameter in parameters]
    else:
        if words:
            remedy = f"Use one of {', '.join([*_FORMS, *_BY_VALUES])}."
            kind = "size_based " * by_length + kind[:60]
            block.refuse(key, f"The ogive '{kind}' is not supported.", remedy)
        content, work.slots[name] = {"type": "constant"}, []
    work.put(keys, content, block, key)


def _values(work: Translation, block: Block, key: str, kind: str, numbers: list[float]) -> dict:
    first, last = work.ages[0], work.ages[-1]
    content: dict = {"type": "values"}
    if kind == "allvalues_bounded":
        first, last, *numbers = numbers if len(numbers) > 2 else [0.5, 0.5]  # type: ignore[assignment]
        if first != int(first) or last != int(last):
            block.refuse(key, "It needs two whole ages, then values.", "Correct it.")
        content["ages"] = [int(first), int(last)]
    if numbers and len(numbers) != last - first + 1:
        remedy = f"Give one for each age from {first:g} to {last:g}."
        block.refuse(key, f"There are {len(numbers)} values.", remedy)
    return content | {"values": numbers}


def by_sex(work: Translation, keys: Keys, block: Block, prefix: str = "") -> list[Keys]:
    """An ogive given as `all`, or as `male` and `female`. Returns where its curves are."""
    if f"{prefix}male" not in block and f"{prefix}female" not in block:
        curve(work, keys, block, f"{prefix}all")
        return [keys]
    for sex in ("male", "female"):
        curve(work, (*keys, sex), block, prefix + sex)
    return [(*keys, "male"), (*keys, "female")]


def selectivities(work: Translation) -> None:
    listed = work.population.top.strings("selectivity_names", [])
    for block in work.population.each("selectivity"):
        label = block.label
        if label not in listed or work.get("selectivity", label):
            remedy = "List it in @selectivity_names, and define it once."
            block.refuse(None, "This label is not listed, or is defined twice.", remedy)
            block.pass_over()
            continue
        curves = by_sex(work, ("selectivity", label), block)
        if len(curves) == 2:
            work.unused(block, ["all"], "male and female are given")
        if any(key in block for key in ("shift_E", "shift_years", "shift_a")):
            _shift(work, block, curves)


def _shift(work: Translation, block: Block, curves: list[Keys]) -> None:
    """The curve moves by shift_a x (E - mean E), with one shift_a for both sexes."""
    years = distinct_years(block, "shift_years")
    covariate = block.numbers("shift_E", len(years))
    slope = (*curves[0], "shift", "slope")
    for keys in curves:
        if work.get(*keys, "type") == "values":
            block.refuse("shift_a", "How CASAL shifts an ogive of values is not confirmed.")
        shift = {"years": years, "covariate": covariate, "slope": {"same": ".".join(slope)}}
        work.put((*keys, "shift"), shift, block, "shift_years")
    work.parameter(slope, block, "shift_a")
