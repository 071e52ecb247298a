"""Registers cdn and its solvers."""

import bitfreight as bf

_HERE = "bitfreight_plugins.percentile.cdn"


@bf.hookimpl
def bitfreight_problems() -> list[str]:
    return [f"{_HERE}.problem:Cdn"]


@bf.hookimpl
def bitfreight_solvers() -> list[str]:
    return [f"{_HERE}.solvers:{name}" for name in ("Auto", "Greedy", "Scip", "Search")]
