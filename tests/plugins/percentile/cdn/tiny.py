"""Instances small enough to enumerate, and a brute force that shares nothing with the product."""

import itertools
import math

from hypothesis import strategies as st


@st.composite
def tiny_documents(draw, most_slots=3, most_customers=3):
    slots = draw(st.integers(1, most_slots))

    def series(values):
        return draw(st.lists(values, min_size=slots, max_size=slots))

    servers = [
        {
            "name": f"s{row}",
            "parent": draw(st.sampled_from([None, *(f"s{above}" for above in range(row))])),
            "price_per_mbps": draw(st.sampled_from([1, 2, 5, 0])),
            "commit": draw(st.sampled_from([0, 0, 3])),
            "capacity": series(st.sampled_from([12, 8, 5, 20, 0])) if draw(st.booleans()) else None,
            "miss_rate": series(st.sampled_from([0.5, 0.1, 1, 0])),
        }
        for row in range(draw(st.integers(1, 5)))
    ]
    edges = st.sampled_from(edges_of(servers))
    customers = [
        {
            "name": f"c{row}",
            "demand": series(st.sampled_from([4, 7, 1, 2.5, 0])),
            "servers": draw(st.none() | st.lists(edges, min_size=1, unique=True)),
        }
        for row in range(draw(st.integers(1, most_customers)))
    ]
    outages = [
        {"from": draw(edges), "to": draw(st.sampled_from([None, "c0"])), "start": t, "end": t + 1}
        for t in draw(st.lists(st.integers(0, slots - 1), max_size=1))
    ]
    return {
        "problem": "cdn",
        "slots": slots,
        "percentile": draw(st.sampled_from([50, 30, 100])),
        "servers": draw(st.permutations(servers)),
        "customers": customers,
        "outages": outages,
    }


def edges_of(servers):
    parents = {server["parent"] for server in servers}
    return [server["name"] for server in servers if server["name"] not in parents]


def _loads_that_fit(tiny, slot):
    servers = {server["name"]: server for server in tiny["servers"]}
    active = [customer for customer in tiny["customers"] if customer["demand"][slot]]
    down = {(o["from"], o["to"]) for o in tiny["outages"] if o["start"] <= slot < o["end"]}
    choices = [
        [
            edge
            for edge in customer["servers"] or edges_of(tiny["servers"])
            if not down & {(edge, None), (edge, customer["name"])}
        ]
        for customer in active
    ]
    for edges in itertools.product(*choices):
        load = dict.fromkeys(servers, 0)
        for customer, name in zip(active, edges, strict=True):
            rate = customer["demand"][slot]
            while name:
                load[name] += rate
                rate, name = rate * servers[name]["miss_rate"][slot], servers[name]["parent"]
        if all(
            load[name] <= server["capacity"][slot] + 1e-9
            for name, server in servers.items()
            if server["capacity"]
        ):
            yield tuple(load.values())


def brute_force(tiny):
    """The least bill, or None if there is no plan."""
    rank = math.ceil(tiny["percentile"] * tiny["slots"] / 100)
    bills = (
        sum(
            server["price_per_mbps"] * max(server["commit"], sorted(traffic)[rank - 1])
            for server, traffic in zip(tiny["servers"], zip(*loads, strict=True), strict=True)
        )
        for loads in itertools.product(
            *(set(_loads_that_fit(tiny, slot)) for slot in range(tiny["slots"]))
        )
    )
    return min(bills, default=None)
