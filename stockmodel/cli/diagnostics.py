"""Commands that compare runs and diagnose a fit."""

from pathlib import Path
from typing import Annotated, Any

import typer

import stockmodel
from stockmodel.cli import shared
from stockmodel.cli.shared import Json, Out, Seed, Settings, app, model_command
from stockmodel.errors import refuse

Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]


def _grid(pairs: list[str] | None) -> dict[str, list[Any]]:
    from stockmodel.spec.toml import parse_value

    grid = {}
    for pair in pairs or ():
        name, _, text = (part.strip() for part in pair.partition("="))
        if not (name and text) or name in grid:
            raise refuse(f"--vary {pair}", "This is not a grid.", "Write name=a,b,c, once a name.")
        values = parse_value(f"[{text}]")
        grid[name] = (
            values
            if isinstance(values, list)
            else [parse_value(x.strip()) for x in text.split(",")]
        )
    return grid


@app.command()
def compare(
    models: Annotated[list[str], typer.Argument(metavar="MODEL...", help="Models or saved runs.")],
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=A,B", help="Run each of these values. Repeatable."),
    ] = None,
    posterior: Annotated[
        bool, typer.Option("--posterior", help="Compare posteriors, not fits.")
    ] = False,
    scheduler: Scheduler = None,
    out: Out = None,
    settings: Settings = None,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """Set models, saved runs or a grid of settings side by side."""
    with shared.guarded(as_json):
        grid, fixed = _grid(vary), shared.parse_settings(settings)
        out = out or shared.default_folder("compare", {"runs": (models, grid, fixed, posterior)})
        with shared.run_folder(out):
            result = stockmodel.compare(
                *models,
                vary=grid,
                settings=fixed,
                posterior=posterior,
                out=out,
                seed=seed,
                scheduler=scheduler,
            )
        shared.show(result, as_json, Path(out))


@model_command()
def profile(
    model: "stockmodel.Model",
    parameter: Annotated[
        str | None, typer.Option(metavar="NAME", help="[default: the model file's, or B0]")
    ] = None,
    lower: float | None = None,
    upper: float | None = None,
    points: Annotated[int | None, typer.Option(help="[default: 15]")] = None,
    value: Annotated[
        list[float] | None, typer.Option(help="A point, in place of a range. Repeatable.")
    ] = None,
    scheduler: Scheduler = None,
) -> "stockmodel.Result":
    """The best objective, and each of its components, along one parameter."""
    return model.profile(
        parameter, lower=lower, upper=upper, points=points, values=value, scheduler=scheduler
    )


@model_command()
def retro(
    model: "stockmodel.Model", peels: int = 5, scheduler: Scheduler = None
) -> "stockmodel.Result":
    """Retrospective fits, with Mohn's rho and the skill of hindcasts."""
    return model.retro(peels, scheduler=scheduler)


@model_command()
def jitter(
    model: "stockmodel.Model",
    starts: int = 20,
    spread: Annotated[
        float, typer.Option(help="The noise's sd, on logs for positive values.")
    ] = 0.5,
    scheduler: Scheduler = None,
) -> "stockmodel.Result":
    """Fit from scattered starts, to look for a better optimum."""
    return model.jitter(starts, spread=spread, scheduler=scheduler)


@model_command()
def residuals(model: "stockmodel.Model") -> "stockmodel.Result":
    """Residuals, SDNR, runs tests and fits to mean age and length."""
    return model.residuals()


@model_command()
def reweight(
    model: "stockmodel.Model",
    method: Annotated[
        list[str] | None,
        typer.Option(
            help="francis (the default), mcallister_ianelli or n_process, and process_cv. "
            "Repeatable."
        ),
    ] = None,
) -> "stockmodel.Result":
    """Iterate the data weights, and write them as an `extends` file."""
    return model.reweight(method or "francis")


@model_command()
def selftest(
    model: "stockmodel.Model",
    replicates: int = 100,
    save_data: Annotated[
        bool, typer.Option("--save-data", help="Keep the simulated tables.")
    ] = False,
    scheduler: Scheduler = None,
) -> "stockmodel.Result":
    """Simulate from the fit and refit: bias and interval coverage."""
    return model.selftest(replicates, save_data=save_data, scheduler=scheduler)
