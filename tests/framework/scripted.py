"""Solvers that do just what a test tells them, on an instance whose plans cost 1, 2 or 3."""

import bitfreight as bf

INSTANCE = {
    "problem": "provisioning",
    "items": [{"name": "f", "size": 1}],
    "sources": [{"name": name} for name in ("one", "two", "three")],
    "destinations": [{"name": "d"}],
    "requests": [{"destination": "d", "item": "f", "rate": 10}],
    "tunnels": [
        {"source": name, "destination": "d", "price_per_mbps": cost / 10}
        for cost, name in enumerate(("one", "two", "three"), start=1)
    ],
}


def plan_costing(cost, rate=10):
    return {"allocations": {"request": [0], "source": [cost - 1], "rate_mbps": [rate]}}


def scripted(script):
    class Scripted(bf.Solver):
        name = "scripted"
        problem = "provisioning"

        def solve(self, instance, run):
            script(run)

    return Scripted


def solve_with(script, **keywords):
    return bf.solve(INSTANCE, scripted(script), **keywords)
