"""Numbers, names and tables as people read them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from stockmodel.results.tidy import Table, columns

Blocks = list[str | Table]
NAMES = {
    "b0": "B0",
    "r0": "R0",
    "current_ssb": "SSB {year}",
    "current_percent_b0": "%B0 {year}",
    "log_r0": "log R0",
    "sigma_r": "sigma R",
    "log_sigma_r": "log sigma R",
    "unfished_ssb": "Unfished SSB",
    "initial_ssb": "SSB of the fished start",
    "first_ssb": "SSB, first year",
    "m_male": "M, male",
    "m_female": "M, female",
}


def number(value: Any) -> str:
    """Four significant figures, or all those before the point."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if 1000 <= abs(value) < 1e10:
        return f"{value:,.0f}"
    return f"{value:.4g}"


def layout(table: Table) -> str:
    names = columns(table)
    cells = [names, *([number(row.get(name)) for name in names] for row in table)]
    for row in cells[1:]:
        row[1:] = [cell if len(cell) <= 40 else cell[:37] + "..." for cell in row[1:]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]

    def line(row: Sequence[str]) -> str:
        rest = (cell.rjust(width) for cell, width in zip(row[1:], widths[1:], strict=True))
        return "  ".join(["", row[0].ljust(widths[0]), *rest]).rstrip()

    return "\n".join(map(line, cells))


def all_units(units: Mapping[str, str]) -> dict[str, str]:
    """Spawning biomass and B0 are by mass, unless a model with fecundity says otherwise."""
    return dict.fromkeys(("spawning", "b0"), units.get("mass", "")) | dict(units)


def quantity_label(name: str, summary: dict[str, Any]) -> str:
    label = NAMES[name].format(year=summary["years"][1]) if name in NAMES else name
    if name == "b0" and "unfished_ssb" in summary["quantities"]:
        label += f" = total biomass {summary['years'][0]}"
    unit = {
        "b0": "b0",
        **dict.fromkeys(("current_ssb", "initial_ssb", "first_ssb", "unfished_ssb"), "spawning"),
        "r0": "numbers",
    }.get(name)
    return f"{label} ({all_units(summary['units'])[unit]})" if unit else label


def decimals(value: float | None, style: str = ".3f") -> str:
    return "-" if value is None else format(value, style)


def side_by_side(rows: Table, key: str, cell: Callable[[dict[str, Any]], Any]) -> Table:
    """A row for each value of `key`, and a column for each run."""
    wide: dict[str, dict[str, Any]] = {}
    for row in rows:
        wide.setdefault(row[key], {key: row[key]} | dict.fromkeys(each["run"] for each in rows))
        wide[row[key]][row["run"]] = cell(row)
    return list(wide.values())


def in_long_vectors(names: Iterable[str]) -> set[str]:
    """Those of more than six names that differ only in a subscript, or in a year."""
    stems = {name: re.sub(r"\[[^[]*\]$|(?<!\d)\d{4}(?!\d)", "[]", name) for name in names}
    counts = Counter(stems.values())
    return {name for name, stem in stems.items() if counts[stem] > 6}
