"""Keeps last slot's shares where they fit, and moves the rest along shortest augmenting paths."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.runtime.compiled import compiled_inline, compiled_inner, compiled_part

UNREACHED = -2
_ROOT = -1
_NOISE = 1e-11


class Split(NamedTuple):
    """A routing of all demand, which may overload sites, and the room to search it in."""

    rate: Floats  # [client, site]
    most: Floats  # [client, site]: the limit on each rate
    load: Floats  # [site]
    site_via: Ints  # [site]: the client that the search reached it by, or UNREACHED
    client_via: Ints  # [client]: the site, likewise
    queue: Ints


@compiled_inner
def split_by(shares: Floats, most_share: Floats, demand: Floats, is_whole: bool) -> Split:
    """Apply `shares[client, site]`. What `most_share` forbids goes to the client's other sites."""
    clients, sites = shares.shape
    rate = np.zeros((clients, sites))
    most = np.zeros((clients, sites))
    load = np.zeros(sites)
    for client in range(clients):
        kept = 0.0
        allowed = 0.0
        for site in range(sites):
            kept += min(shares[client, site], most_share[client, site])
            allowed += most_share[client, site]
        fill = min(1.0, (1 - kept) / (allowed - kept)) if kept < min(allowed, 1 - _NOISE) else 0.0
        total = 0.0
        for site in range(sites):
            share = min(shares[client, site], most_share[client, site])
            amount = demand[client] * (share + fill * (most_share[client, site] - share))
            rate[client, site] = np.rint(total + amount) - np.rint(total) if is_whole else amount
            most[client, site] = demand[client] * most_share[client, site]
            load[site] += rate[client, site]
            total += amount
    site_via = np.zeros(sites, np.int64)
    return Split(rate, most, load, site_via, np.zeros(clients, np.int64), np.zeros(sites, np.int64))


@compiled_inline
def drain(split: Split, limit: Floats, root: int) -> bool:
    """Bring one site down to its limit, without taking any other above its own.

    Returns:
        Whether that worked. If not, `site_via` marks a cut: sites that are all full, and whose
        traffic can go nowhere else.
    """
    rate, most, load, site_via, client_via, _ = split
    while load[root] > limit[root] * (1 + _NOISE):
        target = _nearest_room(split, limit, root)
        if target < 0:
            return False
        amount = min(load[root] - limit[root], limit[target] - load[target])
        site = target
        while site != root:
            client = site_via[site]
            amount = min(amount, most[client, site] - rate[client, site])
            site = client_via[client]
            amount = min(amount, rate[client, site])
        site = target
        while site != root:
            client = site_via[site]
            rate[client, site] += amount
            site = client_via[client]
            rate[client, site] -= amount
        load[target] += amount
        load[root] = limit[root] if amount == load[root] - limit[root] else load[root] - amount
    return True


@compiled_part
def drain_all(split: Split, limit: Floats) -> bool:
    """Whether every site could be brought down to its limit."""
    is_drained = True
    for site in range(len(limit)):
        is_drained &= drain(split, limit, site)
    return is_drained


@compiled_part
def fits(split: Split, limit: Floats) -> bool:
    """Whether there is nothing to drain."""
    is_over = False
    for site in range(len(limit)):
        is_over |= split.load[site] > limit[site] * (1 + _NOISE)
    return not is_over


@compiled_part
def update_shares(split: Split, shares: Floats) -> None:
    """A client with no traffic keeps the shares that it had."""
    for client in range(len(shares)):
        total = 0.0
        for site in range(len(split.load)):
            total += split.rate[client, site]
        for site in range(len(split.load) if total > 0 else 0):
            shares[client, site] = split.rate[client, site] / total


@compiled_inline
def _nearest_room(split: Split, limit: Floats, root: int) -> int:
    """Breadth first, since each hop moves the traffic once more. Returns -1 if there is none."""
    rate, most, load, site_via, client_via, queue = split
    site_via[:] = UNREACHED
    client_via[:] = UNREACHED
    site_via[root] = _ROOT
    queue[0] = root
    head = 0
    tail = 1
    target = -1
    widest = 0.0
    while head < tail and target < 0:
        site = queue[head]
        head += 1
        for client in range(len(client_via)):
            if client_via[client] != UNREACHED or rate[client, site] <= 0:
                continue
            client_via[client] = site
            for other in range(len(load)):
                room = most[client, other] - rate[client, other]
                if site_via[other] != UNREACHED or room <= _NOISE * most[client, other]:
                    continue
                site_via[other] = client
                queue[tail] = other
                tail += 1
                spare = limit[other] - load[other]
                if spare > _NOISE * load[other] and spare > widest:
                    widest = spare
                    target = other
    return target
