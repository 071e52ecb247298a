"""What the demand so far says about this slot, and about the rest of the period.

A server's even load is what it would carry if each customer were split evenly over its servers. It
stands for the demand of the server's region, and no action changes it.
"""

import math

from bitfreight import Floats
from bitfreight_envs.cdn.state import GAINS, State
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part

_ERROR_MEMORY = 0.98
_DAYS_IN_PROFILE = 3
# How many times a day each average of the even load is renewed.
_RECENT, _SETTLED = 48, 10


@compiled_in_place
def take_history(state: State, demand: Floats) -> None:
    """`demand[slot, customer]` ends where the period starts."""
    for row in range(len(demand)):
        take_demand(state, row - len(demand), demand[row])


@compiled_part
def take_demand(state: State, slot: int, demand: Floats) -> None:
    """Learn from a slot's sample, and estimate the demand to assign. NaN is a missing sample."""
    period = state.period[0]
    smoothed = state.smoothed
    errors = state.smoothing_error
    best = 0
    for row in range(len(errors)):
        errors[row] *= _ERROR_MEMORY
        gain = GAINS[row] if period["samples"] else 1.0
        for who in range(len(demand)):
            if not math.isnan(demand[who]):
                errors[row] += abs(demand[who] - smoothed[row, who])
                smoothed[row, who] += gain * (demand[who] - smoothed[row, who])
        if errors[row] < errors[best]:
            best = row
    for who in range(len(demand)):
        is_exact = not (period["lag"] or math.isnan(demand[who]))
        state.customers[who]["demand"] = demand[who] if is_exact else smoothed[best, who]
    _take_even_loads(state, slot)


@compiled_part
def _take_even_loads(state: State, slot: int) -> None:
    period = state.period[0]
    servers = state.servers
    day = period["day"]
    total = 0.0
    for index in range(len(servers)):
        servers[index]["even"] = 0.0
    for who in range(len(state.customers)):
        customer = state.customers[who]
        part = customer["demand"] / max(1, customer["stop"] - customer["start"])
        total += customer["demand"]
        for route in range(customer["start"], customer["stop"]):
            servers[state.route_server[route]]["even"] += part
    period["samples"] += 1
    at_first = 1 / period["samples"]
    period["unit"] += at_first * (total / period["edges"] - period["unit"])
    hours = len(state.profile)
    hour = slot % day * hours // day
    state.profile_samples[hour] += 1
    hourly = 1 / min(state.profile_samples[hour], _DAYS_IN_PROFILE * day / hours)
    recent = min(1.0, max(at_first, _RECENT / day))
    settled = min(0.5, _SETTLED / day) if period["samples"] > 1 else 1.0
    for index in range(len(servers) - 1):
        server = servers[index]
        server["recent"] += recent * (server["even"] - server["recent"])
        server["settled"] += settled * (server["even"] - server["settled"])
        server["highest_even"] = max(server["highest_even"], server["settled"])
        server["mean_even"] += at_first * (server["even"] - server["mean_even"])
        state.profile[hour, index] += hourly * (server["even"] - state.profile[hour, index])


@compiled_part
def look_ahead(state: State) -> float:
    """Set each server's `ahead` and `rivals` by the hours to come, as far as they were seen before.

    Returns:
        The share of those hours that were.
    """
    period = state.period[0]
    servers = state.servers
    day = period["day"]
    hours = len(state.profile)
    now = period["slot"] % day * hours // day
    to_come = min(hours, (period["slots"] - period["slot"] - 1) * hours // day)
    known = 0
    for index in range(len(servers)):
        servers[index]["ahead"] = 0.0
        servers[index]["rivals"] = 0.0
    for later in range(1, to_come + 1):
        hour = (now + later) % hours
        if state.profile_samples[hour]:
            known += 1
            for index in range(len(servers) - 1):
                server = servers[index]
                server["ahead"] = max(server["ahead"], state.profile[hour, index])
                server["rivals"] += (state.profile[hour, index] > server["recent"]) / to_come
    return known / max(1, to_come)
