"""What changes in an episode."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_envs.cloud_wan.case import Case

SPEND, RAISE = 0, 1


class State(NamedTuple):
    slot: Ints  # one number
    served: Floats  # one number: the demand of all slots so far, with this one
    level: Floats
    spent: Ints  # how many of each site's slots lie above its level
    peaks: Floats  # [site, number]: its traffic in those
    traffic: Floats  # [slot, site]
    on_cut: Floats  # a fading share of the short slots in which each site was on the cut
    # The cut falls into parts that share no client. Each is short by an amount of its own.
    part: Ints  # of each site, or -1
    members: Ints  # the cut's clients, part by part
    first_member: Ints
    is_member: Ints
    part_short: Floats


def new_state(case: Case) -> State:
    slots, clients = case.network.demand.shape
    sites = len(case.tariff.price)
    return State(
        slot=np.full(1, -1, np.int64),
        served=np.zeros(1),
        level=case.tariff.commit.copy(),
        spent=np.zeros(sites, np.int64),
        peaks=np.zeros((sites, case.tariff.free_slots)),
        traffic=np.zeros((slots, sites)),
        on_cut=np.ones(sites),
        part=np.zeros(sites, np.int64),
        members=np.zeros(clients, np.int64),
        first_member=np.zeros(clients + 1, np.int64),
        is_member=np.zeros(clients, np.int64),
        part_short=np.zeros(clients),
    )
