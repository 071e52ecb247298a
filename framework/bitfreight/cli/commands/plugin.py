"""`bitfreight plugin new` and `bitfreight plugin test`."""

import shlex
from typing import Annotated

import typer

import bitfreight as bf
from bitfreight.cli.arguments import Plugins, load_plugins
from bitfreight.cli.commands import plugin_test
from bitfreight.cli.terminal import say


def group() -> typer.Typer:
    app = typer.Typer(
        help="Start a solver or controller of your own, and test it.",
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    app.command("new")(new)
    app.command("test")(plugin_test.command)
    return app


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Of the method and of its folder.")],
    problem: Annotated[
        str, typer.Option("--problem", metavar="PROBLEM", help="See `bitfreight list`.")
    ],
    controller: Annotated[
        bool, typer.Option("--controller", help="Write a controller instead of a solver.")
    ] = False,
    plugins: Plugins = None,
) -> None:
    """Write a package with a working solver or controller and its tests, in a new folder."""
    load_plugins(plugins)
    folder = bf.new_plugin(name, problem, controller=controller)
    kind = "controller" if controller else "solver"
    loading = "".join(f" --plugin {shlex.quote(str(path))}" for path in plugins or ())
    say(f"Wrote {folder}. The {kind} is in {next(folder.glob(f'src/*/{kind}.py'))}. Next:")
    say(f"  pip install -e ./{folder}")
    say(f"  bitfreight plugin test {name}{' --controller' if controller else ''}{loading}")
