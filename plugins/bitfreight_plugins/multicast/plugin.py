"""Registers multicast, its solvers and its controllers."""

import bitfreight as bf

_HERE = "bitfreight_plugins.multicast"
_SOLVERS = (
    "auto:Auto",
    "search.solver:Search",
    "greedy.solver:Greedy",
    "pmd.solver:Pmd",
    "pmdx.solver:Pmdx",
    "amoeba.solver:Amoeba",
)
_CONTROLLERS = ("auto.controller:Auto", "greedy:Greedy", "amoeba:Amoeba")


@bf.hookimpl
def bitfreight_problems() -> list[str]:
    return [f"{_HERE}.problem:Multicast"]


@bf.hookimpl
def bitfreight_solvers() -> list[str]:
    return [f"{_HERE}.solvers.{solver}" for solver in _SOLVERS]


@bf.hookimpl
def bitfreight_controllers() -> list[str]:
    return [f"{_HERE}.controllers.{controller}" for controller in _CONTROLLERS]


@bf.hookimpl
def bitfreight_suites() -> list[str]:
    names = ("Small", "Large", "Online")
    return [f"{_HERE}.suites:{name}" for name in names]
