"""The manual stays in step with the code: its keys, links and examples."""

import re
import tomllib
from pathlib import Path
from typing import Literal, get_args, get_origin

import pytest
from pydantic import BaseModel
from support.models import BASE

import stockmodel
from stockmodel.spec.schema import ModelFile

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted(DOCS.rglob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def examples(page):
    blocks = FENCED.findall((DOCS / page).read_text(encoding="utf-8"))
    return [text for language, text in blocks if language == "toml"]


def schema_words(annotation, seen):
    """Every key and every choice that can be reached from a type."""
    if get_origin(annotation) is Literal:
        yield from (str(each) for each in get_args(annotation) if each is not True)
    elif get_origin(annotation):
        for argument in get_args(annotation):
            yield from schema_words(argument, seen)
    elif isinstance(annotation, type(BaseModel)) and annotation not in seen:
        seen.add(annotation)
        for key, field in annotation.model_fields.items():
            yield field.alias or key
            yield from schema_words(field.annotation, seen)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_key_and_choice_is_in_the_reference():
    words = set(schema_words(ModelFile, set()))
    assert {"bto95", "uniform_log", "exact_below", "sheet", "slope"} <= words, "The walk is shallow"
    reference = "".join(map(prose, DOCS.glob("model-*.md")))
    quoted = {span.strip('"') for span in re.findall(r"`([^`]+)`", reference)}
    assert sorted(words - quoted) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_relative_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_links_to_every_page():
    readme = prose(ROOT / "README.md")
    assert [page.name for page in DOCS.glob("*.md") if f"(docs/{page.name}" not in readme] == []


@pytest.mark.parametrize(("name", "added"), [("sbw/4.2", 6), ("sbw/5.2", 4)])
def test_the_examples_that_add_compositions_free_their_ogives(tmp_path, name, added):
    (text,) = [text for text in examples("bundled-models.md") if f'extends = "{name}"' in text]
    made_up = "year,n,M2,M3,M4,F2,F3,F4\n1994,50,0.3,0.15,0.05,0.25,0.2,0.05\n"
    (tmp_path / re.search(r'data = "(.*)"', text)[1]).write_text(made_up)
    (tmp_path / "model.toml").write_text(text)
    before, after = (stockmodel.load(model).check() for model in (name, tmp_path))
    assert after.warnings == []
    assert after.summary["free_parameters"] == before.summary["free_parameters"] + added


def test_the_example_of_variation_estimates_what_it_says():
    (text,) = examples("model-variation.md")
    example = tomllib.loads(text)
    toy = BASE.vary(
        {"selectivity.net": example["selectivity"]["seine"]}
        | {"natural_mortality": example["natural_mortality"]}
    )
    names = set(toy.problem.parameters.names)
    assert {"selectivity.net.a50.blocks.2008", "natural_mortality.average.trend.slope"} <= names
    assert "selectivity.net.ato95.deviations.values[2010]" in names
