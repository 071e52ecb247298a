"""Commands from other packages: entry points in `bitfreight.commands`, loaded only when called.

Each points at a function with Typer's annotations, whose docstring is its help.
"""

from collections.abc import Callable
from importlib.metadata import EntryPoint, entry_points

import typer

from bitfreight.basics.modules import docstring_of

GROUP = "bitfreight.commands"


def add_external_commands(app: typer.Typer) -> None:
    taken = {one.name for one in app.registered_commands}
    taken |= {one.name for one in app.registered_groups}
    for point in entry_points(group=GROUP):
        if point.name not in taken:
            taken.add(point.name)
            app.command(
                point.name,
                help=docstring_of(point.module, point.attr) or f"A command from {point.module}.",
                add_help_option=False,
                context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
            )(_forward_to(point))


def _forward_to(point: EntryPoint) -> Callable[[typer.Context], None]:
    def forward(context: typer.Context) -> None:
        app = typer.Typer(
            add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
        )
        app.command()(point.load())
        app(context.args, prog_name=f"bitfreight {point.name}")

    return forward
