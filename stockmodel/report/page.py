"""One self-contained HTML page from the results in a run folder."""

import base64
import re
from dataclasses import dataclass, field
from typing import Any

import jinja2

from stockmodel.report import answer, figures
from stockmodel.report.figures.canvas import to_png
from stockmodel.report.text import SUMMARIES
from stockmodel.report.text.cells import Blocks, decimals, in_long_vectors, number
from stockmodel.results.folder import safe_name
from stockmodel.results.record import Record
from stockmodel.results.tidy import Table, columns
from stockmodel.spec.resolved import Spec

# The page's order. A figure goes to the first section with a pattern that its name begins with.
_BY_FIGURE = {
    "Data": ("coverage", "catch(?!_fits)"),
    "The stock": (
        "spawning_biomass",
        "recruitment",
        "exploitation",
        "fbar",
        "f_at_age",
        "removals",
        "phase",
    ),
    "Fits to the data": ("index", "catch_fits", "discarded_fits", "mean_fits", "composition"),
    "Biology and selectivity": (
        "selectivity",
        "retention",
        "maturity",
        "growth",
        "weight_at_age",
        "natural_mortality",
        "biology",
        "varying",
        "initial",
    ),
    "The posterior": ("priors", "traces", "autocorrelation"),
}
_BY_COMMAND = {
    "project": "Projections",
    "yields": "Reference points",
    "rules": "Harvest rules",
    "residuals": "Residuals",
    "profile": "Profiles",
    "retro": "Retrospective fits",
    "jitter": "Jitter",
    "reweight": "Data weighting",
    "selftest": "Self-test",
    "compare": "Comparison",
    "depm": "Egg survey",
    "evaluate": "Evaluation",
    "verify": "Beside the other program",
    "check": "Check",
}


@dataclass(frozen=True)
class Stage:
    record: Record
    spec: Spec | None
    model_text: str = ""


@dataclass(frozen=True)
class Picture:
    file: str
    caption: str
    png: bytes


@dataclass
class Section:
    title: str
    blocks: Blocks = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)


def _pictures(stage: Stage, skip: set[str]) -> dict[str, Picture]:
    prefix = stage.record.stage.replace(" ", "_")
    return {
        plot.name: Picture(
            safe_name(f"{prefix}_{plot.name}") + ".png", plot.caption, to_png(plot.figure)
        )
        for plot in figures.draw(stage.record, stage.spec)
        if plot.name not in skip
    }


def _own_notes(stage: Stage, stages: dict[str, Stage]) -> Blocks:
    """Labels of simulated or assumed inputs that the top of the page does not already carry."""
    lead = stages[answer.leading({name: each.record for name, each in stages.items()})]
    shown = lead.record.summary.get("notes", ())
    return [note for note in stage.record.summary.get("notes", ()) if note not in shown]


def _sections(stages: dict[str, Stage], has_failed_fit: bool) -> list[Section]:
    """Where the posterior and the fit have the same figure, the posterior's is shown."""
    shown = {name: each for name, each in stages.items() if name != "fit" or not has_failed_fit}
    drawn: dict[str, Picture] = {}
    for name in ("sample", "fit"):
        drawn |= _pictures(shown[name], set(drawn)) if name in shown else {}
    sections = [
        Section(
            title,
            pictures=[drawn.pop(n) for word in words for n in list(drawn) if re.match(word, n)],
        )
        for title, words in _BY_FIGURE.items()
    ]
    sections[-1].pictures += drawn.values()
    if "sample" in stages:
        sections[-1].blocks = SUMMARIES["sample"](stages["sample"].record)[1:]
    for command, title in _BY_COMMAND.items():
        section = Section(title)
        for stage in (stage for stage in stages.values() if stage.record.command == command):
            section.blocks += _own_notes(stage, stages) + SUMMARIES[command](stage.record)
            section.pictures += _pictures(stage, set()).values()
        sections.append(section)
    sections.append(Section("Parameters and objective", _estimates(shown)))
    for section in sections:
        section.blocks = list(filter(None, section.blocks))
    return [section for section in sections if section.blocks or section.pictures]


def _estimates(stages: dict[str, Stage]) -> Blocks:
    rows: dict[str, dict[str, Any]] = {}
    for name in ("fit", "sample"):
        for row in stages[name].record.tables["parameters"] if name in stages else ():
            shown = {key: x for key, x in row.items() if not key.endswith("_bound")}
            rows[row["parameter"]] = rows.get(row["parameter"], {}) | shown
    found: Blocks = []
    if "fit" in stages:
        summary = stages["fit"].record.summary
        terms = {k: x for k, x in summary["components"].items() if x != 0}
        terms["Total"] = summary["objective"]
        found += [
            "The objective at the fit, without components that are 0:",
            [{"component": k, "value": decimals(x)} for k, x in terms.items()],
        ]
    parts = {"fit": "fit's estimates and errors", "sample": "posterior's medians and 95% limits"}
    intro = ", and the ".join(part for name, part in parts.items() if name in stages)
    long = in_long_vectors(rows)
    if main := [row for name, row in rows.items() if name not in long]:
        found += [f"The {intro}:", main]
    if long:
        found += ["The elements of long vectors:", [row for k, row in rows.items() if k in long]]
    return found


def _provenance(stages: dict[str, Stage]) -> tuple[Table, str]:
    summaries = {name: stage.record.summary for name, stage in stages.items()}
    rows = [
        {"result": name, "seed": str(each.get("seed") if each.get("seed") is not None else "-")}
        | {"inputs' hash": str(each.get("input_hash", "-"))[:12]}
        for name, each in summaries.items()
    ]
    versions = {
        f"{k} {v}": None for each in summaries.values() for k, v in each.get("versions", {}).items()
    }
    return rows, ", ".join(versions)


def build_page(stages: dict[str, Stage], left_out: list[str]) -> tuple[str, dict[str, bytes]]:
    """The page, and each of its figures as a file."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("stockmodel.report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {
        "number": number,
        "columns": columns,
        "base64": lambda content: base64.b64encode(content).decode(),
    }
    records = {name: stage.record for name, stage in stages.items()}
    sections = _sections(stages, answer.has_failed_fit(records))
    lead = answer.leading(records)
    provenance, versions = _provenance(stages)
    spec = stages[lead].spec
    html = environment.get_template("page.html").render(
        name=records[lead].summary.get("model", ""),
        title=records[lead].summary.get("title", ""),
        description=spec.config.description if spec else "",
        answer=answer.answer(records, spec),
        left_out=left_out,
        sections=sections,
        model_text=stages[lead].model_text,
        provenance=provenance,
        versions=versions,
    )
    return html, {p.file: p.png for section in sections for p in section.pictures}
