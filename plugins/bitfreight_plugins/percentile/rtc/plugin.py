"""Registers rtc and its solvers."""

import bitfreight as bf

_HERE = "bitfreight_plugins.percentile.rtc"


@bf.hookimpl
def bitfreight_problems() -> list[str]:
    return [f"{_HERE}.problem:Rtc"]


@bf.hookimpl
def bitfreight_solvers() -> list[str]:
    return [f"{_HERE}.solvers:{name}" for name in ("Auto", "Greedy", "Scip", "Search")]


@bf.hookimpl
def bitfreight_suites() -> list[str]:
    names = ("RtcSmall", "RtcLarge")
    return [f"bitfreight_plugins.percentile.suites:{name}" for name in names]
