"""Commands that evaluate, fit and sample a model."""

from pathlib import Path
from typing import Annotated

import typer

import stockmodel
from stockmodel.cli.shared import model_command


@model_command(saves=False)
def evaluate(
    model: "stockmodel.Model",
    parameters: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A saved run, its parameters.csv, a CASAL -i file or an SS3 par file.",
        ),
    ] = None,
) -> "stockmodel.Result":
    """The objective and outputs at the start values or given ones, without estimation."""
    return model.evaluate(parameters)


@model_command(saves=False)
def verify(
    model: "stockmodel.Model",
    parameters: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Its estimate. [default: found in MODEL]")
    ] = None,
    against: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Its output. [default: found in MODEL]")
    ] = None,
) -> "stockmodel.Result":
    """Set another program's results, in the folder MODEL, beside ours at its estimate."""
    return model.verify(parameters, against=against)


@model_command()
def fit(
    model: "stockmodel.Model",
    parameters: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Start from these values.")
    ] = None,
) -> "stockmodel.Result":
    """Estimate the parameters, with standard errors."""
    return model.fit(parameters)


@model_command()
def sample(
    model: "stockmodel.Model",
    method: Annotated[str, typer.Option(metavar="nuts|metropolis")] = "nuts",
    chains: int = 4,
    draws: Annotated[
        int | None, typer.Option(help="For each chain. [default: 2000, and more until converged]")
    ] = None,
    max_draws: Annotated[
        int | None, typer.Option(help="The most for each chain. [default: 20000]")
    ] = None,
    target_acceptance: Annotated[
        float | None, typer.Option(help="Higher takes shorter steps. [default: 0.9 for NUTS]")
    ] = None,
) -> "stockmodel.Result":
    """Draw from the posterior. After an interruption the same command resumes."""
    return model.sample(
        method=method,
        chains=chains,
        draws=draws,
        max_draws=max_draws,
        target_acceptance=target_acceptance,
    )
