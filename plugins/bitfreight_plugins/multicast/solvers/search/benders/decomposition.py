"""Benders decomposition, as a heuristic.

The master picks a finishing slot or rejection for each transfer, for more profit than the best
plan has. The subproblem is the relaxation with only those finishing slots allowed. If it sends
every picked transfer in full, its rates are a better plan. If not, its duals give knapsack cuts.
"""

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.kernel.schedule import Sends
from bitfreight_plugins.multicast.solvers.exact_rates import (
    overfills,
    scale_to_sizes,
    simplex_rates,
)
from bitfreight_plugins.multicast.solvers.search.benders.knapsack_cuts import (
    Cut,
    forced_cut,
    knapsack_cuts,
)
from bitfreight_plugins.multicast.solvers.search.benders.master import BendersMaster
from bitfreight_plugins.multicast.solvers.search.column_generation.relaxation import Relaxation
from bitfreight_plugins.multicast.solvers.search.lagrangian_bound import lagrangian_bound
from bitfreight_plugins.multicast.solvers.search.parameters import SearchParameters
from bitfreight_plugins.multicast.solvers.search.transfer_slots import TransferSlots
from bitfreight_plugins.runtime.budget import Budget


class Benders:
    """`master` proposes finishing slots, and `solve_subproblem` answers with rates or cuts."""

    def __init__(
        self,
        network: Network,
        pairs: TransferSlots,
        room: Floats,
        relaxation: Relaxation,
        parameters: SearchParameters,
    ) -> None:
        """`relaxation` is solved at its root, for these `pairs` and this `room`."""
        self._network = network
        self._pairs = pairs
        self._room = room
        self._relaxation = relaxation
        self._parameters = parameters
        self._candidates = self._promising_ends()
        self.master = BendersMaster(pairs, self._candidates, parameters)

    def solve_subproblem(self, ends: Bools, budget: Budget) -> Sends | None:
        """Rates for these finishing slots, given by pair. If there are none, cuts are added."""
        network = self._network
        relaxation = self._relaxation
        parameters = self._parameters
        profit = self._pairs.profit @ ends
        # The margin alone may cost a proposal that fits a little of its profit.
        too_little = profit * (1 - parameters.capacity_margin / 4)
        relaxation.allow(ends)
        relaxation.price_columns()
        for step in range(parameters.recovery_rounds):
            estimate = relaxation.advance()
            if budget.should_stop:
                return None
            if (
                estimate.error < parameters.feasibility_tolerance
                and relaxation.finishes[ends].min() > parameters.least_share_for_rates
            ):
                sends = scale_to_sizes(network, relaxation.sends())
                if not overfills(network, self._room, sends).any():
                    return sends
            if step % parameters.subproblem_skip_period != 1 or estimate.bound < profit:
                is_exact = (step + 1) % parameters.subproblem_exact_period == 0
                bound = relaxation.price_columns(is_exact=is_exact)
                if step and bound < too_little and self._add_broken(self._cuts(), ends):
                    return None
        return self._settle_close_call(ends, budget)

    def _settle_close_call(self, ends: Bools, budget: Budget) -> Sends | None:
        """Try a true cut, then exact rates, and at last a forced cut, so the master moves on."""
        cuts = self._cuts()
        if self._add_broken(cuts, ends):
            return None
        sends = self._relaxation.sends()
        if (
            self._relaxation.finishes[ends].min() > self._parameters.least_share_for_simplex
            and len(sends.rate) <= self._parameters.most_trees_for_simplex
            and (exact := simplex_rates(self._network, self._room, sends, budget))
        ):
            return exact
        if cuts:
            self.master.add_cut(forced_cut(cuts, ends))
        return None

    def _cuts(self) -> list[Cut]:
        price = self._relaxation.price
        return knapsack_cuts(
            self._network, self._pairs, self._room, self._candidates, price, self._parameters
        )

    def _add_broken(self, cuts: list[Cut], ends: Bools) -> bool:
        broken = [cut for cut in cuts if cut.is_broken_by(ends)]
        for cut in broken:
            self.master.add_cut(cut)
        return bool(broken)

    def _promising_ends(self) -> Bools:
        """Reduced-cost fixing, as a heuristic: the ends that are nearly their transfer's best."""
        pairs = self._pairs
        gain = pairs.profit - lagrangian_bound(self._network, pairs, self._relaxation.price).cost
        best = np.maximum.reduceat(np.maximum(gain, 0), pairs.first[:-1])[pairs.transfer]
        most_regret = self._parameters.most_regret * self._relaxation.unit
        candidates = (pairs.profit > 0) & (gain >= best - most_regret)
        return candidates if candidates.any() else pairs.profit > 0
