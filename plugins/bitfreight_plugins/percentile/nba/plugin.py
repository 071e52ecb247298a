"""Registers nba, its solvers and the format of Steiner tree problems."""

import bitfreight as bf

_HERE = "bitfreight_plugins.percentile.nba"


@bf.hookimpl
def bitfreight_problems() -> list[str]:
    return [f"{_HERE}.problem:Nba"]


@bf.hookimpl
def bitfreight_solvers() -> list[str]:
    return [f"{_HERE}.solvers:{name}" for name in ("Auto", "Greedy", "Scip", "Search")]


@bf.hookimpl
def bitfreight_formats() -> list[str]:
    return [f"{_HERE}.steinlib_format:SteinLibFile"]


@bf.hookimpl
def bitfreight_suites() -> list[str]:
    names = ("NbaSmall", "NbaLarge", "Pace")
    return [f"bitfreight_plugins.percentile.suites:{name}" for name in names]
