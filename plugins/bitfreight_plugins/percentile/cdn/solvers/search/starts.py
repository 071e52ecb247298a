"""Where a round of the penalty method begins: its levels, free slots, multipliers and softness."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.cdn.kernel.network import Network, load_of, most_load
from bitfreight_plugins.percentile.cdn.solvers.search.fluid.continuation import Continuation
from bitfreight_plugins.percentile.cdn.solvers.search.parameters import Cooling, SearchParameters
from bitfreight_plugins.percentile.cdn.solvers.search.sweep import State
from bitfreight_plugins.percentile.solvers.board import Board


class Start(NamedTuple):
    state: State
    cooling: Cooling
    softer: float = 1.0  # its first softness, over the cooling's


class Starts:
    """Each takes an assignment `[slot, customer]` that fits, and leaves it as it is.

    Attributes:
        softest: The softness of an even start.
        first_multiplier: `[server]`, the multipliers of an even start.
        has_few_free_slots: Whether they are too few for multipliers to settle.
        suits_fluid: Whether free slots are many enough, and customers small enough, for `fluid`.
    """

    def __init__(
        self, network: Network, board: Board, parameters: SearchParameters, usual: float
    ) -> None:
        self._network = network
        self._board = board
        self._parameters = parameters
        self._is_edge = np.diff(network.first_neighbour) > 0
        # A free slot is worth about the level that would carry as much over the whole period.
        highest = most_load(network).max(axis=0)
        self.first_multiplier = parameters.first_multiplier * board.price * highest / board.slots
        demand = network.demand
        self._even_load = float(demand.sum(axis=1).mean() / self._is_edge.sum())
        coarse = max(usual, self._even_load / parameters.fewest_customers)
        self.softest = parameters.first_overload * coarse * (board.slots - board.free_slots)
        size = np.vdot(demand, demand) / demand.sum()
        self.has_few_free_slots = board.free_slots <= parameters.few_free_slots
        self.suits_fluid = bool(
            parameters.fluid_start
            and parameters.free_slot_trading
            and not self.has_few_free_slots
            and demand.size > parameters.most_annealed
            and size <= parameters.largest_fluid_customer * self._even_load
        )

    def even(self, assignment: Ints) -> Start:
        """The same level on all edge servers, and every free slot to be had."""
        load = load_of(self._network, assignment)
        level = np.where(self._is_edge, self._even_load, load.mean(axis=0))
        is_free = np.zeros(load.shape, bool)
        state = self._state(assignment, load, is_free, level, self.first_multiplier)
        return Start(state, self._parameters.cold)

    def random(self, assignment: Ints, rng: np.random.Generator) -> Start:
        """Random levels and free slots on some servers."""
        parameters = self._parameters
        load = load_of(self._network, assignment)
        is_drawn = rng.random(load.shape[1]) < rng.uniform(*parameters.drawn_share)
        highest = parameters.highest_drawn_level * self._even_load
        drawn_level = highest * rng.random(load.shape[1]) ** 2
        level = np.where(is_drawn, drawn_level, self._board.levels_of(load))
        rank = np.where(is_drawn, rng.random(load.shape), -load).argsort(axis=0).argsort(axis=0)
        softer = math.exp(rng.uniform(*parameters.drawn_softness))
        is_free = rank < self._board.free_slots
        state = self._state(assignment, load, is_free, level, self.first_multiplier)
        return Start(state, parameters.cold, softer)

    def fluid(
        self, fallback: Ints, classes: int, progress_after: Callable[[int], float], threads: int
    ) -> Start:
        """The rounded solution of the problem in which customers may split."""
        fluid = Continuation(self._network, self._board, self._parameters.fluid, classes)
        fluid.solve(progress_after, threads)
        plan = fluid.rounded(fallback, threads)
        load = load_of(self._network, plan.assignment)
        state = self._state(plan.assignment, load, plan.is_free, plan.level, plan.multiplier)
        return Start(state, self._parameters.warm)

    def reheated(self, assignment: Ints, multiplier: Floats, passes: float) -> Start:
        """The plan's own billed rates and free slots."""
        load = load_of(self._network, assignment)
        level = self._board.levels_of(load)
        state = self._state(assignment, load, load > level, level, multiplier)
        # A short round could not recover from a high softness.
        length = passes / self._parameters.shortest_round
        softer = min(length**2, length, self._parameters.most_reheating)
        return Start(state, self._parameters.reheated, softer)

    def multipliers_of(self, assignment: Ints) -> Floats:
        """As in the fluid problem, a free slot's worth goes by the room above the plan's level."""
        board = self._board
        load = load_of(self._network, assignment)
        room = most_load(self._network).mean(axis=0) - board.levels_of(load)
        worth = self._parameters.start_multiplier * board.price * room / board.slots
        return np.maximum(worth, self.first_multiplier / self._parameters.multiplier_range)

    def _state(
        self, assignment: Ints, load: Floats, is_free: Bools, level: Floats, multiplier: Floats
    ) -> State:
        return State(
            assignment=assignment.copy(),
            load=load,
            is_free=is_free,
            level=np.maximum(level, self._board.commit),
            spare=self._board.free_slots - is_free.sum(0),
            multiplier=multiplier.copy(),
        )
