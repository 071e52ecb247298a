"""What covering remembers between slots, and its room to work."""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.percentile.cloud_wan.online.views import Network

SLOT, KNOWN, PEAK, RECENT, PRESSURE = range(5)  # the entries of `State.figures`


class State(NamedTuple):
    slots: int
    is_whole: bool
    price: Floats  # [site], over the mean
    level: Floats  # [site]
    ledger: Floats  # [site, rank]
    usual: Floats  # [client]: the mean demand
    lack: Floats  # [client]: the share of recent slots in which the levels were short for it
    figures: Floats
    # These hold for one slot.
    ceiling: Floats  # [site]
    left: Floats  # [site]: free slots
    supply: Floats  # [client]: the free slots of its sites, for each slot that remains
    burst_score: Floats  # [site]: the terms that do not depend on the cut
    raise_score: Floats  # [site]: likewise
    bursts: Bools  # [site]


def new_state(network: Network, past: Floats) -> State:
    """`past` is the demand of earlier slots, of which a period's worth counts."""
    clients, sites = network.reach.shape
    past = past[-network.slots :]
    past = past[~np.isnan(past).any(axis=1)]
    usual = past.sum(axis=0) / max(len(past), 1)
    peak = past.sum(axis=1).max(initial=0)
    return State(
        slots=int(network.slots),
        is_whole=bool(network.integral),
        price=network.price / (network.price.mean() or 1.0),
        level=np.array(network.commit, float),
        ledger=np.zeros((sites, network.free_slots + 1)),
        usual=usual,
        lack=np.zeros(clients),
        figures=np.array([0, len(past), peak, usual.sum(), 0], float),
        ceiling=np.zeros(sites),
        left=np.zeros(sites),
        supply=np.zeros(clients),
        burst_score=np.zeros(sites),
        raise_score=np.zeros(sites),
        bursts=np.zeros(sites, bool),
    )
