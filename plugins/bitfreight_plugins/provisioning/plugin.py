"""Registers provisioning and its solvers."""

import bitfreight as bf

_HERE = "bitfreight_plugins.provisioning"


@bf.hookimpl
def bitfreight_problems() -> list[str]:
    return [f"{_HERE}.problem:Provisioning"]


@bf.hookimpl
def bitfreight_solvers() -> list[str]:
    return [f"{_HERE}.solvers.auto:Auto", f"{_HERE}.solvers.mph:Mph", f"{_HERE}.solvers.scip:Scip"]
