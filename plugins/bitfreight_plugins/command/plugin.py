"""Registers the solver and the controller `command`."""

import bitfreight as bf


@bf.hookimpl
def bitfreight_solvers() -> list[str]:
    return ["bitfreight_plugins.command.solver:Command"]


@bf.hookimpl
def bitfreight_controllers() -> list[str]:
    return ["bitfreight_plugins.command.controller:CommandController"]
