"""Registers the solver that plays a trained policy."""

import bitfreight as bf


@bf.hookimpl
def bitfreight_solvers() -> list[str]:
    problems = ("Provisioning", "StoreForward", "CloudWan", "Multicast")
    return [f"bitfreight_envs.trained:For{problem}" for problem in problems]
