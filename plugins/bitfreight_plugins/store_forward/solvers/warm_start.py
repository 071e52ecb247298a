"""The plan that a run starts from, as flows on the time-expanded graph."""

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.spans import each_slot
from bitfreight_plugins.store_forward.kernel.flows import Flows, joined
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import Kind, TimeExpandedGraph
from bitfreight_plugins.store_forward.solvers.workspace import Workspace

# As shares of a transfer: what is rounding, and what the checker does not count as stored.
_NOISE = 1e-12
_TOLERANCE = 1e-6


def take_start(work: Workspace, start: bf.Plan, may_store: bool) -> None:
    """Make a plan the best solution, at the checker's cost, unless it stores where it may not.

    Its flows may need the checker's tolerance. That is safe, as they are never offered: they only
    give first columns and a set of stores, and their cost can only lower a bound.
    """
    verdict = work.run.check(start)
    assert verdict.objective is not None, "a start is valid"
    if may_store or not verdict.measures["stored_gb_hours"]:
        work.best = verdict.objective
        work.flows = work.start = _flows_of(work, start)


def _flows_of(work: Workspace, plan: bf.Plan) -> Flows:
    """A plan names only links. What a node handles and stores follows from those."""
    expansion = work.expansion
    sends = plan["sends"]
    is_sent = (sends["volume_gb"] > 0) & (work.instance.transfers.size[sends["transfer"]] > 0)
    transfer, slot, link, tail, head, volume = (
        sends[key][is_sent] for key in ("transfer", "slot", "link", "from", "to", "volume_gb")
    )
    direction = work.instance.links.direction_of(link, tail, head)
    billed = Flows(transfer, slot * expansion.arcs + direction, volume)
    share = _paid_share(expansion, billed)
    parts = [
        billed._replace(volume=volume * (1 - share)),
        _on_arcs(expansion, Kind.PAID, transfer, slot, direction, volume * share),
        _on_arcs(expansion, Kind.THROUGHPUT, transfer, slot, tail, volume),
        _stored(work, billed),
    ]
    flows = joined(parts)
    is_used = (flows.volume > 0) & (expansion.capacity.ravel()[flows.arc] > 0)
    return Flows._make(column[is_used] for column in flows)


def _arc_of(expansion: TimeExpandedGraph, kind: Kind, owner: Ints) -> Ints:
    """Each owner's arc of that kind within a slot, or -1."""
    arcs = np.flatnonzero(expansion.kind == kind)
    arc_of = np.full(max(expansion.arcs, expansion.width), -1)
    arc_of[expansion.owner[arcs]] = arcs
    return arc_of[owner]


def _on_arcs(
    expansion: TimeExpandedGraph,
    kind: Kind,
    transfer: Ints,
    slot: Ints,
    owner: Ints,
    volume: Floats,
) -> Flows:
    """Those rows whose owners have an arc of that kind."""
    arc = _arc_of(expansion, kind, owner)
    return Flows(transfer[arc >= 0], (slot * expansion.arcs + arc)[arc >= 0], volume[arc >= 0])


def _paid_share(expansion: TimeExpandedGraph, on_links: Flows) -> Floats:
    """The share of each row that rides on what is already paid for, which fills first."""
    slot, direction = np.divmod(on_links.arc, max(1, expansion.arcs))
    paid = _arc_of(expansion, Kind.PAID, direction)
    allowance = np.where(paid >= 0, expansion.capacity[slot, paid], 0.0)
    pool = expansion.pool_of(on_links.arc)
    load = np.bincount(pool, on_links.volume)[pool]
    return np.minimum(allowance, load) / load


def _stored(work: Workspace, on_links: Flows) -> Flows:
    """What each transfer keeps at a node, from each arrival or departure there to the next."""
    expansion = work.expansion
    demands = work.demands
    sent_in, arc = np.divmod(on_links.arc, max(1, expansion.arcs))
    sender = np.searchsorted(demands.transfer, on_links.transfer)
    demand = np.r_[np.arange(len(demands.size)), sender, sender]
    node = np.r_[demands.source, expansion.head[arc], expansion.sender[arc]]
    slot = np.r_[demands.release, sent_in + expansion.delay[arc], sent_in]
    change = np.r_[demands.size, on_links.volume, -on_links.volume] / demands.size[demand]
    is_free = demands.waits_free[demand] & (node == demands.source[demand])
    rows = np.flatnonzero(~is_free & (node != demands.destination[demand]))
    rows = rows[np.lexsort((slot[rows], node[rows], demand[rows]))]
    demand, node, slot, change = (column[rows] for column in (demand, node, slot, change))

    place = demand * expansion.width + node
    totals = np.r_[0.0, np.cumsum(change)]
    share = totals[1:] - totals[np.searchsorted(place, place)]
    until = slot.copy()
    until[:-1] = np.where(place[1:] == place[:-1], slot[1:], slot[:-1])
    # A trace that the checker overlooks must not bring on a flat fee.
    is_store = np.isin(node, node[(share > _TOLERANCE) & (until > slot)])
    is_kept = (share > _NOISE) & (is_store | (work.fees[node] == 0))
    row, held_in = each_slot(slot, np.where(is_kept, until, slot))
    demand = demand[row]
    volume = share[row] * demands.size[demand]
    return _on_arcs(expansion, Kind.STORAGE, demands.transfer[demand], held_in, node[row], volume)
