"""The subproblems of the bound from patterns: a multiple-choice knapsack for each node."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.runtime.compiled import compiled


class Knapsacks(NamedTuple):
    """Those of all the sources, or of all the destinations. Amounts are in whole units."""

    first_tunnel: Ints  # (nodes + 1,); it splits `tunnels`
    tunnels: Ints
    size: Ints  # (nodes,): the most that the loads of a node's tunnels add up to
    slack: int  # how far below that they may stay
    loads: Ints  # (tunnels,): each node's latest pattern


@compiled
def solve_knapsacks(knapsacks: Knapsacks, first_item: Ints, cost: Floats) -> float:
    """Put each node's cheapest pattern into `knapsacks.loads`, and return what they cost in all.

    Args:
        knapsacks: Each must have a solution.
        first_item: An item is a tunnel at a load. That of tunnel t at x units, from 1 up, is
            `first_item[t] + x - 1`. Shape (tunnels + 1,).
        cost: Of each item. An empty tunnel is free.
    """
    loads = knapsacks.loads
    total = 0.0
    for node in range(len(knapsacks.size)):
        size = knapsacks.size[node]
        tunnels = knapsacks.tunnels[knapsacks.first_tunnel[node] : knapsacks.first_tunnel[node + 1]]
        # Each is by amount. `floor` is `least` as it would be if a tunnel could be used repeatedly.
        cheapest = np.empty(size + 1)
        floor = np.empty(size + 1)
        least = np.empty(size + 1)
        before = np.empty(size + 1)
        for amount in range(size + 1):
            cheapest[amount] = np.inf
            least[amount] = 0.0 if amount <= knapsacks.slack else np.inf
        ceiling = 0.0  # what the latest pattern costs now
        unfilled = size
        widest = 0
        for tunnel in tunnels:
            costs = cost[first_item[tunnel] : first_item[tunnel + 1]]
            widest = max(widest, len(costs))
            for item in range(len(costs)):
                cheapest[item + 1] = min(cheapest[item + 1], costs[item])
            if loads[tunnel]:
                ceiling += costs[loads[tunnel] - 1]
                unfilled -= loads[tunnel]
        if unfilled > knapsacks.slack:
            ceiling = np.inf
        for amount in range(size + 1):
            lowest = least[amount]
            for load in range(1, min(amount, widest) + 1):
                lowest = min(lowest, floor[amount - load] + cheapest[load])
            floor[amount] = lowest
        taken = np.zeros((len(tunnels), size + 1), np.int16)
        for place, tunnel in enumerate(tunnels):
            costs = cost[first_item[tunnel] : first_item[tunnel + 1]]
            is_saved = False
            for load in range(1, len(costs) + 1):
                price = costs[load - 1]
                # Most items cannot be in a pattern that beats the latest.
                if price + floor[size - load] > ceiling and load != loads[tunnel]:
                    continue
                if not is_saved:
                    for amount in range(size + 1):
                        before[amount] = least[amount]
                    is_saved = True
                for amount in range(load, size + 1):
                    if before[amount - load] + price < least[amount]:
                        least[amount] = before[amount - load] + price
                        taken[place, amount] = load
        total += least[size]
        for place in range(len(tunnels) - 1, -1, -1):
            loads[tunnels[place]] = taken[place, size]
            size -= taken[place, size]
    return total
