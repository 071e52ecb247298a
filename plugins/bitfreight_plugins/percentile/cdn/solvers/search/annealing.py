"""Simulated annealing on the bill itself, for instances where single customers decide it.

A move gives one or several customers of one slot a random server. It stands if the capacities hold
and the change in the bill passes the Metropolis test. The temperature falls geometrically.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.annealing import metropolis_threshold
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below
from bitfreight_plugins.percentile.cdn.kernel.network import Network, load_of
from bitfreight_plugins.percentile.cdn.solvers.search.parameters import SearchParameters
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner


class _Rules(NamedTuple):
    heat: float
    cooling: float
    tries: int
    another_customer: float


def anneal(
    network: Network,
    board: Board,
    start: Ints,
    heat: float,
    parameters: SearchParameters,
    rng_state: Ints,
) -> Ints:
    """The cheapest assignment met on the way, `[slot, customer]`.

    Args:
        network: The instance.
        board: It has the terms of the bill.
        start: `[slot, customer]`, an assignment within the capacities. It is left as it is.
        heat: The first temperature, as a cost.
        parameters: They give the number of moves and the cooling.
        rng_state: For `random_numbers`.
    """
    load = load_of(network, start)
    best = start.copy()
    level = board.levels_of(load)
    top = np.zeros(board.free_slots + 1)
    tries = min(parameters.tries_each * start.size, parameters.most_tries)
    rules = _Rules(heat, parameters.cooling, tries, parameters.another_customer)
    price, commit = board.price, board.commit
    _anneal(network, price, commit, start.copy(), best, load, level, top, rules, rng_state)
    return best


def warm_up(network: Network, assignment: Ints) -> None:
    """Compile, on a network of one server and one slot."""
    one = np.ones(1)
    load = np.ones((1, 1))
    rng_state = np.zeros(1, np.int64)
    rules = _Rules(1.0, 1.0, 0, 0.0)
    _anneal(network, one, one, assignment, assignment, load, one, one, rules, rng_state)


@compiled
def _anneal(
    network: Network,
    price: Floats,
    commit: Floats,
    assignment: Ints,
    best: Ints,
    load: Floats,
    level: Floats,
    top: Floats,
    rules: _Rules,
    rng_state: Ints,
) -> None:
    slots, customers = assignment.shape
    parent = network.parent
    first_route = network.first_route
    miss_rate = network.miss_rate
    old_servers = assignment[0].copy()
    old_load = level.copy()
    new_level = level.copy()
    above_best = 0.0
    for attempt in range(rules.tries):
        slot = draw_below(rng_state, slots)
        for who in range(customers):
            old_servers[who] = assignment[slot, who]
        has_moved = False
        while not has_moved or draw(rng_state) < rules.another_customer:
            who = draw_below(rng_state, customers)
            has_moved = True
            if old_servers[who] >= 0:
                choices = first_route[who + 1] - first_route[who]
                route = first_route[who] + draw_below(rng_state, choices)
                if network.is_up[network.period[slot], route]:
                    assignment[slot, who] = network.route_server[route]
        for server in range(len(parent)):
            old_load[server] = load[slot, server]
            load[slot, server] = 0.0
        for who in range(customers):
            server = assignment[slot, who]
            rate = network.demand[slot, who]
            while server >= 0:
                load[slot, server] += rate
                server, rate = parent[server], rate * miss_rate[slot, server]
        change = 0.0
        for server in range(len(parent)):
            before = old_load[server]
            after = load[slot, server]
            billed = level[server]
            if after > before and after > network.capacity[slot, server]:
                change = np.inf
            elif after != before and max(before, after) >= billed * (1 - 1e-12):
                billed = _billed(load, server, commit[server], top)
            change += price[server] * (billed - level[server])
            new_level[server] = billed
        temperature = rules.heat * rules.cooling ** (attempt / rules.tries)
        if change <= 0 or change < metropolis_threshold(temperature, draw(rng_state)):
            level, new_level = new_level, level
            above_best += change
            if above_best < 0:
                above_best = 0.0
                for cell in range(assignment.size):
                    best.flat[cell] = assignment.flat[cell]
        else:
            for who in range(customers):
                assignment[slot, who] = old_servers[who]
            for server in range(len(parent)):
                load[slot, server] = old_load[server]


@compiled_inner
def _billed(load: Floats, server: int, commit: float, top: Floats) -> float:
    """`top` is room for the highest loads, in rising order: the free ones and the billed one."""
    for place in range(len(top)):
        top[place] = commit
    for slot in range(len(load)):
        rate = load[slot, server]
        place = 0
        if rate > top[0]:
            while place + 1 < len(top) and top[place + 1] < rate:
                top[place] = top[place + 1]
                place += 1
            top[place] = rate
    return top[0]
