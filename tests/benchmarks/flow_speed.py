"""Our whole checked solve of store-forward, beside a library's solve of the textbook graph.

Each figure comes from a process of its own, as OR-Tools can clash with HiGHS.
"""

import time

import numpy as np

import bitfreight as bf
from tests.benchmarks.measure import apart, peak_megabytes, show
from tests.support import DATA

# These make every capacity and price of the three instances a whole number.
UNITS_PER_GB, UNITS_PER_PRICE = 80, 20_000


def load(name):
    return bf.load(DATA / "large" / f"store-forward-{name}" / "instance.yaml")


def textbook_graph(instance):
    """A copy of each node for each slot, and of each link and store. Arcs are sorted by ends."""
    nodes, links, transfers = instance.nodes, instance.links, instance.transfers
    link, tail, head, _ = links.directions
    width, each = len(nodes), np.arange(len(nodes))
    ends = [transfers.source[0], transfers.destination[0]]
    storage = nodes.storage.by_slot()
    rent = nodes.storage_price_per_gb_hour.by_slot() * instance.slot_hours
    storage[:, ends], rent[:, ends] = transfers.size[0], 0
    capacity = np.c_[links.capacity.by_slot()[:, link] * instance.gb_per_mbps, storage]
    price = np.c_[links.price_per_gb.by_slot()[:, link], rent]
    offset = width * np.arange(instance.slots)[:, None]
    tail, head = (np.r_[tail, each] + offset).ravel(), (np.r_[head, each] + offset + width).ravel()
    supply = np.zeros(width * (instance.slots + 1), np.int64)
    supply[[ends[0], ends[1] - width]] = np.array([1, -1]) * transfers.size[0] * UNITS_PER_GB
    order = np.lexsort((head, tail))
    capacity, price = (
        np.rint(values.ravel()[order] * units).astype(np.int64)
        for values, units in ((capacity, UNITS_PER_GB), (price, UNITS_PER_PRICE))
    )
    return tail[order].astype(np.int32), head[order].astype(np.int32), capacity, price, supply


def timed(action):
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def or_tools(name):
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    *arcs, supply = textbook_graph(load(name))
    flow = SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(*arcs)
    flow.set_nodes_supplies(np.arange(len(supply)), supply)
    return timed(flow.solve), flow.optimal_cost() / UNITS_PER_GB / UNITS_PER_PRICE


def lemon(name):
    import pylmcf

    tail, head, capacity, price, supply = textbook_graph(load(name))
    graph = pylmcf.Graph(len(supply), tail, head)
    graph.set_node_supply(supply)
    graph.set_edge_capacities(capacity)
    graph.set_edge_costs(price)
    return timed(graph.solve), graph.total_cost() / UNITS_PER_GB / UNITS_PER_PRICE


def ours(name):
    """In one process, so that the solver and the checker share a thread and a memory figure."""
    result = bf.solve(load(name), "auto", isolated=False, time_limit=600)
    assert result.status == "optimal", result.message
    first_plan = next(point.seconds for point in result.progress if point.objective is not None)
    megabytes = peak_megabytes()
    return result.seconds, result.objective, first_plan, megabytes


def main():
    peers = {"day": apart(or_tools, "day"), "week": apart(lemon, "week")}
    show("day, OR-Tools", peers["day"][0], "s")
    show("week, LEMON", peers["week"][0], "s")
    targets = {
        "day": peers["day"][0] / 12,
        "week": peers["week"][0] / 4,
        "month": peers["week"][0] * 2,
        "fifty": 20,
    }
    for name, target in targets.items():
        seconds, objective, first_plan, megabytes = apart(ours, name)
        assert name not in peers or np.isclose(objective, peers[name][1], rtol=1e-9)
        show(f"{name}, auto (optimum {objective:,.6f})", seconds, "s", round(target, 2))
        show(f"{name}, first plan", first_plan, "s")
        show(f"{name}, peak memory", megabytes, "MB", 2000 if name == "month" else None)


if __name__ == "__main__":
    main()
