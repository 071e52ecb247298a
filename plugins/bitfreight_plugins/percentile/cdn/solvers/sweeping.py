"""One pass over the slots: re-assign customers, and buy and sell free slots at their prices."""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.random_numbers import draw
from bitfreight_plugins.percentile.cdn.solvers import moves
from bitfreight_plugins.percentile.cdn.solvers.moves import Slot, as_int
from bitfreight_plugins.percentile.cdn.solvers.network import Network
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner


class State(NamedTuple):
    """The assignment is always within capacities. Loads may lie above the target levels."""

    assignment: Ints
    load: Floats  # [slot, server]
    is_free: Bools  # [slot, server]: whether the load may exceed the level at no penalty
    level: Floats
    spare: Ints  # each server's free slots that are not taken
    rent: Floats  # what each server asks for its last free slot, in units of the bill


class Terms(NamedTuple):
    """The rules of one pass."""

    softness: float  # a penalty over twice this is in units of the bill
    steepness: float  # by what share the rent falls with each spare free slot
    purchases: int  # the most in one slot; 0 closes the market
    longest: int  # the most moves in a chain
    ripple: int  # the same, while a trade is tried


@compiled
def sweep(
    work: Slot, network: Network, state: State, price: Floats, terms: Terms, slots: Ints
) -> None:
    servers = work.servers
    for slot in slots:
        is_over = False
        for index in range(len(price)):
            limit = np.inf if state.is_free[slot, index] else state.level[index]
            servers[index]["limit"], servers[index]["weight"] = limit, price[index]
            is_over |= state.load[slot, index] > limit and price[index] > 0
        seller = _any_free(work, network) if terms.purchases else -1
        if not is_over and seller < 0:
            continue
        moves.enter(work, network, slot, state.assignment)
        moves.improve_all(work, terms.longest)
        nobody = buyer = as_int(-1)
        for _ in range(terms.purchases):
            buyer = _neediest(work, network, state, terms)
            if buyer < 0 or not _trade(work, network, state, terms, slot, buyer, nobody):
                break
            buyer = nobody
        if seller >= 0:
            partner = buyer if draw(work.rng_state) < 0.5 else nobody
            _trade(work, network, state, terms, slot, partner, seller)
        moves.leave(work, slot, state.assignment, state.load)


@compiled_inner
def _any_free(work: Slot, network: Network) -> int:
    """A random one of the edge servers that have a free slot here, or -1."""
    chosen, count = -1, 0
    for index in range(len(network.parent)):
        is_edge = network.first_neighbour[index + 1] > network.first_neighbour[index]
        if is_edge and work.servers[index]["limit"] == np.inf:
            count += 1
            if draw(work.rng_state) * count < 1:
                chosen = index
    return chosen


@compiled_inner
def _rent(state: State, terms: Terms, server: int, spare: int) -> float:
    """The penalty that a free slot must save, if taking it leaves that many spare."""
    return 2 * terms.softness * state.rent[server] * np.exp(-terms.steepness * spare)


@compiled_inner
def _neediest(work: Slot, network: Network, state: State, terms: Terms) -> int:
    """An edge server whose free slot looks worth its rent, by the overloads around it, or -1."""
    servers, customers, rng_state = work.servers, work.customers, work.rng_state
    chosen, best = -1, 0.5
    for index in range(len(network.parent)):
        server = servers[index]
        if server["limit"] == np.inf or state.spare[index] == 0:
            continue
        relief, nearby = 0.0, 0.0
        for at in range(network.first_neighbour[index], network.first_neighbour[index + 1]):
            customer = customers[network.neighbours[at]]
            if customer["server"] >= 0:
                host = servers[customer["server"]]
                excess = max(host["load"] - host["limit"], 0.0)
                relief += 2 * host["weight"] * excess * customer["demand"]
                nearby += customer["demand"]
        if relief > 0:
            relief *= min(1.0, (server["capacity"] - server["limit"]) / nearby)
            worth = relief / _rent(state, terms, index, state.spare[index] - 1)
            worth *= 0.5 + draw(rng_state)
            if worth > best:
                chosen, best = index, worth
    return chosen


@compiled_inner
def _trade(
    work: Slot, network: Network, state: State, terms: Terms, slot: int, buyer: int, seller: int
) -> bool:
    """Give one server a free slot here and take another's, if that pays. Either may be -1."""
    servers, change = work.servers, 0.0
    for index, sign in ((buyer, 1), (seller, -1)):
        if index >= 0:
            server = servers[index]
            penalty = server["weight"] * max(server["load"] - state.level[index], 0.0) ** 2
            rent = _rent(state, terms, index, state.spare[index] - (sign > 0))
            change += sign * (rent - penalty)
            server["limit"] = np.inf if sign > 0 else state.level[index]
    saved, steps = _ripple(work, network, buyer, seller, terms.ripple)
    pays = change < saved
    if not pays:
        moves.undo(servers, work.customers, work.trail, as_int(0), steps)
    for index, sign in ((buyer, 1), (seller, -1)):
        if index >= 0:
            if pays:
                state.is_free[slot, index] = sign > 0
                state.spare[index] -= sign
            servers[index]["limit"] = np.inf if state.is_free[slot, index] else state.level[index]
    return pays


@compiled_inner
def _ripple(
    work: Slot, network: Network, buyer: int, seller: int, longest: int
) -> tuple[float, int]:
    """Re-assign customers outwards from two servers. Returns the saving and the trail's end."""
    servers, customers, choices, trail = work.servers, work.customers, work.choices, work.trail
    queue, rng_state = work.queue, work.rng_state
    neighbours, first = network.neighbours, network.first_neighbour
    saved, steps, seen, head, tail = 0.0, as_int(0), 0, 0, 0
    relieved, burdened = buyer, seller
    while True:
        # Those who could use the room, and those who now have too little.
        at, stop = (first[relieved], first[relieved + 1]) if relieved >= 0 else (0, 0)
        guest = servers[burdened]["first"] if burdened >= 0 else -1
        while at < stop or guest >= 0:
            if at < stop:
                who, at = neighbours[at], at + 1
            else:
                who, guest = guest, customers[guest]["next"]
            customer = customers[who]
            if customer["server"] >= 0 and not customer["is_queued"]:
                host = servers[customer["server"]]
                if host["load"] > host["limit"]:
                    customer["is_queued"], queue[tail] = 1, who
                    tail = tail + 1 if tail + 1 < len(queue) else 0
        while seen == steps and head != tail:
            who = queue[head]
            head = head + 1 if head + 1 < len(queue) else 0
            customers[who]["is_queued"] = 0
            if steps + longest <= len(trail):
                thrift = draw(rng_state)
                change, steps = moves.eject(
                    servers, customers, choices, trail, steps, who, longest, thrift
                )
                saved -= change
        if seen == steps:
            return saved, steps
        relieved, burdened = trail[seen, 1], customers[trail[seen, 0]]["server"]
        seen += 1


def warm_up(work: Slot, network: Network, assignment: Ints) -> None:
    """Compile, on a network of one server and one slot."""
    load, is_free, spare = np.ones((1, 1)), np.zeros((1, 1), bool), np.zeros(1, np.int64)
    state = State(assignment, load, is_free, np.ones(1), spare, np.ones(1))
    sweep(work, network, state, np.ones(1), Terms(1.0, 1.0, 1, 1, 1), np.zeros(1, np.int64))
