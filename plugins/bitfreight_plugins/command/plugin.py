"""Registers the solver `command`."""

import bitfreight as bf


@bf.hookimpl
def bitfreight_solvers() -> list[str]:
    return ["bitfreight_plugins.command.solver:Command"]
