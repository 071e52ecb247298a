"""Registers cdn, its solvers and its controllers."""

import bitfreight as bf

_HERE = "bitfreight_plugins.percentile.cdn"


@bf.hookimpl
def bitfreight_problems() -> list[str]:
    return [f"{_HERE}.problem:Cdn"]


@bf.hookimpl
def bitfreight_solvers() -> list[str]:
    return [f"{_HERE}.solvers:{name}" for name in ("Auto", "Greedy", "Scip", "Search")]


@bf.hookimpl
def bitfreight_controllers() -> list[str]:
    return [f"{_HERE}.controllers.auto:Auto", f"{_HERE}.controllers.greedy:Greedy"]


@bf.hookimpl
def bitfreight_suites() -> list[str]:
    names = ("CdnSmall", "CdnLarge", "CdnOnline")
    return [f"bitfreight_plugins.percentile.suites:{name}" for name in names]
