"""Arguments and conventions that several commands share."""

import sys
from collections.abc import Iterable
from contextlib import redirect_stdout
from enum import IntEnum
from pathlib import Path
from typing import Annotated

import typer

from bitfreight.basics.errors import InputError, quote
from bitfreight.cli.terminal import complain, reserve_stdout


class ExitStatus(IntEnum):
    PLAN = 0
    NO_PLAN = 1
    BAD_INPUT = 2


def _prepare_for_json(wanted: bool) -> bool:
    if wanted:
        reserve_stdout()
    return wanted


InstancePath = Annotated[
    Path, typer.Argument(metavar="INSTANCE", help="A YAML or JSON file, or its folder.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="An option, as `bitfreight list` shows them."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="The seed of all randomness.")]
Gap = Annotated[
    str | None,
    typer.Option(metavar="SHARE", help="End a run once this gap is proved, such as 2% or 0.02."),
]
AsJson = Annotated[
    bool,
    typer.Option(
        "--json", help="Print one JSON object and nothing else.", callback=_prepare_for_json
    ),
]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--out", metavar="FILE", help="By suffix: .json the result, .csv the plan, .html a report."
    ),
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin",
        metavar="FILE",
        help="A .py file with solvers, controllers, problems, environments or suites.",
    ),
]


def load_plugins(paths: list[Path] | None, *, warn: bool = True) -> None:
    """Add the files of `--plugin`. One that is broken costs a warning, and nothing else."""
    if not paths:
        return
    from bitfreight.plugins.registration import add_file, require_plugin_file
    from bitfreight.plugins.registry import registry

    files = dict.fromkeys(require_plugin_file(path) for path in paths)
    with redirect_stdout(sys.stderr):
        for file in files:
            add_file(file)
        failures = registry().failures
    for failure in failures if warn else ():
        if Path(failure.plugin) in files:
            complain(f"Warning: {failure}")


def parse_settings(settings: Iterable[str] | None) -> dict[str, str]:
    options: dict[str, str] = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        key = key.strip().replace("-", "_")
        if not (key and equals):
            raise InputError(f"--set: {quote(setting)} is not an option; write KEY=VALUE")
        if key in options:
            raise InputError(f"--set: {quote(key)} is given twice; remove one")
        options[key] = value
    return options
