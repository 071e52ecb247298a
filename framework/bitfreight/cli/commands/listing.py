"""`bitfreight list`."""

import shutil
import sys
import textwrap
from contextlib import redirect_stdout
from typing import Annotated, Any

import typer

import bitfreight as bf
from bitfreight.cli.arguments import AsJson, Plugins, load_plugins
from bitfreight.cli.terminal import say, say_json


def command(
    problem: Annotated[
        str | None, typer.Argument(metavar="[PROBLEM]", help="Show only this one.")
    ] = None,
    plugins: Plugins = None,
    as_json: AsJson = False,
) -> None:
    """Show the problems, their solvers, controllers, options, environments and presets."""
    load_plugins(plugins, warn=False)
    with redirect_stdout(sys.stderr):
        catalog = bf.catalog(problem)
    if as_json:
        say_json(catalog)
        return
    for one in catalog["problems"]:
        paragraph(f"{one['name']}: {one['description']}", 0)
        for kind in ("solvers", "controllers", "presets"):
            if one[kind]:
                say(f"  {kind}")
                _show_entries(one[kind])
        if one["environments"]:
            say("  environments")
        for entry in one["environments"]:
            paragraph(f"{entry['name']}: {entry['description']}", 4)
        say()
    show_failures(catalog["failures"])


def show_failures(failures: list[dict[str, str]]) -> None:
    for failure in failures:
        say(f"Broken plugin {failure['plugin']}")
        say(f"  cause: {failure['cause']}")
        say(f"  fix: {failure['fix']}")


def _show_entries(entries: list[dict[str, Any]]) -> None:
    for position, entry in enumerate(entries):
        paragraph(f"{entry['name']}: {entry['description']}", 4)
        twins = [other for other in entries[:position] if other["options"] == entry["options"]]
        if twins and entry["options"]:
            paragraph(f"The same options as {twins[0]['name']}.", 8)
            continue
        for option in entry["options"]:
            default = " (required)" if option["required"] else f"={option['default']}"
            default = "" if default == "=None" else default
            paragraph(f"{option['name']}{default}  {option['description']} [{option['type']}]", 8)


def paragraph(text: str, indent: int) -> None:
    width = max(60, min(120, shutil.get_terminal_size((100, 24)).columns))
    margin = " " * indent
    say(
        textwrap.fill(
            text,
            width,
            initial_indent=margin,
            subsequent_indent=margin + "  ",
            break_on_hyphens=False,
        )
    )
