"""`bitfreight generate`."""

from pathlib import Path
from typing import Annotated

import typer

import bitfreight as bf
from bitfreight.cli.arguments import Plugins, Seed, Settings, load_plugins, parse_settings
from bitfreight.cli.terminal import say


def command(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="See `bitfreight list`.")],
    output: Annotated[Path, typer.Option("--out", metavar="FILE", help="A .yaml, .json or .xlsx.")],
    preset: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, the problem's first.")
    ] = None,
    seed: Seed = 0,
    settings: Settings = None,
    plugins: Plugins = None,
) -> None:
    """Write an instance drawn from a preset."""
    from bitfreight.api.save import require_instance_suffix
    from bitfreight.basics.atomic import require_writable

    load_plugins(plugins)
    require_instance_suffix(output)
    require_writable(output)
    bf.save(bf.generate(problem, preset, seed=seed, options=parse_settings(settings)), output)
    say(f"Wrote {output}")
