"""MPH's outer loop: pick a request, route it, take its rate off the capacities, and repeat."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.provisioning.kernel.curves import Curves
from bitfreight_plugins.provisioning.kernel.feasibility import overloaded_destinations
from bitfreight_plugins.provisioning.kernel.min_plus_convolution import convolve, try_shortcut
from bitfreight_plugins.provisioning.kernel.mph_orders import (
    CONSTANT,
    FREE_CAPACITY,
    SOURCE_COUNT,
    measure_and_weights,
)
from bitfreight_plugins.provisioning.kernel.network import NOISE, Network, group_by
from bitfreight_plugins.provisioning.solvers.workspace import Workspace, warm_up_workspace
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner


def run_mph(
    work: Workspace, orders: Iterable[str], step: float = 1.0, shortcut: bool = True
) -> int:
    """Offer the plan of each order, until the time is up.

    Args:
        orders: Keys of `mph_orders.ORDERS`.
        step: The grid of the convolution, in Mb/s.
        shortcut: Whether to skip the convolution where one tunnel is the optimum.

    Returns:
        A request on which some order got stuck, or -1.
    """
    if overloaded_destinations(work.instance):
        return -1
    router = Router(work, step, shortcut)
    stuck_on = -1
    for order in orders:
        rates, request = router.route(order, work.run.rng)
        if request < 0:
            work.offer(rates)
        stuck_on = max(stuck_on, request)
        if work.run.should_stop:
            break
    return stuck_on


@cache
def warm_up() -> None:
    """Compile the loop, or load it from the cache."""
    Router(warm_up_workspace()).route("as-given", np.random.default_rng(0))


class Router:
    """Routes all requests of one instance, in any of the orders. See `run_mph` for the options."""

    def __init__(self, work: Workspace, step: float = 1.0, shortcut: bool = True) -> None:
        self._work = work
        self._step = float(step)
        self._shortcut = shortcut
        network = work.network
        self._first_served, choices = group_by(network.choice_source, len(network.source_capacity))
        self._served_by = network.choice_request[choices]

    def route(self, order: str, rng: np.random.Generator) -> tuple[Floats, int]:
        """The rates, of shape (choices,), and the request that it got stuck on, or -1."""
        measure, weight = measure_and_weights(order, self._work.instance, rng)
        return _route_all(
            self._work.network,
            self._work.curves,
            self._first_served,
            self._served_by,
            measure,
            weight,
            np.argsort(weight, kind="stable"),
            self._step,
            self._shortcut,
        )


@compiled
def _route_all(
    network: Network,
    curves: Curves,
    first_served: Ints,
    served_by: Ints,
    measure: int,
    weight: Floats,
    fixed_order: Ints,
    step: float,
    shortcut: bool,
) -> tuple[Floats, int]:
    """Source s can serve the requests `served_by[first_served[s]:first_served[s + 1]]`."""
    demand = network.demand
    sources = len(network.source_capacity)
    rates = np.zeros(len(network.choice_source))
    loads = np.zeros(len(network.tunnel_max_load))
    free = _finite_capacities(network)
    # The usable choices of the request in hand, of which there are `count`.
    choice = np.empty(sources, np.int64)
    tunnel = np.empty(sources, np.int64)
    load = np.empty(sources)
    room = np.empty(sources)
    share = np.empty(sources)
    measured = np.zeros(len(demand))
    waiting = np.arange(len(demand))
    if measure != CONSTANT:
        for one in range(len(rates)):
            source = network.choice_source[one]
            measured[network.choice_request[one]] += _contribution(measure, free[source])

    for turn in range(len(demand)):
        if measure == CONSTANT:
            request = fixed_order[turn]
        else:
            request = _take_next(waiting, turn, weight, measured)
        rate = demand[request]
        count = 0
        total_room = 0.0
        if rate == 0:
            continue
        for one in range(network.first_choice[request], network.first_choice[request + 1]):
            through = network.choice_tunnel[one]
            tunnel_room = network.tunnel_capacity[through] - loads[through]
            space = min(tunnel_room, free[network.choice_source[one]])
            if space > NOISE * rate:
                choice[count] = one
                tunnel[count] = through
                load[count] = loads[through]
                room[count] = rate if space >= rate * (1 - NOISE) else space
                total_room += room[count]
                count += 1
        if total_room < rate * (1 - NOISE):
            return rates, request
        usable = tunnel[:count], load[:count], room[:count]
        if not (shortcut and try_shortcut(curves, *usable, rate, share[:count])):
            convolve(curves, *usable, rate, step, share[:count])

        for index in range(count):
            if share[index] > 0:
                source = network.choice_source[choice[index]]
                rates[choice[index]] = share[index]
                loads[tunnel[index]] += share[index]
                before = _contribution(measure, free[source])
                free[source] -= share[index]
                if free[source] <= NOISE * rate:
                    free[source] = 0.0
                change = _contribution(measure, free[source]) - before
                if change != 0:
                    for position in range(first_served[source], first_served[source + 1]):
                        measured[served_by[position]] += change
    return rates, -1


@compiled_inner
def _finite_capacities(network: Network) -> Floats:
    """An unlimited source counts as one that outlasts every other, so that sums still compare."""
    free = network.source_capacity.copy()
    plenty = 2 * network.demand.sum()
    for capacity in free:
        plenty += capacity if capacity < np.inf else 0.0
    for source in range(len(free)):
        free[source] = min(free[source], plenty)
    return free


@compiled_inner
def _contribution(measure: int, free: float) -> float:
    """What a source adds to the measure of each request that it can serve."""
    if measure == FREE_CAPACITY:
        return free
    return 1.0 if measure == SOURCE_COUNT and free > 0 else 0.0


@compiled_inner
def _take_next(waiting: Ints, turn: int, weight: Floats, measured: Floats) -> int:
    """Remove the best of `waiting[turn:]`. The rest stay in order, so ties go to the first."""
    best, lowest = turn, np.inf
    for position in range(turn, len(waiting)):
        priority = weight[waiting[position]] * measured[waiting[position]]
        if priority + 1e-12 * abs(priority) < lowest:
            best, lowest = position, priority
    request = waiting[best]
    for position in range(best, turn, -1):
        waiting[position] = waiting[position - 1]
    return request
