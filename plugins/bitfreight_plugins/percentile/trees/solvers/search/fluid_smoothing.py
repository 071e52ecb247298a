"""The smoothed bill of the fluid model, minimised over levels and free slots as it narrows."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.solvers.smoothed_bill import fit_levels, multiplier_direction
from bitfreight_plugins.percentile.trees.solvers.fluid.balancing import (
    Trading,
    balance_slots,
    new_work,
)
from bitfreight_plugins.percentile.trees.solvers.fluid.pools import build_pools
from bitfreight_plugins.percentile.trees.solvers.routing.router import Router
from bitfreight_plugins.percentile.trees.solvers.routing.terms import (
    Terms,
    new_terms,
    visit_in_parts,
    worst_slots,
)
from bitfreight_plugins.percentile.trees.solvers.search.parameters import SearchParameters

_LEAST_PART = 1000  # pools that are worth waking a thread for


class FluidSmoothing:
    """Each smoothing goes on from the flows and free slots that the last one left.

    Attributes:
        terms: Its own levels, free slots and multipliers.
        pools: The flows and their loads.
    """

    def __init__(
        self,
        router: Router,
        lowest: Floats,
        free_slots: int,
        parameters: SearchParameters,
        rng: np.random.Generator,
    ) -> None:
        """No level is under `lowest[relay]`, which is infinite where a relay pays nothing."""
        self.pools = build_pools(router.network, float(router.routes.load.sum()))
        self.terms = new_terms(*self.pools.load.shape)
        self._price = router.price
        self._lowest = lowest
        self._parameters = parameters
        self._rng = rng
        self._usual = float(self.pools.load[:, router.can_carry].mean())
        self._effort = np.diff(self.pools.first_pool) + 1
        self._wanted = max(parameters.least_spare, parameters.fluid_spare_share * free_slots)
        self._fitted = np.zeros(len(lowest))
        self._velocity = np.zeros(len(lowest))
        self._width = 1.0
        self._sweeps = 0
        self.terms.level[:] = 0
        self.terms.spare[:] = free_slots
        self.terms.multiplier[:] = parameters.first_multiplier * self._usual
        trading = Trading._make(float(getattr(parameters, name)) for name in Trading._fields)
        parts = max(1, min(router.parts, len(self.pools.bits) // _LEAST_PART))
        self._work = [new_work(self.pools, int(rng.integers(2**63)), trading) for _ in range(parts)]

    def start_from(self, trees: Terms, widths: tuple[float, float]) -> None:
        """Take over the trees' terms, and fit the flows to them. `widths` are those of `sweep`."""
        terms = self.terms
        terms.level[:] = np.maximum(trees.level, self._lowest)
        terms.is_free[:] = trees.is_free
        terms.spare[:] = trees.spare
        terms.multiplier[:] = trees.multiplier
        self._width = self._parameters.first_width * widths[0] * self._usual
        for _ in range(self._parameters.fitting_sweeps):
            self._visit(np.arange(len(self._effort)), terms.multiplier, 0)
        self._sweeps += 1

    def sweep(self, progress: float, step: float, widths: tuple[float, float]) -> None:
        """Move the levels and the multipliers, and visit the slots.

        Args:
            progress: The share of the smoothing that is done.
            step: About the share that one sweep takes.
            widths: The first as a share of `first_width`, and the last in usual loads.
        """
        parameters = self._parameters
        terms = self.terms
        load = self.pools.load
        widest = parameters.first_width * widths[0]
        width = self._usual * widest * (widths[1] / widest) ** progress
        has_history = progress > parameters.fluid_history_begins
        terms.history[:] *= has_history * width / self._width
        self._width = width
        self._move_levels(progress)
        trades = parameters.fluid_trades if self._sweeps else 0
        multiplier = self._multipliers(progress, step)
        self._visit(
            np.roll(np.arange(len(load)), self._rng.integers(len(load))), multiplier, trades
        )
        for _ in range(parameters.fluid_revisits):
            worst = worst_slots(load, terms, parameters.fluid_revisited_share)
            self._visit(self._rng.permutation(worst), multiplier, 2 * trades)
        if has_history:
            over = parameters.history_step * parameters.fluid_history_step * (load - terms.level)
            np.maximum(terms.history + over, 0, out=terms.history, where=~terms.is_free)
        self._sweeps += 1

    def _move_levels(self, progress: float) -> None:
        """Loads pile up at the levels, so fitting alone moves those slowly. Momentum helps."""
        terms = self.terms
        load = self.pools.load
        excess = self._width * len(load) * self._price
        fit_levels(load + terms.history, terms.is_free, excess, self._fitted)
        step = self._fitted - np.where(np.isfinite(terms.level), terms.level, self._fitted)
        is_kept = self._velocity * step > 0
        is_kept &= self._sweeps > 2 and progress < self._parameters.momentum_ends
        carried = self._parameters.momentum * self._velocity * is_kept
        self._velocity = step + carried
        terms.level[:] = np.maximum(self._fitted + carried, self._lowest)

    def _multipliers(self, progress: float, step: float) -> Floats:
        """Towards the end they are cut, so that the spare free slots are taken."""
        parameters = self._parameters
        terms = self.terms
        ending = (progress - parameters.fluid_trading_ends) / (1 - parameters.fluid_trading_ends)
        if ending > 0:
            return terms.multiplier * np.where(
                terms.spare > 0, parameters.last_multiplier**ending, 1
            )
        size = np.clip(parameters.fluid_multiplier_pace * step, *parameters.fluid_multiplier_steps)
        terms.multiplier[:] *= np.exp(size * multiplier_direction(terms.spare, self._wanted))
        np.clip(terms.multiplier, 1e-9 * self._usual, 1e9 * self._usual, out=terms.multiplier)
        return terms.multiplier

    def _visit(self, slots: Ints, multiplier: Floats, trades: int) -> None:
        weight = 1 / (2 * self._width)
        # A typical excess, which is about what a free slot is given for, goes by this root.
        tolerance = self._parameters.fluid_tolerance * (self._width * self._usual) ** 0.5

        def visit(part: int, share: Ints, terms: Terms) -> None:
            balance_slots(self.pools, terms, self._work[part], share, weight, tolerance, trades)

        terms = self.terms._replace(multiplier=multiplier)
        visit_in_parts(visit, slots, self._effort, terms, len(self._work), self._rng)
