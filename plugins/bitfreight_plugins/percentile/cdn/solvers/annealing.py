"""Simulated annealing on the bill itself, for instances where single customers decide it."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.annealing import metropolis_threshold
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below
from bitfreight_plugins.percentile.cdn.solvers.network import Network, load_of
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner

_COOLING = 0.03  # the last temperature over the first


def anneal(
    network: Network, board: Board, start: Ints, heat: float, tries: int, rng_state: Ints
) -> Ints:
    """The cheapest assignment met on the way. `heat` is the first temperature, as a cost."""
    load, best = load_of(network, start), start.copy()
    level, top = board.levels_of(load), np.zeros(board.free_slots + 1)
    price, commit = board.price, board.commit
    _anneal(network, price, commit, start.copy(), best, load, level, top, heat, tries, rng_state)
    return best


def warm_up(network: Network, assignment: Ints) -> None:
    """Compile, on a network of one server and one slot."""
    one, load, rng_state = np.ones(1), np.ones((1, 1)), np.zeros(1, np.int64)
    _anneal(network, one, one, assignment, assignment, load, one, one, 1.0, 0, rng_state)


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
    heat: float,
    tries: int,
    rng_state: Ints,
) -> None:
    slots, customers = assignment.shape
    parent, first_route, miss_rate = network.parent, network.first_route, network.miss_rate
    old_servers, old_load, new_level = assignment[0].copy(), level.copy(), level.copy()
    above_best = 0.0
    for attempt in range(tries):
        slot = draw_below(rng_state, slots)
        for who in range(customers):
            old_servers[who] = assignment[slot, who]
        has_moved = False
        while not has_moved or draw(rng_state) < 0.5:  # one customer or several at once
            who, has_moved = draw_below(rng_state, customers), True
            if old_servers[who] >= 0:
                choices = first_route[who + 1] - first_route[who]
                route = first_route[who] + draw_below(rng_state, choices)
                if network.is_up[network.period[slot], route]:
                    assignment[slot, who] = network.route_server[route]
        for server in range(len(parent)):
            old_load[server], load[slot, server] = load[slot, server], 0.0
        for who in range(customers):
            server, rate = assignment[slot, who], network.demand[slot, who]
            while server >= 0:
                load[slot, server] += rate
                server, rate = parent[server], rate * miss_rate[slot, server]
        change = 0.0
        for server in range(len(parent)):
            before, after, billed = old_load[server], load[slot, server], level[server]
            if after > before and after > network.capacity[slot, server]:
                change = np.inf
            elif after != before and max(before, after) >= billed * (1 - 1e-12):
                billed = _billed(load, server, commit[server], top)
            change += price[server] * (billed - level[server])
            new_level[server] = billed
        temperature = heat * _COOLING ** (attempt / tries)
        if change <= 0 or change < metropolis_threshold(temperature, draw(rng_state)):
            level, new_level, above_best = new_level, level, above_best + change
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
        rate, place = load[slot, server], 0
        if rate > top[0]:
            while place + 1 < len(top) and top[place + 1] < rate:
                top[place] = top[place + 1]
                place += 1
            top[place] = rate
    return top[0]
