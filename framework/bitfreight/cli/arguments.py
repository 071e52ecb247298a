"""Arguments and conventions that several commands share."""

from collections.abc import Iterable
from enum import IntEnum
from pathlib import Path
from typing import Annotated

import typer

from bitfreight.errors import InputError, quote


class ExitStatus(IntEnum):
    PLAN = 0
    NO_PLAN = 1
    BAD_INPUT = 2


InstancePath = Annotated[
    Path, typer.Argument(metavar="INSTANCE", help="A YAML or JSON file, or its folder.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="An option, as `bitfreight list` shows them."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="The seed of all randomness.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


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
