"""The solver search on the paper's scenarios, and how auto grows with the instance."""

import itertools

import numpy as np

import bitfreight as bf
from tests.benchmarks.measure import apart, peak_megabytes, show
from tests.support import DATA


def on_the_scenarios(solver, time_limit, isolated):
    """Each draw's cost, and when its plan came."""
    draws = itertools.product(("scenario-1", "scenario-2", "scenario-3"), range(100))
    figures = []
    for preset, seed in draws:
        result = bf.solve(
            bf.generate("provisioning", preset, seed=seed),
            solver,
            time_limit=time_limit,
            isolated=isolated,
        )
        assert solver != "scip" or result.status == "optimal"
        found = next(one for one in result.progress if one.objective == result.objective)
        figures.append((result.objective, found.seconds))
    return np.transpose(figures)


def enlarged(times):
    """Each copy of a destination keeps its tunnels and deadline, and asks for items of its own."""
    large = bf.load(DATA / "large" / "provisioning-400x2000")
    sources, requests, tunnels = large.sources, large.requests, large.tunnels
    items, rng, count = (
        np.array(large.items.name),
        np.random.default_rng(0),
        len(large.destinations),
    )
    names = np.array([f"t{row}" for row in range(times * count)])

    def copies(destination):
        return names[(destination + count * np.arange(times)[:, None]).ravel()]

    wanted = [
        requests.item,
        *(rng.permutation(len(items))[requests.item] for _ in range(times - 1)),
    ]
    return type(large)(
        items={"name": items, "size": large.items.size},
        sources={
            "name": sources.name,
            "capacity": sources.capacity * times,
            "items": [items[held] for held in sources.items],
        },
        destinations={"name": names, "capacity": np.tile(large.destinations.capacity, times)},
        requests={
            "destination": copies(requests.destination),
            "item": items[np.concatenate(wanted)],
            "rate": np.tile(large.demand, times),
        },
        tunnel_defaults={"capacity": 150, "setup_cost": 3, "price_per_mbps": 0.03},
        tunnels={
            "source": np.tile(np.array(sources.name)[tunnels.source], times),
            "destination": copies(tunnels.destination),
            "setup_cost": np.tile(tunnels.setup_cost, times),
            "price_per_mbps": np.tile(tunnels.price_per_mbps, times),
        },
    )


def to_two_percent(times):
    """Seconds, and the megabytes beyond what the interpreter and the libraries take."""
    bf.solve(bf.generate("provisioning"), isolated=False)
    before = peak_megabytes()
    result = bf.solve(enlarged(times), time_limit=2 * times, isolated=False)
    seconds = next(p.seconds for p in result.progress if p.gap is not None and p.gap <= 0.02)
    return seconds, (peak_megabytes() - before)


def main():
    optima, seconds = apart(on_the_scenarios, "scip", 60, False)
    show("300 draws: median time to the optimum, scip", np.median(seconds), "s")
    # Starting the solver's own process takes much of the 50 ms, so both ways are shown.
    for where, isolated in (("in one process", False), ("in its own process", True)):
        costs, seconds = apart(on_the_scenarios, "search", 0.05, isolated)
        misses = 100 * np.mean(costs > optima * (1 + 1e-6))
        show(f"search {where}, limit 50 ms: optima missed", misses, "%", 1)
        show("  median time to its plan", np.median(seconds), "s")
        show("  longest", seconds.max(), "s")
    small, large = apart(to_two_percent, 1), apart(to_two_percent, 10)
    for what, unit, one, ten in zip(
        ("time to a 2% gap", "memory"), ("s", "MB"), small, large, strict=True
    ):
        show(f"400 x 2,000: {what}", one, unit)
        show(f"400 x 20,000: {what}", ten, unit)
        show("  growth", ten / one, "x", 15)


if __name__ == "__main__":
    main()
