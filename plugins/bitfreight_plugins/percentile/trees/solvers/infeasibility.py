"""Proofs that a slot has no routing, in words. Slots are independent as far as that goes."""

import numpy as np
from scipy.sparse import csgraph

from bitfreight import Ints
from bitfreight_plugins.algorithms import scip
from bitfreight_plugins.algorithms.max_flow import max_flow
from bitfreight_plugins.percentile.trees.instance import TreeInstance
from bitfreight_plugins.percentile.trees.solvers.forced_traffic import ForcedTraffic, link_matrix
from bitfreight_plugins.percentile.trees.solvers.mip import TreeProgram, cuts_in, usable_options
from bitfreight_plugins.percentile.trees.solvers.network import Network, Routes, overloaded_slots
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.wording import list_rows, mbps

_MARGIN = 1e-8  # a smaller share of the traffic may be rounding
_LEAST_PROOF = 1e-2  # of an overload, where the most traffic is 1,000


class InfeasibilityProofs:
    def __init__(self, instance: TreeInstance, network: Network, parties: tuple[str, ...]) -> None:
        self._instance = instance
        self._network = network
        self._parties = parties

    def out_of_reach(self, tree: int) -> str:
        """About a tree that no root can complete."""
        network = self._network
        schedule = self._instance.schedule
        parties = self._parties
        slot = int(schedule.slot[tree])
        sender = network.sender[tree]
        is_cut = cuts_in(network, slot)
        start = f"In slot {slot}, the stream {self._stream(tree)} of {mbps(network.rate[tree])}"
        if not (roots := usable_options(network, is_cut, sender)):
            return f"{start} cannot be uploaded: {parties[sender]} can reach no server."
        is_up = link_matrix(network).toarray() & ~is_cut[:, : network.relays]
        reaches = np.isfinite(csgraph.shortest_path(is_up, unweighted=True, indices=roots))
        receivers = network.receiver[slice(*network.first_delivery[tree : tree + 2])]
        is_missed = np.array(
            [~reaches[:, usable_options(network, is_cut, one)].any(axis=1) for one in receivers]
        )
        best = is_missed.sum(axis=0).argmin()
        missed = list_rows(receivers[is_missed[:, best]], parties.__getitem__)
        aside = f", and no other server of {parties[sender]} does better" if len(roots) > 1 else ""
        root = self._instance.relays.name[roots[best]]
        return f"{start} cannot reach {missed}: no path that is up leads there from {root}{aside}."

    def by_minimum_cut(self, forced: ForcedTraffic, slot: int) -> str | None:
        """Whether traffic that cannot be avoided is already too much."""
        capacity = self._network.capacity[slot]
        relays = self._network.relays
        for meter in np.flatnonzero(forced.alone[slot] > capacity * (1 + _MARGIN))[:1]:
            return self._too_much(slot, np.array([meter]), forced.alone[slot, meter])
        demand = forced.demand[[slot]].toarray()[0]
        pools = forced.pools[demand > 0]
        demand = demand[demand > 0]
        pool, relay = np.nonzero(pools)
        source = relays + len(pools)
        sink = relays + len(pools) + 1
        flow = max_flow(
            sink + 1,
            np.concatenate([np.full(len(pools), source), relays + pool, np.arange(relays)]),
            np.concatenate([relays + np.arange(len(pools)), relay, np.full(relays, sink)]),
            np.concatenate([demand, np.full(len(pool), np.inf), capacity[:relays]]),
            source,
            sink,
        )
        full = np.flatnonzero(flow.reachable[:relays])
        needed = demand @ flow.reachable[relays:-2]
        is_short = needed > capacity[full].sum() * (1 + _MARGIN)
        return self._too_much(slot, full, needed) if is_short else None

    def by_mip(self, routes: Routes, slot: int, budget: Budget) -> str | None:
        """Find the slot's least overload with SCIP. If that is none, `routes` get the routing."""
        network = self._network
        model = scip.new_model(budget)
        program = TreeProgram(network, model, budget)
        capacity = network.capacity[slot]
        traffic, most = program.add_slot(slot)
        tight = np.flatnonzero(capacity < most)
        unit = float(most[tight].max()) / 1000
        for meter in tight:
            used = scip.in_units(traffic[meter], 1000 * unit)
            model.addCons(1000 * used <= capacity[meter] / unit + model.addVar(obj=1))
        outcome = scip.optimize(model, budget, lambda _: None)
        closest = routes.copy()
        if model.getNSols() and program.read(model.getBestSol().__getitem__, closest):
            routes.take(closest)
        if outcome.bound > _LEAST_PROOF:
            short = f"at least {mbps(outcome.bound * unit)} short"
        elif slot in overloaded_slots(network, routes) and self._cannot_fit(routes, slot, budget):
            short = "short"
        else:
            return None
        over = routes.load[slot] - capacity
        where = list_rows(
            np.flatnonzero(over > 0), lambda m: f"{self._meter(m)} by {mbps(over[m])}"
        )
        return (
            f"In slot {slot}, every routing of {self._streams(slot)} is {short} of capacity. "
            f"The closest found exceeds {where}."
        )

    def _cannot_fit(self, routes: Routes, slot: int, budget: Budget) -> bool:
        """For an overload too small to show beside the slot's traffic: each meter on its scale."""
        network = self._network
        model = scip.new_model(budget)
        program = TreeProgram(network, model, budget)
        capacity = network.capacity[slot]
        traffic, most = program.add_slot(slot)
        for meter in np.flatnonzero(capacity < most):
            scip.add_capacity(model, traffic[meter], float(capacity[meter]))
        outcome = scip.optimize(model, budget, lambda _: None)
        fitting = routes.copy()
        if model.getNSols() and program.read(model.getBestSol().__getitem__, fitting):
            routes.take(fitting)
        return outcome.status == "infeasible"

    def _too_much(self, slot: int, meters: Ints, needed: float) -> str:
        capacity = self._network.capacity[slot, meters].sum()
        return (
            f"In slot {slot}, at least {mbps(needed)} must pass {list_rows(meters, self._meter)}, "
            f"but the capacity is {mbps(capacity)}: {mbps(needed - capacity)} short. "
            f"That slot has {self._streams(slot)}."
        )

    def _meter(self, meter: int) -> str:
        side, relay = divmod(meter, self._network.relays)
        return f"the {('egress', 'ingress')[side]} of {self._instance.relays.name[relay]}"

    def _stream(self, tree: int) -> str:
        return self._instance.stream_names[self._instance.schedule.stream[tree]]

    def _streams(self, slot: int) -> str:
        trees = np.arange(*self._network.first_tree[slot : slot + 2])
        return f"the stream{'s' * (len(trees) > 1)} {list_rows(trees, self._stream)}"
