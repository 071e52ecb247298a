"""Registers the solver and the controller that play a trained policy."""

import bitfreight as bf
from bitfreight_envs.catalog import ENVIRONMENTS

_ONLINE = ("cloud-wan", "cdn", "multicast")


@bf.hookimpl
def bitfreight_solvers() -> list[str]:
    return [_for(problem, "For") for problem in _problems()]


@bf.hookimpl
def bitfreight_controllers() -> list[str]:
    return [_for(problem, "Online") for problem in _problems() if problem in _ONLINE]


def _problems() -> list[str]:
    return list(dict.fromkeys(entry.problem for entry in ENVIRONMENTS))


def _for(problem: str, prefix: str) -> str:
    return f"bitfreight_envs.trained:{prefix}{problem.title().replace('-', '')}"
