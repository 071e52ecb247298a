"""Ejection chains within one slot, as for the generalised assignment problem.

A customer takes the place of another, who moves on. The chains lower the sum over servers of
weight * max(load - limit, 0) ** 2, and never break a capacity. The search's limits are its levels,
and the repair's are the capacities.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.random_numbers import draw
from bitfreight_plugins.percentile.cdn.kernel.network import Network
from bitfreight_plugins.percentile.penalty import penalty_change
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part

# Records keep the hot loops' arguments few: Numba counts references to each array that it passes.
Records = NDArray[Any]
_SERVER = np.dtype(
    [(field, "f8") for field in ("load", "limit", "weight", "capacity", "miss_rate")]
    + [("parent", "u4"), ("first", "i4")]
)
_CUSTOMER = np.dtype(
    [("demand", "f8")]
    + [(field, "i4") for field in ("server", "next", "start", "stop", "has_moved", "is_queued")]
)
_LABEL = np.dtype(
    [("change", "f8")] + [(field, "i4") for field in ("before", "moves", "place", "state")]
)
_REACHED = np.dtype([("score", "f8"), ("customer", "i8")])
LONGEST_CHAIN = 16
NOISE = 1e-9
# Numba compiles a function anew for each literal or narrower integer that it is called with.
as_int = cast(Callable[[Any], int], np.int64)


class Slot(NamedTuple):
    """Working space. A server's customers are a list through `first` and `next`."""

    servers: Records  # and a last one, which stands for the parent of every root
    customers: Records
    choices: Ints  # from a customer's `start` to its `stop`, the edge servers that are up
    trail: Ints  # rows of a customer and the server that it left, for undoing
    queue: Ints
    labels: Records  # for `best_first`: the best chain so far that pushes out each customer
    reached: Records  # the customers that have one, those that are expanded first
    rng_state: Ints


def new_slot(network: Network, seed: int) -> Slot:
    customers = network.demand.shape[1]
    servers = len(network.parent)
    records = np.zeros(servers + 1, _SERVER)
    records["parent"][:-1] = np.where(network.parent < 0, servers, network.parent)
    return Slot(
        records,
        np.zeros(customers, _CUSTOMER),
        np.zeros(len(network.route_server), np.int64),
        np.zeros((4 * (customers + LONGEST_CHAIN), 2), np.int64),
        np.zeros(customers + 1, np.int64),
        np.zeros(customers, _LABEL),
        np.zeros(customers, _REACHED),
        np.full(17, seed, np.int64)[8:9],  # padded, or threads would share a cache line
    )


@compiled_in_place
def enter(work: Slot, network: Network, slot: int, assignment: Ints) -> None:
    """Fill the working space with a slot, all but its limits and weights."""
    servers = work.servers
    customers = work.customers
    choices = work.choices
    for index in range(len(servers) - 1):
        server = servers[index]
        server["load"] = 0.0
        server["first"] = -1
        server["capacity"] = network.capacity[slot, index]
        server["miss_rate"] = network.miss_rate[slot, index]
    count = 0
    period = network.period[slot]
    for index in range(len(customers)):
        customer = customers[index]
        customer["demand"] = network.demand[slot, index]
        customer["start"] = count
        for route in range(network.first_route[index], network.first_route[index + 1]):
            choices[count] = network.route_server[route]
            count += network.is_up[period, route]
        customer["stop"] = count
        customer["server"] = -1
        if assignment[slot, index] >= 0:
            place(servers, customers, index, assignment[slot, index])


@compiled_part
def penalty_of_adding(servers: Records, edge: int, rate: float) -> float:
    """The change in penalty from an edge server up to its root; infinite past a capacity."""
    change = 0.0
    index = np.uint32(edge)
    top = len(servers) - 1
    while index != top:
        server = servers[index]
        if rate > 0 and server["load"] + rate > server["capacity"]:
            change = np.inf
        excess = server["load"] - server["limit"]
        change += penalty_change(server["weight"], excess, excess + rate)
        rate = rate * server["miss_rate"]
        index = server["parent"]
    return change


@compiled_part
def add_load(servers: Records, edge: int, rate: float) -> None:
    index = np.uint32(edge)
    top = len(servers) - 1
    while index != top:
        server = servers[index]
        server["load"] += rate
        rate = rate * server["miss_rate"]
        index = server["parent"]


@compiled_in_place
def place(servers: Records, customers: Records, who: int, edge: int) -> None:
    """Give a customer that has no server this edge server."""
    customer = customers[who]
    customer["server"] = edge
    customer["next"] = servers[edge]["first"]
    servers[edge]["first"] = who
    add_load(servers, edge, customer["demand"])


@compiled_part
def remove(servers: Records, customers: Records, who: int) -> None:
    """Take a customer off its server. Its record still names that server."""
    customer = customers[who]
    edge = as_int(customer["server"])
    before = servers[edge]["first"]
    if before == who:
        servers[edge]["first"] = customer["next"]
    else:
        while customers[before]["next"] != who:
            before = customers[before]["next"]
        customers[before]["next"] = customer["next"]
    add_load(servers, edge, -customer["demand"])


@compiled_part
def undo(servers: Records, customers: Records, trail: Ints, start: int, stop: int) -> None:
    """Take back the moves in `trail[start:stop]`."""
    for step in range(stop - 1, start - 1, -1):
        remove(servers, customers, trail[step, 0])
        place(servers, customers, trail[step, 0], trail[step, 1])


@compiled_part
def eject(
    servers: Records,
    customers: Records,
    choices: Ints,
    trail: Ints,
    start: int,
    who: int,
    longest: int,
    size_bias: float,
) -> tuple[float, int]:
    """Move a customer, who may push out another, and so on, if that lowers the penalty.

    A chain goes on only while it has gained so far, which is Lin and Kernighan's gain criterion.

    Args:
        servers: As in `Slot`, like the next three.
        customers: They are moved in place.
        choices: Each customer's servers.
        trail: It gets the moves.
        start: Where on the trail they go.
        who: The first customer to move.
        longest: The most moves.
        size_bias: From 0 to 1, how much it prefers to push out small customers.

    Returns:
        The change in penalty, and the trail's new end.
    """
    home = as_int(customers[who]["server"])
    change = penalty_of_adding(servers, home, -customers[who]["demand"])
    if change >= 0:
        return 0.0, start
    enough = NOISE * change
    per_mbps = -size_bias * change / customers[who]["demand"]
    stop = start
    target = -1
    remove(servers, customers, who)
    while True:
        held = customers[who]
        trail[stop, 0] = who
        trail[stop, 1] = home
        held["has_moved"] = 1
        stop += 1
        least = enough - change
        for choice in range(held["start"], held["stop"]):
            added = penalty_of_adding(servers, choices[choice], held["demand"])
            if added < least and choices[choice] != home:
                least = added
                target = choices[choice]
        if target >= 0:
            change += least
            break
        if stop - start >= longest:
            break
        pushed = -1
        best_score = np.inf
        best_added = 0.0
        for choice in range(held["start"], held["stop"]):
            edge = choices[choice]
            other = servers[edge]["first"] if edge != home else -1
            while other >= 0:
                rival = customers[other]
                if not rival["has_moved"]:
                    added = penalty_of_adding(servers, edge, held["demand"] - rival["demand"])
                    score = added + per_mbps * rival["demand"]
                    if change + added < enough and score < best_score:
                        pushed = other
                        best_score = score
                        best_added = added
                other = rival["next"]
        if pushed < 0:
            break
        home = as_int(customers[pushed]["server"])
        remove(servers, customers, pushed)
        place(servers, customers, who, home)
        who = pushed
        change += best_added
    for step in range(start, stop):
        customers[trail[step, 0]]["has_moved"] = 0
    place(servers, customers, who, target if target >= 0 else home)
    if target >= 0:
        return change, stop
    undo(servers, customers, trail, start, stop - 1)
    return 0.0, start


@compiled_in_place
def improve_all(work: Slot, longest: int) -> None:
    """Try a chain from every customer."""
    servers = work.servers
    customers = work.customers
    choices = work.choices
    trail = work.trail
    rng_state = work.rng_state
    start = as_int(0)
    for who in range(len(customers)):
        if customers[who]["server"] >= 0:
            eject(servers, customers, choices, trail, start, who, longest, draw(rng_state))


@compiled_part
def leave(work: Slot, slot: int, assignment: Ints, load: Floats) -> None:
    """Write the working space back to `assignment[slot]` and `load[slot]`."""
    for index in range(len(work.customers)):
        assignment[slot, index] = work.customers[index]["server"]
    for index in range(len(work.servers) - 1):
        load[slot, index] = work.servers[index]["load"]
