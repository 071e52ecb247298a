"""Chooses the stores whose flat fees to pay, by solving the linear program for each choice."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.scoreboard import CLOSED_GAP
from bitfreight_plugins.store_forward.expansion import Kind
from bitfreight_plugins.store_forward.solvers.column_generation import ColumnGeneration
from bitfreight_plugins.store_forward.solvers.fee_nodes import fee_nodes
from bitfreight_plugins.store_forward.solvers.flows import Flows
from bitfreight_plugins.store_forward.solvers.workspace import Workspace

Stores = frozenset[int]


class Trial(NamedTuple):
    bound: float  # on the cost without fees; infinite if there is no plan
    used: tuple[int, ...]  # the stores with a fee that its plan uses, least worth their fee first


class StoreSearch:
    def __init__(self, work: Workspace, program: ColumnGeneration) -> None:
        self._work, self._program = work, program
        self.stores: Stores = frozenset(fee_nodes(work).tolist())

    def attempt(self, closed: Stores, cutoff: float = math.inf) -> Trial:
        """Offer the best plan without these stores, unless it costs `cutoff` before any fee."""
        work, program = self._work, self._program
        may_store = ~np.isin(np.arange(len(work.fees)), list(closed))
        program.set_capacity(work.expansion.storing_only_at(may_store).capacity)
        last = None
        for last in program.rounds():
            if last.bound >= cutoff:
                return Trial(last.bound, ())
        if last is None:
            return Trial(math.inf if program.shortfall else 0.0, ())
        flows = program.cleaned(last.flows)
        if flows and work.improves(work.cost_of(flows)):
            flows = min(program.tidied(last) or flows, flows, key=self._rounded_cost)
            work.offer(flows)
        return Trial(last.bound, self._used_by(flows) if flows else ())

    def descend(self, budget: Budget) -> None:
        """From the best plan, close, open or swap one store at a time for as long as that helps."""
        work = self._work
        self._try_with(frozenset())
        while work.flows and not work.is_settled:
            used = self._used_by(work.flows)
            unused = sorted(self.stores.difference(used))
            best = work.best
            for moves in (
                [{store} for store in used],
                [{store} for store in unused],
                [set(pair) for pair in itertools.product(used, unused)],
            ):
                for move in moves:
                    if budget.should_stop:
                        return
                    self._try_with(frozenset(self._used_by(work.flows)) ^ move)
                if work.best < best:
                    break
            else:
                return

    def branch(self, most_steps: int | None = None) -> None:
        """Branch and bound, best first. A store is closed, or paid for, or free as yet."""
        work, none = self._work, frozenset[int]()
        order = itertools.count()
        waiting: list[tuple[float, int, Stores, Stores, Trial | None]] = [(0, 0, none, none, None)]
        lowest_leaf = math.inf
        for _ in itertools.islice(work.run.steps(), most_steps):
            bound, _, closed, paid, trial = heapq.heappop(waiting)
            fees = self._fees_of(paid)
            trial = trial or self.attempt(closed, work.best * (1 - CLOSED_GAP / 2) - fees)
            bound = max(bound, trial.bound + fees)
            if undecided := [store for store in trial.used if store not in paid]:
                store = undecided[-1]  # closing it costs most, so both bounds rise
                with_fee = max(bound, trial.bound + fees + work.fees[store])
                heapq.heappush(waiting, (bound, next(order), closed | {store}, paid, None))
                heapq.heappush(waiting, (with_fee, next(order), closed, paid | {store}, trial))
            else:
                lowest_leaf = min(lowest_leaf, bound)
            lowest_waiting = waiting[0][0] if waiting else math.inf
            work.offer_bound(min(lowest_leaf, lowest_waiting, work.best))
            if work.is_settled or lowest_waiting >= work.best:
                return

    def _try_with(self, opened: Stores) -> None:
        if (cutoff := self._work.best - self._fees_of(opened)) > 0:
            self.attempt(self.stores - opened, cutoff)

    def _fees_of(self, stores: Stores) -> float:
        return float(self._work.fees[sorted(stores)].sum())

    def _rounded_cost(self, flows: Flows) -> float:
        return float(f"{self._work.cost_of(flows):.10g}")

    def _used_by(self, flows: Flows) -> tuple[int, ...]:
        expansion, fees = self._work.expansion, self._work.fees
        arc = flows.arc % expansion.arcs
        is_kept = expansion.kind[arc] == Kind.STORAGE
        kept = np.bincount(expansion.owner[arc[is_kept]], flows.volume[is_kept], len(fees))
        used = [store for store in sorted(self.stores) if kept[store] > 0]
        return tuple(sorted(used, key=lambda store: kept[store] / fees[store]))
