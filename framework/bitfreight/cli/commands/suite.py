"""`bitfreight suite list` and `bitfreight suite fetch`."""

import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

import bitfreight as bf
from bitfreight.cli.arguments import AsJson, Plugins, load_plugins
from bitfreight.cli.commands.listing import paragraph, show_failures
from bitfreight.cli.terminal import say, say_json


def group() -> typer.Typer:
    app = typer.Typer(
        help="List the standard sets of instances, and fetch the public ones.",
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    app.command("list")(show)
    app.command("fetch")(fetch)
    return app


def show(plugins: Plugins = None, as_json: AsJson = False) -> None:
    """Show the suites that `tournament --suite` plays, and which of them must be fetched."""
    from bitfreight.plugins.registry import registry

    load_plugins(plugins, warn=False)
    with redirect_stdout(sys.stderr):
        suites = bf.list_suites()
        failures = [asdict(failure) for failure in registry().failures]
    if as_json:
        say_json({"suites": suites, "failures": failures})
        return
    for suite in suites:
        paragraph(f"{suite['name']} v{suite['version']}: {suite['description']}", 0)
        paragraph("; ".join(_facts(suite)), 4)
    show_failures(failures)


def _facts(suite: dict[str, Any]) -> list[str]:
    count = suite["instances"]
    known = sum(one["best_known"] is not None for one in suite["references"])
    facts = [f"{count:,} instance{'s' * (count != 1)}, {known:,} with a best-known value"]
    facts += [f"{key.replace('_', ' ')} {value}" for key, value in suite["limits"].items()]
    if suite["fetched"] is not None:
        size = f"{suite['download_bytes'] / 1000:,.0f} kB"
        facts.append("fetched" if suite["fetched"] else f"not fetched ({size})")
    return facts


def fetch(
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help="See `suite list`.")],
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="FOLDER", help="Take the files from here, at any depth."),
    ] = None,
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="Download from here, not from the origin.")
    ] = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long a server may be silent.")
    ] = 30,
    plugins: Plugins = None,
) -> None:
    """Download the files of public suites into your cache, and check their checksums."""
    from bitfreight.plugins.registry import registry

    load_plugins(plugins)
    for suite in [registry().suite(name) for name in dict.fromkeys(names)]:
        folder = bf.fetch_suite(suite.name, source=source, mirror=mirror, timeout=timeout)
        say(f"{suite.name}: " + (f"its files are in {folder}" if folder else "nothing to fetch"))
        if suite.credit:
            paragraph(f"Credit: {suite.credit}", 2)
