"""An instance of any tree problem as flat arrays, and the routes that solvers keep for it.

A party is a sender or receiver, and has options: the relays that it may use. In nba each node is a
party whose only option is itself, and feeding it adds no traffic. Meters are each relay's egress
and then, in nba, each relay's ingress.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.trees.instance import TreeInstance
from bitfreight_plugins.percentile.trees.schedule import members_of

ROOT, ABSENT = -1, -2
# Far inside the checker's tolerance, and far outside the rounding of a sum of rates.
ROUNDING = 1e-11
_MOST_RELAYS = np.iinfo(np.int16).max  # that `Routes` can tell apart


class Network(NamedTuple):
    """An array `first_x` has where each row's x begin, and one more entry for the end."""

    relays: int
    has_users: bool  # else it has ingress meters
    capacity: Floats  # [slot, meter]
    first_arc: Ints
    heads: Ints
    outages: Ints  # rows of relay, peer, start, end; party p is the peer relays + p
    first_option: Ints
    options: Ints
    first_tree: Ints
    rate: Floats
    sender: Ints
    first_delivery: Ints
    receiver: Ints
    audience: Ints  # how many viewers a delivery is for
    first_feed: Ints  # a delivery has room for as many feeds as it could ever use


class Routes(NamedTuple):
    parent: NDArray[np.int16]  # [tree, relay]: a relay, ROOT or ABSENT
    feeder: NDArray[np.int16]
    viewers: NDArray[np.int32]  # of each feed; 0 where it is not in use
    load: Floats  # [slot, meter]

    def copy(self) -> "Routes":
        return Routes(self.parent.copy(), self.feeder.copy(), self.viewers.copy(), self.load.copy())

    def take(self, other: "Routes") -> None:
        self.parent[:], self.feeder[:], self.viewers[:], self.load[:] = other


def firsts(lengths: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def owners(first: Ints) -> Ints:
    """The row that each entry belongs to."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def build_network(
    instance: TreeInstance, capacities: Sequence[Floats], options: Sequence[Ints]
) -> Network:
    """The arrays of an instance.

    Args:
        instance: Of any of the three problems.
        capacities: Egress, and ingress if that is billed, each `[slot, relay]`.
        options: For each party, the relays that it may use.
    """
    schedule = instance.schedule
    outages = instance.outages
    relays = len(instance.relays)
    if relays > _MOST_RELAYS:
        raise bf.Unsupported(
            f"the instance is too large: it has {relays:,} nodes or servers, and the limit is "
            f"{_MOST_RELAYS:,}; plan a part of it at a time"
        )
    tails, heads = np.nonzero(instance.links.matrix(relays))
    party, flat_options = members_of(options, np.arange(len(options)))
    choices = np.bincount(party, minlength=len(options))
    return Network(
        relays=relays,
        has_users=len(capacities) == 1,
        capacity=np.hstack(capacities),
        first_arc=firsts(np.bincount(tails, minlength=relays)),
        heads=heads.copy(),
        outages=np.column_stack(
            [outages.server, outages.peer, outages.start, outages.stops(instance.slots)]
        ),
        first_option=firsts(choices),
        options=flat_options,
        first_tree=firsts(np.bincount(schedule.slot, minlength=instance.slots)),
        rate=schedule.rate.copy(),
        sender=schedule.sender.copy(),
        first_delivery=firsts(np.bincount(schedule.tree, minlength=len(schedule.slot))),
        receiver=schedule.receiver.copy(),
        audience=schedule.count.copy(),
        first_feed=firsts(np.minimum(schedule.count, choices[schedule.receiver])),
    )


def least_network() -> Network:
    """One relay, slot, party and delivery. It has the types of any other, for compiling."""
    zero = np.zeros(1, np.int64)
    one_each = np.arange(2)
    return Network(
        relays=1,
        has_users=True,
        capacity=np.ones((1, 1)),
        first_arc=np.zeros(2, np.int64),
        heads=zero[:0],
        outages=zero[:0].reshape(0, 4),
        first_option=one_each,
        options=zero,
        first_tree=one_each,
        rate=np.ones(1),
        sender=zero,
        first_delivery=one_each,
        receiver=zero,
        audience=zero + 1,
        first_feed=one_each,
    )


def empty_routes(network: Network) -> Routes:
    feeds = network.first_feed[-1]
    return Routes(
        np.full((len(network.rate), network.relays), ABSENT, np.int16),
        np.zeros(feeds, np.int16),
        np.zeros(feeds, np.int32),
        np.zeros(network.capacity.shape),
    )


def overloaded_slots(network: Network, routes: Routes) -> Ints:
    return np.flatnonzero((routes.load > network.capacity * (1 + 2 * ROUNDING)).any(axis=1))


def sides_of(network: Network, load: Floats) -> list[Floats]:
    """Split an array `[slot, meter]` into one `[slot, relay]` for each direction."""
    return np.hsplit(load, 1 if network.has_users else 2)
