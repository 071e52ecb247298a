"""Registers cloud-wan, its solvers and controllers, and the CodeCraft formats."""

import bitfreight as bf

_HERE = "bitfreight_plugins.percentile.cloud_wan"


@bf.hookimpl
def bitfreight_problems() -> list[str]:
    return [f"{_HERE}.problem:CloudWan"]


@bf.hookimpl
def bitfreight_solvers() -> list[str]:
    return [f"{_HERE}.solvers:{name}" for name in ("Auto", "Greedy", "Scip", "Search")]


@bf.hookimpl
def bitfreight_controllers() -> list[str]:
    return [
        f"{_HERE}.controllers.auto.controller:Auto",
        f"{_HERE}.controllers.by_capacity:ByCapacity",
        f"{_HERE}.controllers.cascara.controller:Cascara",
        f"{_HERE}.controllers.greedy:Greedy",
    ]


@bf.hookimpl
def bitfreight_formats() -> list[str]:
    return [
        "bitfreight_plugins.percentile.codecraft:CodeCraftFolder",
        f"{_HERE}.codecraft_solution:CodeCraftSolution",
    ]


@bf.hookimpl
def bitfreight_suites() -> list[str]:
    names = ("CloudWanSmall", "CloudWanLarge", "CloudWanDownloads", "CloudWanBackbone", "CodeCraft")
    return [f"bitfreight_plugins.percentile.suites:{name}" for name in names]
