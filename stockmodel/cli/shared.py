"""The options, output and exit codes that every command shares."""

import hashlib
import inspect
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import stockmodel
from stockmodel.errors import InputError, refuse

if TYPE_CHECKING:
    from stockmodel.api.result import Result

BAD_INPUT, NOT_CONVERGED = 2, 3

app = typer.Typer(
    help="Integrated, age-structured fisheries stock assessment.",
    epilog="Exit codes: 0 done; 2 bad input; 3 ran but did not converge, or in verify did not "
    "match (results are still saved).",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

ModelName = Annotated[
    str, typer.Argument(metavar="MODEL", help="A bundled name, a TOML file or a model's folder.")
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The run folder to save in.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Seed = Annotated[int, typer.Option(min=0, help="The seed of all random numbers.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Override a setting, or fix a parameter."),
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"stockmodel {stockmodel.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def parse_settings(pairs: list[str] | None) -> dict[str, Any]:
    from stockmodel.spec.toml import parse_value

    settings: dict[str, Any] = {}
    for pair in pairs or ():
        name, equals, text = (part.strip() for part in pair.partition("="))
        if not (name and equals and text):
            raise refuse(f"--set {pair}", "This is not a setting.", "Write --set name=value.")
        value = parse_value(text)
        if name == "drop":
            value = settings.get(name, []) + (value if isinstance(value, list) else [value])
        elif name in settings:
            raise refuse(f"--set {name}", "It is set twice.", "Give it once.")
        settings[name] = value
    return settings


def print_error(error: InputError, as_json: bool) -> None:
    print("\n".join(f"error: {fault}" for fault in error.faults), file=sys.stderr)
    if as_json:
        print(json.dumps({"format": 1, "errors": [asdict(fault) for fault in error.faults]}))


@contextmanager
def guarded(as_json: bool) -> Iterator[None]:
    """Turn bad input into a message and exit code 2."""
    try:
        yield
    except InputError as error:
        print_error(error, as_json)
        raise typer.Exit(BAD_INPUT) from None


def default_folder(name: str, settings: dict[str, Any]) -> Path:
    """`runs/` and the model's name. Settings that change the fit get a folder of its own."""
    from stockmodel.results.folder import safe_name
    from stockmodel.spec.resolved import NOT_FITTED

    parts = [part for part in Path(name.removesuffix(".toml")).parts[-2:] if part.strip("./\\")]
    if fitted := {key: x for key, x in settings.items() if key.split(".")[0] not in NOT_FITTED}:
        parts.append(hashlib.sha256(repr(fitted).encode()).hexdigest()[:8])
    return Path("runs") / safe_name("-".join(parts) or "model")


@contextmanager
def run_folder(out: Path | None) -> Iterator[None]:
    """Hold the folder from the start, so that a refusal comes before the work and not after."""
    from stockmodel.results.folder import RunFolder

    with ExitStack() as stack:
        if out is not None:
            stack.enter_context(RunFolder(out).open())
        yield


def show(result: "Result", as_json: bool, out: Path | None) -> None:
    summary = result.summary
    print(json.dumps(summary) if as_json else repr(result))
    if out is not None:
        print(f"Saved in {out}", file=sys.stderr)
        if "report" not in summary and (out / "report.html").is_file():
            print("Its report.html lacks this result until `report` is run.", file=sys.stderr)
    if not result.converged or summary.get("matches") is False:
        raise typer.Exit(NOT_CONVERGED)


def _shared(
    model: ModelName,
    *,
    out: Out = None,
    settings: Settings = None,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """The signature that `model_command` adds to a command's own options."""


Verb = Callable[..., "Result"]


def model_command(*, saves: bool = True) -> Callable[[Verb], Verb]:
    """Register `verb(model, **options)` as a command with MODEL and the shared options.

    Without `--out`, a command that `saves` uses a folder under `runs/`.
    """

    def register(verb: Verb) -> Verb:
        def command(
            model: str,
            out: Path | None,
            settings: list[str],
            seed: int,
            as_json: bool,
            **options: Any,
        ) -> None:
            with guarded(as_json):
                from stockmodel.api.model import state_of

                parsed = parse_settings(settings)
                loaded = stockmodel.load(model, settings=parsed, seed=seed)
                out = out or (default_folder(loaded.name, parsed) if saves else None)
                state_of(loaded).out = out
                with run_folder(out):
                    result = verb(loaded, **options)
                show(result, as_json, out)

        first, *shared = inspect.signature(_shared).parameters.values()
        own = list(inspect.signature(verb).parameters.values())[1:]
        parameters = [first, *own, *shared]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        app.command(verb.__name__, help=verb.__doc__)(command)
        return verb

    return register
