"""MPH's outer loop: pick a request, route it, take its rate off the capacities, and repeat."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.provisioning.solvers.convolution import convolve, try_shortcut
from bitfreight_plugins.provisioning.solvers.curves import Curves
from bitfreight_plugins.provisioning.solvers.network import NOISE, Network
from bitfreight_plugins.provisioning.solvers.orders import ORDERS, Measure
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner

_FIXED, _SOURCE_COUNT, _FREE_CAPACITY = 0, 1, 2


class Router:
    """Routes all requests of one instance, in any of the orders."""

    def __init__(self, work: Workspace, step: float = 1.0, shortcut: bool = True) -> None:
        self._work = work
        self._step = float(step)
        self._shortcut = shortcut
        network = work.network
        by_source = np.argsort(network.choice_source, kind="stable")
        self._served_by = network.choice_request[by_source]
        sources = np.arange(len(network.source_capacity) + 1)
        self._first_served = np.searchsorted(network.choice_source[by_source], sources)

    def route(self, order: str) -> tuple[Floats, int]:
        """The rate on each choice, and the request that it got stuck on, or -1."""
        follows, weight = self._priorities(order)
        return _route_all(
            self._work.network,
            self._work.curves,
            self._first_served,
            self._served_by,
            follows,
            weight,
            np.argsort(weight, kind="stable"),
            self._step,
            self._shortcut,
        )

    def _priorities(self, order: str) -> tuple[int, Floats]:
        """The request with the lowest weight, times what the order follows, is served next."""
        instance, demand = self._work.instance, self._work.network.demand
        measure, sign = ORDERS[order]
        match measure:
            case Measure.POSITION:
                return _FIXED, np.zeros(len(demand))
            case Measure.CHANCE:
                return _FIXED, self._work.run.rng.random(len(demand))
            case Measure.SIZE:
                return _FIXED, sign * instance.items.size[instance.requests.item]
            case Measure.RATE:
                return _FIXED, sign * demand
            case Measure.SOURCES:
                return _SOURCE_COUNT, np.full(len(demand), sign)
            case Measure.CAPACITY:
                return _FREE_CAPACITY, np.full(len(demand), sign)
            case Measure.HEADROOM:
                return _FREE_CAPACITY, sign / np.maximum(demand, 1e-100)


@compiled
def _route_all(
    network: Network,
    curves: Curves,
    first_served: Ints,
    served_by: Ints,
    follows: int,
    weight: Floats,
    fixed_order: Ints,
    step: float,
    shortcut: bool,
) -> tuple[Floats, int]:
    demand, sources = network.demand, len(network.source_capacity)
    rates, loads = np.zeros(len(network.choice_source)), np.zeros(len(network.tunnel_most))
    free = _finite_capacities(network)
    choice, tunnel = np.empty(sources, np.int64), np.empty(sources, np.int64)
    load, room, share = np.empty(sources), np.empty(sources), np.empty(sources)
    measure, waiting = np.zeros(len(demand)), np.arange(len(demand))
    if follows != _FIXED:
        for one in range(len(rates)):
            measure[network.choice_request[one]] += _worth(
                follows, free[network.choice_source[one]]
            )

    for turn in range(len(demand)):
        request = (
            fixed_order[turn] if follows == _FIXED else _take_next(waiting, turn, weight, measure)
        )
        rate, count, total_room = demand[request], 0, 0.0
        if rate == 0:
            continue
        for one in range(network.first_choice[request], network.first_choice[request + 1]):
            through = network.choice_tunnel[one]
            space = min(
                network.tunnel_capacity[through] - loads[through], free[network.choice_source[one]]
            )
            if space > NOISE * rate:
                choice[count], tunnel[count], load[count] = one, through, loads[through]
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
                before = _worth(follows, free[source])
                free[source] -= share[index]
                if free[source] <= NOISE * rate:
                    free[source] = 0.0
                change = _worth(follows, free[source]) - before
                if change != 0:
                    for position in range(first_served[source], first_served[source + 1]):
                        measure[served_by[position]] += change
    return rates, -1


@compiled_inner
def _finite_capacities(network: Network) -> Floats:
    """An unlimited source counts as one that outlasts every other, so that sums still compare."""
    free, plenty = network.source_capacity.copy(), 2 * network.demand.sum()
    for capacity in free:
        plenty += capacity if capacity < np.inf else 0.0
    for source in range(len(free)):
        free[source] = min(free[source], plenty)
    return free


@compiled_inner
def _worth(follows: int, free: float) -> float:
    """What a source adds to the measure of each request that it can serve."""
    if follows == _FREE_CAPACITY:
        return free
    return 1.0 if follows == _SOURCE_COUNT and free > 0 else 0.0


@compiled_inner
def _take_next(waiting: Ints, turn: int, weight: Floats, measure: Floats) -> int:
    """Remove the best of `waiting[turn:]`. The rest stay in order, so ties go to the first."""
    best, lowest = turn, np.inf
    for position in range(turn, len(waiting)):
        priority = weight[waiting[position]] * measure[waiting[position]]
        if priority + 1e-12 * abs(priority) < lowest:
            best, lowest = position, priority
    request = waiting[best]
    for position in range(best, turn, -1):
        waiting[position] = waiting[position - 1]
    return request
