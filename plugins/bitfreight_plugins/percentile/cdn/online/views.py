"""What a controller of cdn is shown. Rates are in Mb/s."""

from dataclasses import dataclass
from datetime import datetime

from bitfreight import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Network:
    """What is known from the start."""

    slots: int
    slot_length: float | None  # in seconds
    start: datetime | None
    free_slots: int
    percentile: float
    servers: tuple[str, ...]
    customers: tuple[str, ...]
    price: Floats  # [server]
    commit: Floats  # [server]
    parent: Ints  # [server]: a row, or -1 for a root
    depth: Ints  # [server]: how many lie above it
    reach: Bools  # [customer, server], without outages; never true above the edge


@dataclass(frozen=True, eq=False)
class Seen:
    """At lag 0, all but `traffic` are this slot's. At lag 1 they are the slot before's.

    In slot 0 at lag 1, demand is NaN, and the rest is as the period opens. On a live network, any
    demand or traffic may be NaN, for a missing sample.
    """

    slot: int
    demand: Floats  # [customer]
    capacity: Floats  # [server]; it may be infinite
    miss_rate: Floats  # [server]
    reach: Bools  # [customer, server], without what is cut off
    traffic: Floats  # [server]: its egress in the slot before, after any spill
