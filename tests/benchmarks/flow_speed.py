"""Our minimum-cost flow beside LEMON's on the same graph, and our whole checked solve.

    python -m tests.benchmarks.flow_speed [day] [week] [month] [fifty]

Each figure comes from a process of its own, as OR-Tools can clash with HiGHS.
"""

import math
import sys
import time

import numpy as np

import bitfreight as bf
from bitfreight_plugins.store_forward.kernel.demands import demands_of
from bitfreight_plugins.store_forward.kernel.flow_graph import END, START, flow_graph
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import expand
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


def or_tools_on_textbook_graph(name):
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    *arcs, supply = textbook_graph(load(name))
    flow = SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(*arcs)
    flow.set_nodes_supplies(np.arange(len(supply)), supply)
    return timed(flow.solve), flow.optimal_cost() / UNITS_PER_GB / UNITS_PER_PRICE


def lemon_of(tail, head, capacity, price, supply):
    import pylmcf

    lemon = pylmcf.Graph(len(supply), tail, head)
    lemon.set_node_supply(supply)
    lemon.set_edge_capacities(capacity)
    lemon.set_edge_costs(price)
    return lemon


def lemon_on_textbook_graph(name):
    lemon = lemon_of(*textbook_graph(load(name)))
    return timed(lemon.solve), lemon.total_cost() / UNITS_PER_GB / UNITS_PER_PRICE


def our_graph(name):
    """The very graph that `auto` gives to its simplex."""
    instance = load(name)
    return flow_graph(expand(instance), demands_of(instance))


def in_whole_numbers(graph):
    """In the form of `textbook_graph`. Unlimited arcs get the size, which no flow exceeds."""
    order = np.lexsort((graph.head, graph.tail))
    capacity = np.minimum(graph.capacity, graph.size)[order] * UNITS_PER_GB
    price = graph.price[order] * UNITS_PER_PRICE
    supply = np.zeros(graph.vertices, np.int64)
    supply[START] = round(graph.size * UNITS_PER_GB)
    supply[END] = -supply[START]
    return (
        graph.tail[order].astype(np.int32),
        graph.head[order].astype(np.int32),
        np.rint(capacity).astype(np.int64),
        np.rint(price).astype(np.int64),
        supply,
    )


def our_simplex(name):
    """Its seconds and optimum, and the rising rewards by which it got there."""
    from bitfreight_plugins.algorithms.min_cost_flow.least_cost import search_price
    from bitfreight_plugins.algorithms.min_cost_flow.parametric import Simplex, never_stop
    from bitfreight_plugins.store_forward.kernel.min_cost_flow import warm_up

    graph = our_graph(name)
    rewards = []

    class Recording(Simplex):
        def optimise(self, reward, slack=0.0):
            sent, cost = super().optimise(reward, slack)
            if sent < graph.size:
                rewards.append(reward)
            return sent, cost

        def fill(self, reward):
            rewards.append(reward)
            super().fill(reward)

    warm_up()
    started = time.perf_counter()
    found = search_price(Recording(graph, never_stop), graph)
    return time.perf_counter() - started, float(found.flow @ graph.price), rewards


def lemon_cold(name):
    lemon = lemon_of(*in_whole_numbers(our_graph(name)))
    return timed(lemon.solve), lemon.total_cost() / UNITS_PER_GB / UNITS_PER_PRICE


def lemon_warm(name, rewards):
    """Our search, on pylmcf's warm restarts: an arc for what is not sent costs each reward in turn.

    This favours LEMON, which is told the rewards and spared those that sent too much.
    """
    graph = our_graph(name)
    with_bypass = graph._replace(
        tail=np.append(graph.tail, START),
        head=np.append(graph.head, END),
        capacity=np.append(graph.capacity, np.inf),
        price=np.append(graph.price, 0),
    )
    tail, head, capacity, price, supply = in_whole_numbers(with_bypass)
    (bypass,) = np.flatnonzero((tail == START) & (head == END))
    lemon = lemon_of(tail, head, capacity, price, supply)
    seconds = 0.0
    for reward in rewards:
        price[bypass] = math.floor(reward * UNITS_PER_PRICE) + (reward == rewards[-1])
        lemon.set_edge_costs(price)
        seconds += timed(lemon.solve)
    assert lemon.result()[bypass] == 0
    assert lemon.cold_start_count() == 0, "a restart was not warm"
    return seconds, lemon.total_cost() / UNITS_PER_GB / UNITS_PER_PRICE


def ours(name):
    """In one process, so that the solver and the checker share a thread and a memory figure."""
    result = bf.solve(load(name), "auto", isolated=False, time_limit=600)
    assert result.status == "optimal", result.message
    first_plan = next(point.seconds for point in result.progress if point.objective is not None)
    megabytes = peak_megabytes()
    return result.seconds, result.objective, first_plan, megabytes


def like_for_like(name, optimum):
    """Each time is that of the solve alone, on a graph that is already built."""
    seconds, objective, rewards = apart(our_simplex, name)
    runs = {
        "our simplex": (seconds, objective),
        "LEMON, cold": apart(lemon_cold, name),
        f"LEMON, warm over {len(rewards)} rewards": apart(lemon_warm, name, rewards),
    }
    for who, (seconds, objective) in runs.items():
        assert np.isclose(objective, optimum, rtol=1e-9), (who, objective)
        show(f"{name}, our graph, {who}", seconds, "s")


def main(names):
    # The targets are set against what a user would do without us: a library on the textbook graph.
    targets = {"fifty": 20}
    textbook_optima = {}
    if "day" in names:
        seconds, textbook_optima["day"] = apart(or_tools_on_textbook_graph, "day")
        show("day, textbook graph, OR-Tools", seconds, "s")
        targets["day"] = round(seconds / 12, 2)
    if {"week", "month"} & set(names):
        seconds, textbook_optima["week"] = apart(lemon_on_textbook_graph, "week")
        show("week, textbook graph, LEMON", seconds, "s")
        targets["week"] = round(seconds / 4, 2)
        targets["month"] = round(seconds * 2, 2)
    for name in names:
        seconds, objective, first_plan, megabytes = apart(ours, name)
        show(f"{name}, auto (optimum {objective:,.6f})", seconds, "s", targets[name])
        show(f"{name}, first plan", first_plan, "s")
        show(f"{name}, peak memory", megabytes, "MB", 2000 if name == "month" else None)
        if name in textbook_optima:
            assert np.isclose(objective, textbook_optima[name], rtol=1e-9)
            like_for_like(name, objective)


if __name__ == "__main__":
    main(sys.argv[1:] or ["day", "week", "month", "fifty"])
