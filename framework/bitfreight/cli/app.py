"""Puts the commands together, and turns errors into messages and exit statuses."""

import gc
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any, NoReturn

import typer

from bitfreight.basics.errors import InputError, InputWarning
from bitfreight.basics.version import __version__
from bitfreight.cli.arguments import ExitStatus
from bitfreight.cli.commands import (
    backtest,
    check,
    demo,
    export_model,
    generate,
    listing,
    plugin,
    schema,
    solve,
    suite,
    tournament,
)
from bitfreight.cli.external import add_external_commands
from bitfreight.cli.terminal import complain


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"bitfreight {__version__}")
        raise typer.Exit


def _overview(
    debug: Annotated[
        bool, typer.Option("--debug", help="Show tracebacks. It may stand anywhere.")
    ] = False,
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Plan how data crosses a network for the least money.

    The exit status is 0 with a plan, 1 without one, and 2 for bad input or usage.
    """


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback()(_overview)
    app.command("solve")(solve.command)
    app.command("backtest")(backtest.command)
    app.command("check")(check.command)
    app.command("tournament")(tournament.command)
    app.add_typer(suite.group(), name="suite")
    app.command("generate")(generate.command)
    app.command("export-model")(export_model.command)
    app.command("list")(listing.command)
    app.command("schema")(schema.command)
    app.add_typer(plugin.group(), name="plugin")
    app.command("demo")(demo.command)
    add_external_commands(app)
    return app


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    gc.set_threshold(50_000)  # which takes a quarter off the time of large imports
    words = list(sys.argv[1:] if arguments is None else arguments)
    debug = "--debug" in words
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name may not fit the terminal's encoding
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = _show_warning
            build_app()([w for w in words if w != "--debug"], prog_name="bitfreight", obj=debug)
    except Exception as error:
        if debug:
            raise
        if isinstance(error, InputError):
            for complaint in error.complaints:
                complain(f"Error: {complaint}")
            sys.exit(ExitStatus.BAD_INPUT)
        complain(f"Error: {type(error).__name__}: {error}. Add --debug for the traceback.")
    sys.exit(ExitStatus.NO_PLAN)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    complain(f"Warning: {message}")
