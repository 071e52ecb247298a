"""Registers our environments, and a solver and a controller `policy` for those of any plugin."""

import bitfreight as bf
from bitfreight.plugins.registry import registry
from bitfreight_envs.catalog import ENVIRONMENTS
from bitfreight_envs.trained import CheckpointController, CheckpointSolver, for_problem


@bf.hookimpl
def bitfreight_environments() -> tuple[bf.Environment, ...]:
    return ENVIRONMENTS


@bf.hookimpl
def bitfreight_solvers() -> list[type]:
    return [for_problem(CheckpointSolver, problem) for problem in _problems()]


@bf.hookimpl
def bitfreight_controllers() -> list[type]:
    online = [problem for problem in _problems() if problem in registry().online_problems]
    return [for_problem(CheckpointController, problem) for problem in online]


def _problems() -> list[str]:
    return list(dict.fromkeys(entry.problem for entry in registry().environments.values()))
