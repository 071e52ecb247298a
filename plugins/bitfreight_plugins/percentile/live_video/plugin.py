"""Registers live-video and its solvers."""

import bitfreight as bf

_HERE = "bitfreight_plugins.percentile.live_video"


@bf.hookimpl
def bitfreight_problems() -> list[str]:
    return [f"{_HERE}.problem:LiveVideo"]


@bf.hookimpl
def bitfreight_solvers() -> list[str]:
    return [f"{_HERE}.solvers:{name}" for name in ("Auto", "Greedy", "Scip", "Search")]


@bf.hookimpl
def bitfreight_suites() -> list[str]:
    names = ("LiveVideoSmall", "LiveVideoLarge")
    return [f"bitfreight_plugins.percentile.suites:{name}" for name in names]
