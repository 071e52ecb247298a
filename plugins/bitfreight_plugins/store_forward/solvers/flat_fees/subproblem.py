"""The flow problem that remains once the stores are chosen, which every search over fees solves."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bitfreight_plugins.store_forward.kernel.flows import Flows
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import Kind
from bitfreight_plugins.store_forward.solvers.column_generation.algorithm import ColumnGeneration
from bitfreight_plugins.store_forward.solvers.workspace import Workspace

Stores = frozenset[int]


class Evaluation(NamedTuple):
    bound: float  # on the cost without fees; infinite if there is no plan
    used: tuple[int, ...]  # the stores with a fee that its plan uses, least worth their fee first


class Subproblem(ABC):
    """A store is a node whose flat fee a plan might pay."""

    def __init__(self, work: Workspace) -> None:
        self._work = work
        self.stores: Stores = frozenset(work.fee_nodes().tolist())

    @abstractmethod
    def solve(self, closed: Stores, cutoff: float = math.inf) -> Evaluation:
        """Offer the plan that is cheapest before fees, of those that avoid some stores.

        Args:
            closed: The nodes that may store nothing.
            cutoff: Give up once the bound, before any fee, reaches this.

        Returns:
            The bound, and the stores that the plan uses. There are none if it gave up.
        """

    def solve_start(self) -> None:
        """Offer the cheapest flows through the stores of the run's start, whose own may be poor."""
        if (start := self._work.start) is not None:
            opened = frozenset(self.used_by(start))
            self.solve(self.stores - opened, self._work.best - self.fees_of(opened))

    def swaps(self, used: Sequence[int], unused: Sequence[int]) -> Iterator[set[int]]:
        """The pairs of a used and an unused store that are worth a try."""
        return map(set, itertools.product(used, unused))

    def fees_of(self, stores: Stores) -> float:
        return float(self._work.fees[sorted(stores)].sum())

    def used_by(self, flows: Flows) -> tuple[int, ...]:
        """The stores that flows use, in rising order of the volume stored for each unit of fee."""
        expansion = self._work.expansion
        fees = self._work.fees
        arc = flows.arc % expansion.arcs
        is_kept = expansion.kind[arc] == Kind.STORAGE
        kept = np.bincount(expansion.owner[arc[is_kept]], flows.volume[is_kept], len(fees))
        used = [store for store in sorted(self.stores) if kept[store] > 0]
        return tuple(sorted(used, key=lambda store: kept[store] / fees[store]))


class FlowSubproblem(Subproblem):
    """Exact, by column generation. Each solve starts from the last basis."""

    def __init__(self, work: Workspace, program: ColumnGeneration) -> None:
        super().__init__(work)
        self._program = program

    def solve(self, closed: Stores, cutoff: float = math.inf) -> Evaluation:
        work = self._work
        program = self._program
        may_store = ~np.isin(np.arange(len(work.fees)), list(closed))
        program.set_capacity(work.expansion.storing_only_at(may_store).capacity)
        last = None
        for last in program.rounds():
            if last.bound >= cutoff:
                return Evaluation(last.bound, ())
        if last is None:
            return Evaluation(math.inf if program.shortfall else 0.0, ())
        flows = program.cleaned(last.flows)
        if flows and work.improves(work.cost_of(flows)):
            flows = min(program.with_fewest_hops(last) or flows, flows, key=self._rounded_cost)
            work.offer(flows)
        return Evaluation(last.bound, self.used_by(flows) if flows else ())

    def _rounded_cost(self, flows: Flows) -> float:
        return float(f"{self._work.cost_of(flows):.10g}")
