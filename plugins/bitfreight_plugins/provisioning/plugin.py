"""Registers provisioning, its solvers and its file format."""

import bitfreight as bf

_HERE = "bitfreight_plugins.provisioning"
_SOLVERS = ("auto:Auto", "search.solver:Search", "mph.solver:Mph", "exact_program.solver:Scip")


@bf.hookimpl
def bitfreight_problems() -> list[str]:
    return [f"{_HERE}.problem:Provisioning"]


@bf.hookimpl
def bitfreight_solvers() -> list[str]:
    return [f"{_HERE}.solvers.{solver}" for solver in _SOLVERS]


@bf.hookimpl
def bitfreight_formats() -> list[str]:
    return [f"{_HERE}.sun_format:SunFile"]


@bf.hookimpl
def bitfreight_suites() -> list[str]:
    names = ("Small", "Large", "Sun")
    return [f"{_HERE}.suites:{name}" for name in names]
