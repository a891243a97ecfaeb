"""Commands that find, copy and check models."""

import json
from pathlib import Path
from typing import Annotated

import typer

import stockmodel
from stockmodel.cli.shared import (
    Json,
    ModelName,
    Out,
    Seed,
    Settings,
    app,
    guarded,
    parse_settings,
    run_folder,
    show,
)
from stockmodel.errors import refuse


@app.command("list")
def list_models(out: Out = None, as_json: Json = False) -> None:
    """List the bundled models."""
    models = stockmodel.list_models()
    listing = json.dumps({"format": 1, "models": models})
    if out is not None:
        from stockmodel.results.folder import RunFolder

        with guarded(as_json), run_folder(out), RunFolder(out).stage("list") as directory:
            (directory / "list.json").write_text(listing)
    names = [" = ".join([model["name"], *model["aliases"]]) for model in models]
    width = max(map(len, names))
    lines = (f"{name:{width}}  {model['title']}" for name, model in zip(names, models, strict=True))
    print(listing if as_json else "\n".join(lines))


def one_folder(directory: Path | None, out: Path | None) -> Path:
    if (directory and out and directory != out) or (chosen := directory or out) is None:
        raise refuse("DIR", "One folder to write in is needed.", "Give it once.")
    return chosen


def announce(path: Path, as_json: bool) -> None:
    print(json.dumps({"format": 1, "model": str(path)}) if as_json else f"Wrote {path}")


@app.command()
def init(
    directory: Annotated[Path | None, typer.Argument(metavar="DIR", help="A new folder.")] = None,
    source: Annotated[str, typer.Option("--from", metavar="NAME", help="What to copy.")] = "sbw",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The same as DIR.")] = None,
    as_json: Json = False,
) -> None:
    """Copy a model and its tables to DIR/model.toml, to edit."""
    with guarded(as_json):
        announce(stockmodel.init(one_folder(directory, out), source), as_json)


@app.command("import-casal", help="The same as import.")
@app.command("import")
def import_model(
    source: Annotated[Path, typer.Argument(metavar="DIR", help="A model's folder.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. [default: NAME-imported]")
    ] = None,
    as_json: Json = False,
) -> None:
    """Write CASAL's or Stock Synthesis's input files as a model file and CSV tables."""
    with guarded(as_json):
        directory = out or Path(f"{source.resolve().name}-imported")
        announce(stockmodel.import_model(source, directory), as_json)


@app.command()
def check(
    model: ModelName,
    out: Out = None,
    settings: Settings = None,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """Validate a model or an egg survey and its tables, and report every fault at once."""
    from stockmodel.api.model import Model
    from stockmodel.api.sources import find_document
    from stockmodel.spec.overrides import with_settings
    from stockmodel.spec.resolved import resolve

    with guarded(as_json):
        document = with_settings(find_document(model), parse_settings(settings))
        if document.is_survey:
            from stockmodel.api.depm import check_survey

            result = check_survey(document)
        else:
            result = Model(resolve(document), seed=seed).check()
        if out is not None:
            result.save(out)
        show(result, as_json, out)
