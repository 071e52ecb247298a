"""The flows of a set of stores by the method of multipliers, warm from those of the best set."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from bitfreight_plugins.runtime.scoreboard import CLOSED_GAP
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.domain import Domain
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.iterate import Iterate
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.relaxation import Relaxation
from bitfreight_plugins.store_forward.solvers.flat_fees.strong_relaxation.parameters import (
    StrongRelaxationParameters,
)
from bitfreight_plugins.store_forward.solvers.flat_fees.subproblem import (
    Evaluation,
    Stores,
    Subproblem,
)
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


class PathSubproblem(Subproblem):
    """Most sets are refuted by the first bound, at the multipliers of the best set."""

    def __init__(
        self,
        work: Workspace,
        relaxation: Relaxation,
        start: Iterate,
        parameters: StrongRelaxationParameters,
    ) -> None:
        super().__init__(work)
        self._relaxation = relaxation
        self._program = relaxation.program
        self._start = start
        self._parameters = parameters
        self._tried: dict[Stores, Evaluation] = {}

    def solve(self, closed: Stores, cutoff: float = math.inf) -> Evaluation:
        """Each set is solved once, as cutoffs only fall."""
        if closed not in self._tried:
            self._tried[closed] = self._evaluate(closed, cutoff)
        return self._tried[closed]

    def swaps(self, used: Sequence[int], unused: Sequence[int]) -> Iterator[set[int]]:
        """Open each unused store for a round, and pair it with those that then lose most."""
        program = self._program
        for store in unused:
            assert self._work.flows
            opened = set(self.used_by(self._work.flows))
            if store in opened:
                continue
            domain = self._domain(self.stores - opened - {store})
            for latest in itertools.islice(self._relaxation.rounds(domain, self._start), 1):
                before = program.stored(self._start.paths)
                after = program.stored(latest.iterate.paths)
                rivals = np.flatnonzero(np.isin(program.stores, list(opened)) & (before > 0))
                rivals = rivals[np.argsort(after[rivals] / before[rivals], kind="stable")]
                for rival in program.stores[rivals[: self._parameters.swaps_per_store]].tolist():
                    if store not in self.used_by(self._work.flows):
                        yield {store, rival}

    def _evaluate(self, closed: Stores, cutoff: float) -> Evaluation:
        work = self._work
        program = self._program
        domain = self._domain(closed)
        fees = self.fees_of(self.stores - closed)
        rounds = self._relaxation.rounds(
            domain, self._start, (cutoff + fees) * (1 - CLOSED_GAP / 2), with_plans=True
        )
        bound = fees
        cheapest = math.inf
        best = None
        for latest in itertools.islice(rounds, self._parameters.set_rounds):
            bound = latest.bound.within(domain)
            if latest.plan:
                best = latest.iterate._replace(paths=latest.plan)
                cheapest = program.cost_of(latest.plan, best.level)
            if cheapest * (1 - CLOSED_GAP / 2) <= bound:
                break
        if best is None:
            return Evaluation(bound - fees, ())
        flows = program.flows(best.paths)
        if work.improves(work.cost_of(flows)):
            self._start = best
            work.offer(flows)
        return Evaluation(bound - fees, self.used_by(flows))

    def _domain(self, closed: Stores) -> Domain:
        return Domain.exactly(~np.isin(self._program.stores, list(closed)))
