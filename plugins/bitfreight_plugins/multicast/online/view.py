"""What a controller is told.

Rates are in Mb/s, and a size is the sum over slots of the rates that carry it. An arc is a
direction of a link. A tree is written as the arc by which it enters each node, or -1.
"""

from typing import NamedTuple

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Trees


class Network(NamedTuple):
    """Known from the start. Nothing in it depends on the transfers."""

    slots: int
    slot_length: float  # in seconds
    nodes: tuple[str, ...]
    tail: Ints  # by arc
    head: Ints
    pool: Ints  # the arc whose capacity it uses: itself, but for the way back of a half-duplex link
    # These three are indexed [slot, pool[arc]].
    capacity: Floats  # infinite on an unlimited link
    realtime: Floats  # the rates of the realtime flows, on their booked paths
    room: Floats  # what those and their protected surges leave for transfers
    max_trees: int
    max_reroutes: int  # -1 is unlimited


class Seen(NamedTuple):
    """The open transfers, in order of arrival: those still being sent, and then the new ones."""

    slot: int
    arrival: Ints  # how many transfers arrived before it; its row changes, but this does not
    source: Ints
    # Those of row r are destinations[first_destination[r] : first_destination[r + 1]].
    first_destination: Ints
    destinations: Ints
    size: Floats
    left: Floats  # of its size
    release: Ints  # it is new if this is `slot`, and was admitted otherwise
    soft_deadline: Ints
    hard_deadline: Ints
    profit: Floats
    reroutes_left: Ints  # -1 is unlimited
    # The tree on which each lane last sent, by transfer and then by lane.
    held_transfer: Ints
    held_lane: Ints
    held_tree: Trees
    # What the last good decision booked for this slot and later ones.
    booked_transfer: Ints
    booked_slot: Ints
    booked_lane: Ints
    booked_rate: Floats
    booked_tree: Trees
