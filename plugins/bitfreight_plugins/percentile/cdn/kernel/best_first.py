"""A best-first search for an ejection chain, where following the one best step finds none.

It is a labelling algorithm on the improvement graph, whose nodes are customers, and whose arcs say
that one takes the place of another. Each customer is expanded at most once.
"""

import numpy as np

from bitfreight_plugins.percentile.cdn.kernel.ejection_chains import (
    NOISE,
    Records,
    Slot,
    add_load,
    as_int,
    penalty_of_adding,
    place,
    remove,
)
from bitfreight_plugins.percentile.penalty import penalty_change
from bitfreight_plugins.runtime.compiled import compiled_part

_OPEN = 1
_CLOSED = 2
_MOST_RIVALS = 12  # on one server. Among many small customers, a few are choice enough


@compiled_part
def find_chain(
    work: Slot, start: int, root: int, longest: int, breadth: int, size_bias: float
) -> tuple[float, int]:
    """As `ejection_chains.eject`, but it expands up to `breadth` customers, on any branches."""
    servers = work.servers
    customers = work.customers
    choices = work.choices
    labels = work.labels
    reached = work.reached
    gain = penalty_of_adding(servers, as_int(customers[root]["server"]), -customers[root]["demand"])
    if gain >= 0:
        return 0.0, start
    enough = NOISE * gain
    per_mbps = -size_bias * gain / customers[root]["demand"]
    labels[root]["change"] = gain
    labels[root]["before"] = -1
    labels[root]["moves"] = 1
    reached[0]["customer"] = root
    count = 1
    closed = 0
    target = -1
    who = root
    least = 0.0
    while target < 0 and closed < min(count, breadth):
        best = closed
        for at in range(closed + 1, count):
            if reached[at]["score"] < reached[best]["score"]:
                best = at
        who = as_int(reached[best]["customer"])
        reached[best]["customer"] = reached[closed]["customer"]
        reached[best]["score"] = reached[closed]["score"]
        labels[reached[best]["customer"]]["place"] = best
        reached[closed]["customer"] = who
        closed += 1
        label = labels[who]
        label["state"] = _CLOSED
        held = customers[who]
        demand = held["demand"]
        allowed = enough - label["change"]
        least = allowed
        may_push = label["moves"] < longest and closed < breadth
        _shift_loads(servers, customers, labels, who, 1.0)
        for choice in range(held["start"], held["stop"]):
            edge = choices[choice]
            if edge == held["server"]:
                continue
            server = servers[edge]
            excess = server["load"] - server["limit"]
            room = server["capacity"] - server["load"]
            weight = server["weight"]
            # The penalty is convex, so its slope above the edge gives a quick lower bound.
            slope = _slope_above(servers, edge)
            if demand <= room and (
                penalty_change(weight, excess, excess + demand) + slope * demand < least
            ):
                added = penalty_of_adding(servers, edge, demand)
                if added < least:
                    least = added
                    target = edge
            other = as_int(server["first"]) if may_push and target < 0 else -1
            for _ in range(_MOST_RIVALS):
                if other < 0:
                    break
                rival = customers[other]
                rate = demand - rival["demand"]
                mark = labels[other]
                bound = penalty_change(weight, excess, excess + rate) + slope * rate
                if (bound < allowed) & (rate <= room) & (mark["state"] != _CLOSED):
                    change = label["change"] + penalty_of_adding(servers, edge, rate)
                    if change < (mark["change"] if mark["state"] == _OPEN else enough):
                        if mark["state"] != _OPEN:
                            mark["state"] = _OPEN
                            mark["place"] = count
                            reached[count]["customer"] = other
                            count += 1
                        mark["change"] = change
                        mark["before"] = who
                        mark["moves"] = label["moves"] + 1
                        reached[mark["place"]]["score"] = change + per_mbps * rival["demand"]
                other = as_int(rival["next"])
        _shift_loads(servers, customers, labels, who, -1.0)
    for at in range(count):
        labels[reached[at]["customer"]]["state"] = 0
    if target < 0:
        return 0.0, start
    return labels[who]["change"] + least, _carry_out(work, start, who, target)


@compiled_part
def _slope_above(servers: Records, edge: int) -> float:
    """How fast the penalty of an edge server's ancestors rises with its load."""
    slope = 0.0
    share = servers[edge]["miss_rate"]
    index = servers[edge]["parent"]
    top = np.uint32(len(servers) - 1)
    while index != top:
        server = servers[index]
        slope += 2 * share * server["weight"] * max(server["load"] - server["limit"], 0.0)
        share *= server["miss_rate"]
        index = server["parent"]
    return slope


@compiled_part
def _shift_loads(
    servers: Records, customers: Records, labels: Records, last: int, sign: float
) -> None:
    """Give the servers the loads of the chain that pushes out `last`, or with -1 take them back."""
    who = last
    while who >= 0:
        before = as_int(labels[who]["before"])
        arriving = customers[before]["demand"] if before >= 0 else 0.0
        edge = as_int(customers[who]["server"])
        add_load(servers, edge, sign * (arriving - customers[who]["demand"]))
        who = before


@compiled_part
def _carry_out(work: Slot, start: int, last: int, target: int) -> int:
    """Make the chain's moves, from its end. Returns the trail's new end."""
    who = last
    edge = target
    stop = start
    while who >= 0:
        home = as_int(work.customers[who]["server"])
        work.trail[stop, 0] = who
        work.trail[stop, 1] = home
        stop += 1
        remove(work.servers, work.customers, who)
        place(work.servers, work.customers, who, edge)
        edge = home
        who = as_int(work.labels[who]["before"])
    return stop
