"""Registers the solver that plays a trained policy."""

import bitfreight as bf


@bf.hookimpl
def bitfreight_solvers() -> list[str]:
    return []
