"""The transfers: admission, lateness, and a tree and a rate for each lane in each slot.

A lane sends its rate as a flow to each destination over the arcs that it has chosen, and an arc
carries the largest of those flows. A send is one lane of one transfer in one slot.
"""

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.multicast.formulation.arcs import Arcs, Capacities, taken
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.spans import each_slot


def useful_lanes(instance: MulticastInstance) -> Ints:
    """A slot never needs more trees than it has links, and then only re-routes call for more."""
    most = max(1, len(instance.links.directions.link))
    window = instance.transfers.hard_deadline - instance.transfers.release
    is_free = (instance.max_reroutes < 0) | (instance.max_reroutes >= most * (window - 1))
    return np.minimum(instance.max_trees, np.where(is_free, most, most * window))


class Lanes:
    def __init__(
        self, instance: MulticastInstance, model: bf.LinearModel, capacities: Capacities
    ) -> None:
        self._instance = instance
        self._model = model
        transfers = instance.transfers
        lanes = useful_lanes(instance)
        transfer, slot = each_slot(transfers.release, transfers.hard_deadline)
        step, self._lane = each_slot(np.zeros_like(slot), lanes[transfer])
        self._transfer = transfer[step]
        self._slot = slot[step]
        self._axes = [(transfers.name, self._transfer), ("t", self._slot), ("lane", self._lane)]
        lists = transfers.destinations
        send, member = each_slot(lists.starts[self._transfer], lists.starts[self._transfer + 1])
        self._targets = (send, lists.members[member])
        self._rate = model.variables("rate", *self._axes)
        source = transfers.source[self._transfer, None]
        may_use = instance.links.directions.head != source
        self._arcs = Arcs(instance, model, "tree", self._axes, may_use)
        room = capacities.mbps[self._slot[self._arcs.route], self._arcs.way]
        width = self._widths(room)
        self._add_deadlines(transfer, slot, step, width)
        self._add_flows(capacities, np.minimum(room, width[self._arcs.route]))
        self._add_reroutes(lanes)

    def tables(self, values: Floats) -> bf.PlanTables:
        """The plan's `trees` and `sends`. Sends over the same arcs share a tree."""
        arcs = self._arcs
        send, target = self._targets
        rate = values[self._rate]
        is_used = rate[send] > 0
        arc = arcs.leading_to((send[is_used], target[is_used]), values)
        used = np.flatnonzero(rate > 0)
        each = np.split(arc, np.searchsorted(arcs.route[arc], used))[1:]
        shapes: dict[bytes, tuple[int, Ints]] = {}
        tree = [shapes.setdefault(arcs.way[one].tobytes(), (len(shapes), one))[0] for one in each]
        listed = [one for _, one in shapes.values()]
        return {
            "trees": {
                "tree": [number for number, one in shapes.values() for _ in one],
                **arcs.columns(np.concatenate([arc[:0], *listed])),
            },
            "sends": {
                "transfer": self._transfer[used],
                "slot": self._slot[used],
                "lane": self._lane[used],
                "tree": tree,
                "rate_mbps": rate[used],
            },
        }

    def _widths(self, room: Floats) -> Floats:
        """The most that a send can carry: its whole size, or the widest way to a destination."""
        instance = self._instance
        arcs = self._arcs
        widest = np.zeros((len(self._slot), len(instance.nodes)))
        source = instance.transfers.source[self._transfer]
        widest[np.arange(len(source)), source] = instance.mbps_slots[self._transfer]
        while True:
            through = np.minimum(widest[arcs.route, arcs.tail], room)
            if np.all(through <= widest[arcs.route, arcs.head]):
                break
            np.maximum.at(widest, (arcs.route, arcs.head), through)
        width = instance.mbps_slots[self._transfer]
        np.minimum.at(width, self._targets[0], widest[self._targets])
        return width

    def _add_deadlines(self, transfer: Ints, slot: Ints, step: Ints, width: Floats) -> None:
        """Each late slot that a transfer lasts into takes something off its profit."""
        instance = self._instance
        model = self._model
        transfers = instance.transfers
        every = np.arange(len(transfers))
        profit = instance.profit_at(every, transfers.release)
        admit = model.binaries("admit", (transfers.name, every), objective=profit)
        axes = [(transfers.name, transfer), ("t", slot)]
        is_first = slot == transfers.release[transfer]
        late = np.flatnonzero(~is_first & (slot > instance.soft_deadlines[transfer]))
        loss = instance.profit_at(transfer, slot) - instance.profit_at(transfer, slot - 1)
        may_send = admit[transfer]
        may_send[late] = model.binaries("late", *taken(axes, late), objective=loss[late])
        in_order = model.at_most("late_in_order", *taken(axes, late))
        model.add(in_order, may_send[late])
        model.add(in_order, may_send[late - 1], -1)
        sending = model.at_most("may_send", *self._axes)
        model.add(sending, self._rate)
        model.add(sending, may_send[step], -width)

        # What is still to send as a slot begins, as a sum of rates.
        size = instance.mbps_slots[transfer]
        unsent = model.variables("unsent", *axes)
        progress = model.equal("progress", *axes)
        model.add(progress, unsent, -1)
        model.add(progress[step], self._rate)
        model.add(progress[np.flatnonzero(~is_first) - 1], unsent[~is_first])
        for rows, at in (
            (model.equal("whole_size", (transfers.name, every)), np.flatnonzero(is_first)),
            (model.at_most("finished", *taken(axes, late)), late),
        ):
            model.add(rows, unsent[at])
            model.add(rows, may_send[at], -size[at])

    def _add_flows(self, capacities: Capacities, most: Floats) -> None:
        instance = self._instance
        model = self._model
        arcs = self._arcs
        carried = model.variables("carried", *arcs.axes)
        model.add(capacities.rows[self._slot[arcs.route], arcs.way], carried)
        needs_arc = model.at_most("needs_arc", *arcs.axes)
        model.add(needs_arc, carried)
        model.add(needs_arc, arcs.chosen, -most)

        send, target = self._targets
        by_target = [*taken(self._axes, send), (instance.nodes.name, target)]
        balance = model.equal("balance", *arcs.at_each_node(by_target))
        every = np.arange(len(send))
        model.add(balance[every, instance.transfers.source[self._transfer[send]]], self._rate[send])
        model.add(balance[every, target], self._rate[send], -1)
        first = np.searchsorted(arcs.route, send)
        commodity, arc = each_slot(first, np.searchsorted(arcs.route, send, "right"))
        is_useful = (arcs.tail[arc] != target[commodity]) & (most[arc] > 0)
        commodity = commodity[is_useful]
        arc = arc[is_useful]
        axes = [*taken(by_target, commodity), *taken(arcs.axes[len(self._axes) :], arc)]
        flow = model.variables("flow", *axes)
        model.add(balance[commodity, arcs.head[arc]], flow)
        model.add(balance[commodity, arcs.tail[arc]], flow, -1)
        within = model.at_most("flow_carried", *axes)
        model.add(within, flow)
        model.add(within, carried[arc], -1)

    def _add_reroutes(self, lanes: Ints) -> None:
        """An idle lane keeps its arcs, and choosing an arc that it did not have is a re-route."""
        model = self._model
        arcs = self._arcs
        transfers = self._instance.transfers
        allowed = self._instance.max_reroutes
        window = transfers.hard_deadline - transfers.release
        is_limited = ((allowed >= 0) & (allowed < lanes * (window - 1)))[self._transfer]
        may_change = is_limited & (self._slot > transfers.release[self._transfer])
        reroute = model.binaries("reroute", *taken(self._axes, may_change))
        every = (transfers.name, np.arange(len(transfers)))
        budget = model.at_most("reroutes", every, limit=max(allowed, 0))
        model.add(budget[self._transfer[may_change]], reroute)
        arc = np.flatnonzero(may_change[arcs.route])
        send = arcs.route[arc]
        # The sends of a transfer all have the same arcs to choose from.
        arcs_in_a_slot = np.bincount(arcs.route)[send] * lanes[self._transfer[send]]
        same_tree = model.at_most("same_tree", *taken(arcs.axes, arc))
        model.add(same_tree, arcs.chosen[arc])
        model.add(same_tree, arcs.chosen[arc - arcs_in_a_slot], -1)
        model.add(same_tree, reroute[np.cumsum(may_change)[send] - 1], -1)

        # Where re-routes are free, lanes are interchangeable, so the fastest may as well be first.
        later = np.flatnonzero(~is_limited & (self._lane > 0))
        in_order = model.at_most("lanes_in_order", *taken(self._axes, later))
        model.add(in_order, self._rate[later])
        model.add(in_order, self._rate[later - 1], -1)
