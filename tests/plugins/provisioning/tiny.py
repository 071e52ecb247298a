"""Tiny instances in whole numbers, and their optima by trying everything."""

import itertools
import math
from collections import Counter

import numpy as np
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.provisioning.solvers.search.parameters import SearchParameters
from bitfreight_plugins.provisioning.solvers.search.schedule import Schedule
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget

STAGES = (
    "greedy_start",
    "mph_start",
    "slope_scaling",
    "lagrangian_bound",
    "ruin_recreate",
    "pivot_search",
)


def only(*stages):
    """The options of `search` that switch every other stage off."""
    return {stage: stage in stages for stage in STAGES}


@st.composite
def tiny_documents(draw, max_sources=3, max_requests=3, max_rate=4):
    items = ["f", "g"]
    sources = [f"s{n}" for n in range(draw(st.integers(1, max_sources)))]
    destinations = ["a", "b"]
    capacity = st.none() | st.integers(1, 2 * max_rate)

    def tunnel(source, destination):
        price = draw(st.integers(0, 4))
        discount = {"above": draw(st.integers(0, max_rate)), "price_per_mbps": price // 2}
        return {
            "source": source,
            "destination": destination,
            "capacity": draw(capacity),
            "setup_cost": draw(st.integers(0, 6)),
            "price_per_mbps": price,
            "discounts": [discount] if draw(st.booleans()) else [],
        }

    request = st.fixed_dictionaries(
        {
            "destination": st.sampled_from(destinations),
            "item": st.sampled_from(items),
            "rate": st.integers(1, max_rate),
        }
    )
    holdings = st.sampled_from([items, items, items, ["f"], ["g"]])
    return {
        "problem": "provisioning",
        "items": [{"name": name, "size": draw(st.integers(1, 9))} for name in items],
        "sources": [
            {"name": s, "capacity": draw(capacity), "items": draw(holdings)} for s in sources
        ],
        "destinations": [
            {"name": name, "capacity": draw(st.sampled_from([None, None, None, 2 * max_rate]))}
            for name in destinations
        ],
        "requests": draw(st.lists(request, min_size=1, max_size=max_requests)),
        "tunnels": [
            tunnel(s, d) for s in sources for d in destinations if draw(st.integers(0, 7)) < 7
        ],
    }


def rescale(tiny, rate_scale, cost_scale):
    for row in (*tiny["sources"], *tiny["destinations"], *tiny["tunnels"]):
        row["capacity"] = row["capacity"] and row["capacity"] * rate_scale
    for request in tiny["requests"]:
        request["rate"] *= rate_scale
    for tunnel in tiny["tunnels"]:
        tunnel["setup_cost"] *= cost_scale
        for terms in (tunnel, *tunnel["discounts"]):
            terms["price_per_mbps"] *= min(cost_scale / rate_scale, 1e13)


def price_by_the_port(tiny, mbps):
    """Each tunnel pays its price for every port that it needs, which is not concave."""
    for tunnel in tiny["tunnels"]:
        each = tunnel.pop("price_per_mbps")
        tunnel.update(
            discounts=[], price=lambda rate, each=each: each * math.ceil(rate / mbps - 1e-9)
        )


def brute_force(document):
    """The optimum, or None. Concave costs on a flow polytope have a whole-number optimum."""
    sources = {row["name"]: row for row in document["sources"]}
    destinations = {row["name"]: row for row in document["destinations"]}
    tunnels = {(row["source"], row["destination"]): row for row in document["tunnels"]}

    def splits(request):
        usable = [
            pair
            for pair in tunnels
            if pair[1] == request["destination"] and request["item"] in sources[pair[0]]["items"]
        ]
        return itertools.combinations_with_replacement(usable, request["rate"])

    def fits(loads, rows):
        return all(load <= (rows[key]["capacity"] or math.inf) for key, load in loads.items())

    costs = []
    for choice in itertools.product(*map(splits, document["requests"])):
        units = [pair for split in choice for pair in split]
        loads = Counter(units)
        if (
            fits(loads, tunnels)
            and fits(Counter(source for source, _ in units), sources)
            and fits(Counter(destination for _, destination in units), destinations)
        ):
            costs.append(sum(_cost(tunnels[pair], load) for pair, load in loads.items()))
    return min(costs, default=None)


def _cost(tunnel, load):
    if "price" in tunnel:
        return tunnel["setup_cost"] + tunnel["price"](load)
    cost = tunnel["setup_cost"]
    for unit in range(load):
        reached = [step["price_per_mbps"] for step in tunnel["discounts"] if unit >= step["above"]]
        cost += reached[-1] if reached else tunnel["price_per_mbps"]
    return cost


def document(sources, rates, tunnels=None, defaults=None, destination_capacity=None):
    """One item for one destination `d`. `sources` maps names to capacities."""
    return {
        "problem": "provisioning",
        "items": [{"name": "f", "size": 1}],
        "sources": [{"name": name, "capacity": mbps} for name, mbps in sources.items()],
        "destinations": [{"name": "d", "capacity": destination_capacity}],
        "requests": [{"destination": "d", "item": "f", "rate": rate} for rate in rates],
        "tunnel_defaults": {"setup_cost": 1} if defaults is None else defaults,
        "tunnels": [{"source": s, "destination": "d", **row} for s, row in (tunnels or {}).items()],
    }


def transportation(seed, scale=1.0, sources=5, destinations=6, rate_limit=12, setup_scale=1):
    """Fixed-charge transportation: the sources have exactly the capacity that is needed."""
    rng = np.random.default_rng(seed)
    rates = rng.integers(2, rate_limit, destinations)
    capacities = 1 + rng.multinomial(rates.sum() - sources, [1 / sources] * sources)
    return {
        "problem": "provisioning",
        "items": [{"name": "f", "size": 1}],
        "sources": [{"name": f"s{s}", "capacity": capacities[s] * scale} for s in range(sources)],
        "destinations": [{"name": f"d{d}"} for d in range(destinations)],
        "requests": [
            {"destination": f"d{d}", "item": "f", "rate": rates[d] * scale}
            for d in range(destinations)
        ],
        "tunnels": [
            {
                "source": f"s{s}",
                "destination": f"d{d}",
                "setup_cost": setup_scale * int(rng.integers(50, 200)),
                "price_per_mbps": rng.integers(1, 10) / scale,
            }
            for s in range(sources)
            for d in range(destinations)
        ],
    }


def allocations(result):
    """{(request, source): rate} of a result's plan."""
    table = result.plan.to_dict()["allocations"]
    keys = zip(table["request"], table["source"], strict=True)
    return dict(zip(keys, table["rate_mbps"], strict=True))


def tuned_search(**values):
    """The solver `search`, with other internal values."""

    class Tuned(bf.Solver):
        name = "tuned"
        problem = "provisioning"

        def solve(self, instance, run):
            Schedule(Workspace(instance, run), SearchParameters(**values)).improve(Budget(run))

    return Tuned
