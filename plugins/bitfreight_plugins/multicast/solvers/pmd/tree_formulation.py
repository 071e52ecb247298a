"""A transfer's lanes over a list of trees: a rate for each tree and slot.

Lanes are alike, so it is enough to say which trees they hold in each slot. A re-route is a tree
that is held now and was not in the slot before.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyscipopt import quicksum

from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.solvers.pmd.lanes import Lanes


class TreeFormulation(Lanes):
    def add_rates(self, trees: Trees) -> None:
        """The starting trees join the list. Nothing limits lanes or re-routes yet."""
        builder = self._builder
        room = self._room[self._slots.start : self._slots.stop]
        known = {tree.tobytes(): tree for tree in [*trees, *(t for _, t in self._start.values())]}
        self._trees = known
        self._shares: dict[int, dict[bytes, tuple[float, Any]]] = {s: {} for s in self._slots}
        self._held: dict[int, dict[bytes, Any]] = {}
        start = {(slot, t.tobytes()): rate for (slot, _), (rate, t) in self._start.items()}
        for key, tree in known.items():
            pools = self._graph.pool[tree[tree >= 0]].tolist()
            widths = np.minimum(room[:, pools].min(axis=1), self._size)
            for slot, width in zip(self._slots, widths.tolist(), strict=True):
                if width > 0:
                    term = (width, builder.share(start.get((slot, key), 0) / width))
                    self._shares[slot][key] = term
                    self.rates[slot].append(term)
                    for pool in pools:
                        builder.loads[slot, pool].append(term)

    def limit_lanes(self) -> None:
        if len(self._trees) <= self._lanes:
            return
        builder = self._builder
        reroutes = []
        before = set[bytes]()
        for slot in self._slots:
            holds = {tree.tobytes() for tree in self._held_at_start(slot).values()}
            previous = self._held.get(slot - 1)
            if previous and self._reroutes == 0:
                held = previous
            else:
                keys = self._trees if self._limits_reroutes else self._shares[slot]
                held = {key: builder.binary(key in holds) for key in keys}
                builder.require(quicksum(held.values()) <= self._lanes)
            for key, (_, share) in self._shares[slot].items():
                builder.require(share <= held[key])
            if previous and self._limits_reroutes and self._reroutes:
                for key in held:
                    reroutes.append(builder.share(key in holds - before))
                    builder.require(reroutes[-1] >= held[key] - previous[key])
            self._held[slot] = held
            before = holds
        if reroutes:
            builder.require(quicksum(reroutes) <= self._reroutes)

    def read(self, solution: Any) -> Iterator[tuple[int, float, Trees]]:
        for slot, shares in self._shares.items():
            for key, (width, share) in shares.items():
                value = solution[share]
                if value > 0 and (not self._held or solution[self._held[slot][key]] > 0.5):
                    yield slot, width * value, self._trees[key]
