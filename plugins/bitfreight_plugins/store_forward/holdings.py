"""What waits at the nodes under a plan, as the checker and the charts work it out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.store_forward.instance import StoreForwardInstance

_MOST_CELLS = 1_000_000  # in one holding, unless a single transfer has more


class Holding(NamedTuple):
    """What some transfers of one window keep through its slots, indexed `[slot - release, i]`.

    Each transfer has a column for each node that it touches, but for its destination. A volume is
    negative where the transfer has sent more than it had.
    """

    release: int
    transfers: Ints
    nodes: Ints
    volume_gb: Floats


def holdings(instance: StoreForwardInstance, plan: bf.Plan, audit: bf.Audit) -> Iterator[Holding]:
    """Every row with a volume must lie within its transfer's window."""
    sends = plan["sends"]
    transfers = instance.transfers
    width = len(instance.nodes)
    rows = np.flatnonzero(sends["volume_gb"] > 0)
    row_counts = np.bincount(sends["transfer"][rows], minlength=len(transfers))
    batch = _batches(instance, np.minimum(2 * row_counts + 1, width))
    count = batch.max(initial=-1) + 1
    for members, own in zip(
        _split(batch, count), _split(batch[sends["transfer"][rows]], count), strict=True
    ):
        own = rows[own]
        release = transfers.release[members[0]]
        window = instance.deadlines[members[0]] - release
        sender = sends["transfer"][own] * width
        volume = sends["volume_gb"][own]
        slot = sends["slot"][own] - release

        sources = members * width + transfers.source[members]
        touched = np.r_[sender + sends["from"][own], sender + sends["to"][own], sources]
        touched, columns = np.unique(touched, return_inverse=True)
        tail, head, source = np.split(columns, [len(own), 2 * len(own)])
        transfer, nodes = np.divmod(touched, width)
        arrival = slot + instance.links.delay[sends["link"][own]]
        shape = (window + 1, len(nodes))
        arrived = _add_up(arrival, head, volume, shape)[:window]
        arrived[0, source] += transfers.size[members]
        sent = _add_up(slot, tail, volume, shape)[:window]
        kept = np.cumsum(arrived - sent, axis=0)
        # Rounding grows with the most that has been at the node. Sending round a circle within a
        # slot must not buy a wider tolerance, hence the limit.
        size = transfers.size[transfer]
        most_handled = np.minimum(np.maximum.accumulate(abs(kept) + sent, axis=0), size)
        waits = nodes != transfers.destination[transfer]
        kept = audit.without_noise(kept[:, waits], most_handled[:, waits])
        yield Holding(release, transfer[waits], nodes[waits], kept)


def in_storage(instance: StoreForwardInstance, holding: Holding) -> Floats:
    """The part of a holding that uses the nodes' storage: all but a free wait at the source."""
    transfers = instance.transfers
    at_source = np.flatnonzero(holding.nodes == transfers.source[holding.transfers])
    kinds = [transfers.source_storage[row] for row in holding.transfers[at_source].tolist()]
    volume = holding.volume_gb.copy()
    volume[:, at_source[np.array(kinds, object) != "billed"]] = 0
    return volume


def _batches(instance: StoreForwardInstance, most_columns: Ints) -> Ints:
    """A number for each transfer. Those that share it have one window, and go together."""
    release = instance.transfers.release
    order = np.lexsort((instance.deadlines, release))
    cells = np.cumsum(((instance.deadlines - release) * most_columns)[order])
    keys = np.column_stack([release[order], instance.deadlines[order], cells // _MOST_CELLS])
    batch = np.empty(len(order), np.int64)
    batch[order] = np.cumsum(np.diff(keys, axis=0, prepend=-1).any(axis=1)) - 1
    return batch


def _split(batch: Ints, count: int) -> list[Ints]:
    """The positions of each number below `count`."""
    order = np.argsort(batch, kind="stable")
    return np.split(order, np.searchsorted(batch[order], np.arange(count)))[1:]


def _add_up(row: Ints, column: Ints, volume: Floats, shape: tuple[int, int]) -> Floats:
    totals = np.bincount(row * shape[1] + column, volume, shape[0] * shape[1])
    return totals.astype(np.float64).reshape(shape)
