"""Registers store-forward and its solvers."""

import bitfreight as bf

_HERE = "bitfreight_plugins.store_forward"


@bf.hookimpl
def bitfreight_problems() -> list[str]:
    return [f"{_HERE}.problem:StoreForward"]


@bf.hookimpl
def bitfreight_solvers() -> list[str]:
    return []
