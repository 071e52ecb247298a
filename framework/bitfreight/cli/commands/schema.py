"""`bitfreight schema`."""

import json
from typing import Annotated

import typer

import bitfreight as bf
from bitfreight.cli.arguments import Plugins, load_plugins


def command(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="See `bitfreight list`.")],
    plugins: Plugins = None,
) -> None:
    """Print the JSON Schema of a problem's instances, for an editor."""
    load_plugins(plugins)
    print(json.dumps(bf.schema(problem), indent=1))
