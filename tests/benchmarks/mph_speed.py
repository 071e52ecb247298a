"""One MPH order, beside SCIP on the same instances: python -m tests.benchmarks.mph_speed"""

import statistics

import numpy as np

import bitfreight as bf
from bitfreight_plugins.provisioning.kernel.mph_orders import ORDERS
from bitfreight_plugins.provisioning.solvers.mph.heuristic import Router
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from tests.benchmarks.measure import median_seconds, show
from tests.support import DATA


def slowest_order(instance, repeats, shortcut=True):
    rng = np.random.default_rng(0)
    router = Router(Workspace(instance, None), shortcut=shortcut)
    router.route("as-given", rng)
    return max(median_seconds(lambda o=order: router.route(o, rng), repeats) for order in ORDERS)


def main():
    draws = [
        bf.generate("provisioning", f"scenario-{number}", seed=seed)
        for number in (1, 2, 3)
        for seed in range(10)
    ]
    print("The paper's 40 requests, 30 draws")
    show(
        "slowest order on the slowest draw",
        1e3 * max(slowest_order(d, 51) for d in draws),
        "ms",
        0.2,
    )
    show(
        "the same without the shortcut", 1e3 * max(slowest_order(d, 11, False) for d in draws), "ms"
    )
    for solver in ("mph", "scip"):
        seconds = statistics.median(bf.solve(d, solver, isolated=False).seconds for d in draws)
        show(f"whole solve with {solver}, built and checked (median)", 1e3 * seconds, "ms")

    large = bf.load(DATA / "large" / "provisioning-400x2000")
    print("provisioning-400x2000")
    show("slowest order", slowest_order(large, 3), "s", 1)
    for solver, options in (("mph", {"order": "as-given"}), ("mph", {}), ("scip", {})):
        result = bf.solve(large, solver, options=options, time_limit=20)
        show(
            f"whole solve with {solver} {options or ''}, cost {result.objective:,.2f}",
            result.seconds,
            "s",
        )


if __name__ == "__main__":
    main()
