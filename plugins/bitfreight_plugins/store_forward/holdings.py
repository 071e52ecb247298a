"""What waits at the nodes under a plan, as the checker and the charts work it out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.store_forward.instance import StoreForwardInstance


class Holding(NamedTuple):
    """What one transfer keeps through each slot of its window, indexed `[slot - release, i]`.

    It is negative where the transfer has sent more than it had.
    """

    transfer: int
    nodes: Ints  # those that it touches, but for its destination
    volume_gb: Floats


def holdings(instance: StoreForwardInstance, plan: bf.Plan, audit: bf.Audit) -> Iterator[Holding]:
    """Every row with a volume must lie within its transfer's window."""
    sends = plan["sends"]
    transfers = instance.transfers
    rows = np.flatnonzero(sends["volume_gb"] > 0)
    rows = rows[np.argsort(sends["transfer"][rows], kind="stable")]
    starts = np.searchsorted(sends["transfer"][rows], np.arange(len(transfers) + 1))
    for transfer in range(len(transfers)):
        own = rows[starts[transfer] : starts[transfer + 1]]
        source = transfers.source[transfer]
        size = transfers.size[transfer]
        release = transfers.release[transfer]
        window = instance.deadlines[transfer] - release
        tail = sends["from"][own]
        head = sends["to"][own]
        volume = sends["volume_gb"][own]
        slot = sends["slot"][own] - release

        is_touched = np.bincount(np.r_[tail, head, source], minlength=len(instance.nodes)) > 0
        nodes = np.flatnonzero(is_touched)
        column = np.cumsum(is_touched) - 1
        arrival = slot + instance.links.delay[sends["link"][own]]
        shape = (window + 1, len(nodes))
        arrived = _add_up(arrival, column[head], volume, shape)[:window]
        arrived[0, column[source]] += size
        sent = _add_up(slot, column[tail], volume, shape)[:window]
        kept = np.cumsum(arrived - sent, axis=0)
        # Rounding grows with the most that has been at the node. Sending round a circle within a
        # slot must not buy a wider tolerance, hence the limit.
        most_handled = np.minimum(np.maximum.accumulate(abs(kept) + sent, axis=0), size)
        waits = nodes != transfers.destination[transfer]
        yield Holding(
            transfer, nodes[waits], audit.without_noise(kept[:, waits], most_handled[:, waits])
        )


def in_storage(instance: StoreForwardInstance, holding: Holding) -> Floats:
    """The part of a holding that uses the nodes' storage: all but a free wait at the source."""
    transfers = instance.transfers
    if transfers.source_storage[holding.transfer] == "billed":
        return holding.volume_gb
    return holding.volume_gb * (holding.nodes != transfers.source[holding.transfer])


def _add_up(row: Ints, column: Ints, volume: Floats, shape: tuple[int, int]) -> Floats:
    totals = np.bincount(row * shape[1] + column, volume, shape[0] * shape[1])
    return totals.astype(np.float64).reshape(shape)
