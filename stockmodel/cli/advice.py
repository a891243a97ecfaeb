"""Commands that give catch advice."""

from pathlib import Path
from typing import Annotated

import typer

import stockmodel
from stockmodel.cli.shared import model_command

Approximate = Annotated[
    bool,
    typer.Option("--approximate", help="Draw from the fit's normal approximation: a quick look."),
]
Parameters = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Use these draws, such as CASAL's samples.")
]
Draws = Annotated[int | None, typer.Option(help="The number of simulations.")]
Numbers = list[float] | None


@model_command()
def project(
    model: "stockmodel.Model",
    catch: Annotated[
        Numbers, typer.Option(metavar="T", help="A constant catch. Repeatable.")
    ] = None,
    rate: Annotated[
        Numbers, typer.Option(help="A constant U, or F under Baranov. Repeatable.")
    ] = None,
    rule: Annotated[
        list[str] | None, typer.Option(help="A harvest rule's label. Repeatable.")
    ] = None,
    years: Annotated[int | None, typer.Option(metavar="N", help="How many to project.")] = None,
    first_catch: Annotated[float | None, typer.Option(help="The first year's catch.")] = None,
    threshold: Annotated[
        list[str] | None,
        typer.Option(metavar="LEVEL", help="As 20%B0, a biomass or F=0.3. Repeatable."),
    ] = None,
    max_risk: Annotated[
        float | None,
        typer.Option(help="Find the largest catch with this risk at the first threshold."),
    ] = None,
    approximate: Approximate = False,
    parameters: Parameters = None,
    draws: Draws = None,
) -> "stockmodel.Result":
    """Project the posterior under the model's scenarios, or those that flags give."""
    from stockmodel.spec.toml import parse_value

    return model.project(
        catch=catch,
        rate=rate,
        rule=rule,
        years=years,
        first_catch=first_catch,
        thresholds=[parse_value(level) for level in threshold or ()],
        max_risk=max_risk,
        approximate=approximate,
        parameters=parameters,
        draws=draws,
    )


@model_command()
def yields(
    model: "stockmodel.Model",
    approximate: Approximate = False,
    parameters: Parameters = None,
    draws: Draws = None,
) -> "stockmodel.Result":
    """Reference points: per recruit, MSY, MCY and CAY, and the stock's status."""
    return model.yields(approximate=approximate, parameters=parameters, draws=draws)


@model_command(saves=False)
def rules(
    model: "stockmodel.Model",
    biomass: Annotated[
        list[float], typer.Option(metavar="T", help="A survey's estimate. Repeatable.")
    ],
    mean_size: Annotated[
        float | None, typer.Option(help="Look up the caps by mean size too.")
    ] = None,
) -> "stockmodel.Result":
    """The catch that each harvest rule allows at a spawning biomass."""
    return model.rules(biomass, mean_size=mean_size)
