"""Each server's level and free slots, by the traffic that it really carried."""

import math

from bitfreight import Floats
from bitfreight_envs.cdn.state import State
from bitfreight_plugins.runtime.compiled import compiled_inline, compiled_part

# The same customers add up to slightly different loads in different orders.
ROUNDING = 1e-10


@compiled_part
def take_traffic(state: State, traffic: Floats) -> None:
    """Enter the slot that has ended. A missing sample is taken to be as it was intended."""
    period = state.period[0]
    highest = state.highest
    for index in range(len(traffic)):
        server = state.servers[index]
        intended = max(server["load"], 0.0)
        sample = intended if math.isnan(traffic[index]) else traffic[index]
        if period["lag"] and server["customers"] and period["samples"]:
            # Customers err on their own, so the error grows as the root of the load.
            period["error"] += abs(sample - intended)
            period["error_weight"] += math.sqrt(max(sample, intended))
        rank = highest.shape[1] - 1
        if sample > highest[index, rank]:
            while rank and sample > highest[index, rank - 1]:
                highest[index, rank] = highest[index, rank - 1]
                rank -= 1
            highest[index, rank] = sample
        server["was_spending"] = server["is_spending"]
        server["spending"] += min(1.0, 24 / period["day"]) * (
            server["is_spending"] - server["spending"]
        )
        server["spending_long"] += (server["is_spending"] - server["spending_long"]) / period["day"]
        server["is_spending"] = 0


@compiled_inline
def settle(state: State, index: int) -> None:
    """Bring a server's level, margin, spent slots and limit up to date.

    At lag 1, the margin is one mean error of the traffic. Wider ones cost more than they save.
    """
    period = state.period[0]
    server = state.servers[index]
    free_slots = period["free_slots"]
    sunk = state.highest[index, free_slots]
    if sunk > server["level"] * (1 + 10 * ROUNDING):
        server["level"] = sunk
    server["margin"] = 0.0
    if period["error_weight"]:
        error = period["error"] / period["error_weight"] * math.sqrt(server["level"])
        server["margin"] = min(error, server["level"] / 2)
    above = server["level"] * (1 + 10 * ROUNDING)
    spent = server["spent"]
    while spent and state.highest[index, spent - 1] <= above:
        spent -= 1
    while spent < free_slots and state.highest[index, spent] > above:
        spent += 1
    server["spent"] = spent
    server["limit"] = server["capacity"]
    if server["customers"] and not server["is_spending"]:
        fill = (server["level"] - server["margin"]) * (1 + ROUNDING)
        server["limit"] = min(server["capacity"], fill)
