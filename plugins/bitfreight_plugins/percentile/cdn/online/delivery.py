"""What really happens in a slot: the chosen servers meet the demand, capacities and outages."""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cdn.kernel import network as kernel
from bitfreight_plugins.percentile.cdn.online.views import Network, Seen
from bitfreight_plugins.runtime.budget import Budget

# Effort on a slot where others must make room: passes of the repair, and then nodes of SCIP.
_PASSES = 200
_NODES = 20_000


class Delivery:
    def __init__(self, network: Network) -> None:
        self._slot = kernel.blank_network(network.parent, network.depth, network.reach, 1)
        self._has_failed = False

    def deliver(self, wanted: Ints, now: Seen) -> tuple[Ints, Floats]:
        """Who serves each customer, or -1 if it is idle or unserved, and each server's egress."""
        slot = self._slot
        kernel.fill_slot(slot, now.demand, now.capacity, now.miss_rate, now.reach)
        sent = np.flatnonzero((wanted >= 0) & (now.demand > 0))
        reached = sent[now.reach[sent, wanted[sent]]]
        served = np.full((1, len(wanted)), -1)
        served[0, reached] = wanted[reached]
        load = kernel.load_of(slot, served)
        if _lacks_servers(slot, served) or (load > slot.capacity).any():
            served[0] = self._spill(served[0])
            # After one slot that cannot be served the plan is lost, and not worth more searches.
            if _lacks_servers(slot, served) and not self._has_failed:
                self._make_room(served)
                self._has_failed = _lacks_servers(slot, served)
            load = kernel.load_of(slot, served)
        return served[0], load[0]

    def _spill(self, wanted: Ints) -> Ints:
        """Largest first, customers stay where they fit. The rest go where there is most room."""
        slot = self._slot
        demand = slot.demand[0].tolist()
        room = slot.capacity[0].tolist()
        paths = [kernel.path_up(slot, slot.miss_rate[0], edge) for edge in range(len(room))]
        served = np.full(len(demand), -1)

        def room_at(edge: int) -> float:
            return float(min(room[server] / share for server, share in paths[edge]))

        def admit(who: int, edge: int) -> None:
            if edge >= 0 and demand[who] <= room_at(edge):
                served[who] = edge
                for server, share in paths[edge]:
                    room[server] -= share * demand[who]

        largest_first = np.argsort(-slot.demand[0], kind="stable")[: np.count_nonzero(demand)]
        for who in largest_first.tolist():
            admit(who, wanted[who])
        for who in largest_first[served[largest_first] < 0].tolist():
            routes = slice(*slot.first_route[who : who + 2])
            edges = slot.route_server[routes][slot.is_up[0, routes]].tolist()
            admit(who, max(edges, key=room_at, default=-1))
        return served

    def _make_room(self, served: Ints) -> None:
        """Move other customers too. Numba and SCIP are slow to import, and seldom needed."""
        from bitfreight_plugins.percentile.cdn.kernel import ejection_chains, repair

        if repair.repair(ejection_chains.new_slot(self._slot, 0), self._slot, 0, served, _PASSES):
            return
        from bitfreight_plugins.percentile.cdn.kernel.packing import pack

        run: Any = SimpleNamespace(seed=0, rng=None, threads=1, iterations=None, time_left=math.inf)
        packing = pack(self._slot, 0, Budget(run), _NODES)
        if not len(packing.left_out):
            served[0] = packing.servers


def _lacks_servers(slot: kernel.Network, served: Ints) -> bool:
    return bool(((served < 0) & (slot.demand > 0)).any())
