"""Steps of the primal-dual hybrid gradient method on the flows of a block of slots.

All slots have the same routes, so the innermost loops run over slots, several to an instruction.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats, Ints
from bitfreight_plugins.runtime.compiled import compiled_in_place

Singles = NDArray[np.float32]
_ZERO = np.float32(0)
_ONE = np.float32(1)
_TINY = np.float32(1e-12)


class Blocks(NamedTuple):
    """Each is indexed `[block, row, slot]`. A row is a server, unless it says otherwise."""

    share: Singles  # of a route in its customer's demand; -1 while the route is down
    demand: Singles  # of a customer
    miss_rate: Singles
    highest: Singles  # the most that the server can carry
    stiffness: Singles  # the dual step
    weight: Singles  # one row: the part of the period that the slot stands for
    load: Singles
    dual: Singles  # the price of load on the server itself
    path_dual: Singles  # the same with its misses, up to the root
    burst: Singles  # how much of the room above the level is in use, from 0 to 1


class Tree(NamedTuple):
    first_route: Ints
    route_server: Ints
    parent: Ints
    upwards: Ints  # the servers, children before their parents


class Prices(NamedTuple):
    """The arrays are indexed `[server]`."""

    level: Singles
    multiplier: Singles
    concavity: Singles
    give: Singles  # the overload that a dual of 1 allows
    agility: np.float32  # the share of the way that a burst moves towards its load


@compiled_in_place
def step_blocks(
    blocks: Blocks, tree: Tree, prices: Prices, chosen: Ints, scratch: Singles, sums: Floats
) -> None:
    """Take one step in each chosen block.

    Args:
        blocks: Their shares, loads, duals and bursts are updated.
        tree: The routes and servers.
        prices: What the slots have in common.
        chosen: The blocks to work on.
        scratch: `[server + 2, slot]`.
        sums: `[block, 3, server]`. It gets what a higher level would save, the free slots used,
            and the sum of the duals.
    """
    width = scratch.shape[1]
    total = scratch[-1]
    count = scratch[-2]
    for block in chosen:
        for server in tree.upwards:
            fresh = scratch[server]
            for slot in range(width):
                fresh[slot] = _ZERO
        for customer in range(len(tree.first_route) - 1):
            first = tree.first_route[customer]
            last = tree.first_route[customer + 1]
            # Projection on the simplex, by one step of Michelot's method from the routes in use.
            for slot in range(width):
                total[slot] = _ZERO
                count[slot] = _TINY
            for route in range(first, last):
                share = blocks.share[block, route]
                price = blocks.path_dual[block, tree.route_server[route]]
                for slot in range(width):
                    is_used = _ONE if share[slot] > _ZERO else _ZERO
                    total[slot] += is_used * price[slot]
                    count[slot] += is_used
            for slot in range(width):
                total[slot] /= count[slot]
                count[slot] = _TINY
            for route in range(first, last):
                share = blocks.share[block, route]
                price = blocks.path_dual[block, tree.route_server[route]]
                for slot in range(width):
                    old = share[slot]
                    new = max(old + total[slot] - price[slot], _ZERO)
                    share[slot] = old if old < _ZERO else new
                    count[slot] += _ZERO if old < _ZERO else new
            for slot in range(width):
                count[slot] = _ONE / count[slot]
            demand = blocks.demand[block, customer]
            for route in range(first, last):
                share = blocks.share[block, route]
                fresh = scratch[tree.route_server[route]]
                for slot in range(width):
                    old = share[slot]
                    new = max(old, _ZERO) * count[slot]
                    share[slot] = old if old < _ZERO else new
                    fresh[slot] += new * demand[slot]
        weight = blocks.weight[block, 0]
        for server in tree.upwards:
            fresh = scratch[server]
            load = blocks.load[block, server]
            dual = blocks.dual[block, server]
            burst = blocks.burst[block, server]
            highest = blocks.highest[block, server]
            stiffness = blocks.stiffness[block, server]
            level = prices.level[server]
            concavity = prices.concavity[server]
            give = prices.give[server]
            steepest = prices.multiplier[server] * (_ONE + concavity)
            for slot in range(width):
                room = max(highest[slot] - level, _TINY)
                bend = _ONE + concavity * burst[slot]
                slope = steepest / (room * bend * bend)
                ahead = fresh[slot] + fresh[slot] - load[slot]
                paid = (dual[slot] + stiffness[slot] * (ahead - level)) / (
                    _ONE + stiffness[slot] * give
                )
                paid = min(max(paid, _ZERO), slope)
                dual[slot] = max(paid, dual[slot] + stiffness[slot] * (ahead - highest[slot]))
                total[slot] = paid
            for slot in range(width):
                room = max(highest[slot] - level, _TINY)
                used = min(max((fresh[slot] - level - give * total[slot]) / room, _ZERO), _ONE)
                burst[slot] += prices.agility * (used - burst[slot])
                load[slot] = fresh[slot]
            for slot in range(width):
                used = burst[slot]
                total[slot] *= weight[slot] * (_ONE - used)
                count[slot] = weight[slot] * used * (_ONE + concavity) / (_ONE + concavity * used)
            saving = _ZERO
            spent = _ZERO
            duals = _ZERO
            for slot in range(width):
                saving += total[slot]
                spent += count[slot]
                duals += dual[slot]
            sums[block, 0, server] = saving
            sums[block, 1, server] = spent
            sums[block, 2, server] = duals
            if tree.parent[server] >= 0:
                above = scratch[tree.parent[server]]
                miss_rate = blocks.miss_rate[block, server]
                for slot in range(width):
                    above[slot] += fresh[slot] * miss_rate[slot]
        for place in range(len(tree.upwards) - 1, -1, -1):
            server = tree.upwards[place]
            price = blocks.path_dual[block, server]
            dual = blocks.dual[block, server]
            for slot in range(width):
                price[slot] = dual[slot]
            if tree.parent[server] >= 0:
                above = blocks.path_dual[block, tree.parent[server]]
                miss_rate = blocks.miss_rate[block, server]
                for slot in range(width):
                    price[slot] += miss_rate[slot] * above[slot]
