"""`bitfreight export-model`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

import bitfreight as bf
from bitfreight.cli.arguments import AsJson, InstancePath, Plugins, load_plugins
from bitfreight.cli.terminal import say, say_json


def command(
    path: InstancePath,
    output: Annotated[Path, typer.Option("--out", metavar="FILE", help="A .mps or .lp.")],
    plugins: Plugins = None,
    as_json: AsJson = False,
) -> None:
    """Write an instance's exact program for another solver."""
    load_plugins(plugins)
    with redirect_stdout(sys.stderr):
        sizes = bf.export_model(path, output)
    if as_json:
        say_json(sizes)
    else:
        say(
            f"Wrote {output}: {sizes['variables']:,} variables ({sizes['whole_variables']:,} "
            f"whole), {sizes['constraints']:,} constraints and {sizes['terms']:,} terms"
        )
