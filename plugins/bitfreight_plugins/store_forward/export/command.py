"""`bitfreight export-graph`."""

from pathlib import Path
from typing import Annotated

import typer

import bitfreight as bf
from bitfreight.files import printable, quote
from bitfreight_plugins.store_forward.export.dimacs import save_dimacs
from bitfreight_plugins.store_forward.formats.dimacs import SUFFIXES


def command(
    path: Annotated[Path, typer.Argument(metavar="INSTANCE", help="A store-forward instance.")],
    output: Annotated[
        Path, typer.Option("--out", metavar="FILE", help="The DIMACS file: .dimacs or .min.")
    ],
    transfer: Annotated[
        str | None, typer.Option(metavar="NAME", help="Export this transfer alone.")
    ] = None,
) -> None:
    """Write the time-expanded graph of a store-forward instance as a DIMACS file."""
    if output.suffix.lower() not in SUFFIXES:
        raise bf.InputError(
            f"{output}: the suffix {quote(output.suffix)} is not a format for a graph; "
            f"use {', '.join(SUFFIXES)}"
        )
    save_dimacs(path, output, transfer=transfer)
    print(printable(f"Wrote {output}"))
