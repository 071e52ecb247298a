"""The anytime search: round the relaxation, guess at better sets of transfers, and anneal."""

import itertools
from collections.abc import Iterator
from functools import cache

import numpy as np

from bitfreight import Bools
from bitfreight_plugins.multicast.solvers import annealing, arrivals, fitting, realtime, valuing
from bitfreight_plugins.multicast.solvers.diving import dive
from bitfreight_plugins.multicast.solvers.network import UNLIMITED_REROUTES, Trees
from bitfreight_plugins.multicast.solvers.proposing import Proposer
from bitfreight_plugins.multicast.solvers.reach import turns_of
from bitfreight_plugins.multicast.solvers.rehearsal import tiny_network
from bitfreight_plugins.multicast.solvers.relaxation import PLACES, Relaxation
from bitfreight_plugins.multicast.solvers.remaking import Guide
from bitfreight_plugins.multicast.solvers.reserve import room_left
from bitfreight_plugins.multicast.solvers.schedule import Sends, joined, last_slots, load_of
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget

_MOST_STOCK = 50_000_000  # entries of trees; with more, there is no relaxation
_GUESSES_PER_DIVE = 150
_MISSES_TO_GIVE_UP = 5
_ROUNDS_TO_FIT = 12
_REROUTINGS = 2
_MOST_REGRET = 0.6  # in mean profits: an end that loses more at the links' prices is not guessed


class Search:
    """An iteration is a dive, a guess, or a spell of annealing."""

    def __init__(self, work: Workspace, paths: Trees) -> None:
        self._work, self._network, self._paths = work, work.network, paths
        self._relaxation: Relaxation | None = None
        self._budget = Budget(work.run, share=0.3)
        arrivals.first_come_first_served(work, paths)
        if not len(work.network.bulk.size):
            work.offer_bound(0.0)
            return
        self._turns = self._usable = turns_of(work.network, budget=self._budget)
        self._valuation = valuing.valued(
            work.network, self._turns, np.zeros(work.network.capacity.shape)
        )
        work.offer_bound(self._valuation.bound)
        self._steps = self._all_steps()
        self._room = room_left(work.network, paths)
        for stage in (self._construct, self._relax):
            if not work.is_settled:
                stage()

    def improve(self, budget: Budget) -> None:
        """A second call goes on where the first stopped."""
        self._budget = budget
        for _ in budget.steps():
            if self._work.is_settled:
                return
            next(self._steps)

    def _construct(self) -> None:
        network, turns, price = self._network, self._turns, self._guide().price
        sends = annealing.best_first(network, turns, self._room, price, Budget(self._work.run))
        self._work.offer(sends, self._paths)

    def _guide(self) -> Guide:
        price, cost, _ = self._valuation
        return annealing.guide_from(self._network, self._turns, price, cost)

    def _relax(self) -> None:
        network, turns, budget = self._network, self._turns, self._budget
        self._unit = unit = float(turns.profit[turns.profit > 0].mean())
        if (len(turns.slot) + len(self._paths)) * PLACES * network.graph.nodes > _MOST_STOCK:
            return
        relaxation = valuing.solved(network, turns, self._room, unit, budget)
        self._valuation = valuing.valued(network, turns, relaxation.price)
        self._work.offer_bound(self._valuation.bound)
        if valuing.is_worth_routing(network, self._paths):
            for _ in range(_REROUTINGS):
                price = (self._valuation.price + relaxation.price) / 2
                self._paths = valuing.made_way(network, relaxation, self._paths, price)
                self._room = room_left(network, self._paths)
                self._valuation = valuing.valued(network, turns, price)
                self._work.offer_bound(self._valuation.bound)
                relaxation = valuing.solved(network, turns, self._room, unit, budget)
            # On these paths, many a transfer that the bound must allow for cannot fit even alone.
            self._usable = turns_of(network, self._room, budget)
            if not self._usable.profit.any():
                return
            relaxation = valuing.solved(network, self._usable, self._room, unit, budget)
        self._relaxation = relaxation

    def _all_steps(self) -> Iterator[None]:
        work, bulk, relaxation = self._work, self._network.bulk, self._relaxation
        has_lanes_to_spare = bulk.lanes >= PLACES and bulk.reroutes >= UNLIMITED_REROUTES
        self._construct()
        yield
        proposer = self._proposer(relaxation) if relaxation and has_lanes_to_spare else None
        for cycle in itertools.count(1):
            if relaxation:
                self._anneal(self._dive(relaxation, has_lanes_to_spare), self._paths, moves=3)
                yield
            if relaxation and proposer:
                yield from self._guess(relaxation, proposer)
            self._anneal(work.sends, work.paths, moves=3 if proposer else 30 * cycle)
            yield

    def _anneal(self, sends: Sends, paths: Trees | None, moves: int) -> None:
        """That many moves for each transfer, once the realtime flows have made way."""
        assert paths is not None
        network, valuation = self._network, self._valuation
        self._work.offer(sends, paths)
        load = load_of(network, sends.slot, sends.rate, sends.tree)
        paths = realtime.reroute(network, paths, valuation.price, load)
        room = room_left(network, paths)
        for better in annealing.cool(network, room, sends, self._guide(), moves, self._budget):
            self._work.offer(better, paths)
            if self._work.is_settled:
                return

    def _dive(self, relaxation: Relaxation, has_lanes_to_spare: bool) -> Sends:
        network, turns, budget = self._network, self._usable, self._budget
        relaxation.is_narrowed = False
        ends = dive(relaxation, turns, turns.profit > 0, budget)
        if not has_lanes_to_spare:
            is_admitted = np.isin(turns.transfer, turns.transfer[ends])
            relaxation.narrow()
            ends = dive(relaxation, turns, (turns.profit > 0) & is_admitted, budget)
        while True:
            relaxation.allow(ends, ends)
            for step in range(_ROUNDS_TO_FIT):
                relaxation.advance()
                sends = fitting.scaled_up(network, relaxation.sends())
                if budget.should_stop:
                    return joined(network.graph.nodes)
                if not fitting.overfills(network, self._room, sends).any():
                    return sends.only(np.isin(sends.transfer, turns.transfer[ends]))
                if step % 4 == 0:
                    relaxation.add_gainful()
            ends[fitting.worst_misfit(network, self._room, sends) == turns.transfer] = False

    def _proposer(self, relaxation: Relaxation) -> Proposer:
        turns = self._usable
        gain = turns.profit - valuing.valued(self._network, turns, relaxation.price).cost
        best = np.maximum.reduceat(np.maximum(gain, 0), turns.first[:-1])[turns.transfer]
        candidates = (turns.profit > 0) & (gain >= best - _MOST_REGRET * self._unit)
        return Proposer(
            self._network, turns, self._room, candidates if candidates.any() else turns.profit > 0
        )

    def _guess(self, relaxation: Relaxation, proposer: Proposer) -> Iterator[None]:
        work, turns, misses = self._work, self._usable, 0
        ends = turns.slot == last_slots(self._network, work.sends)[turns.transfer]
        for _ in range(_GUESSES_PER_DIVE):
            guess = proposer.propose(ends, work.best, self._budget.rng)
            misses = misses + 1 if guess is None else 0
            if misses == _MISSES_TO_GIVE_UP:
                return
            if guess is not None:
                ends = guess
                if sends := self._try(relaxation, proposer, guess):
                    work.offer(sends, self._paths)
            yield

    def _try(self, relaxation: Relaxation, proposer: Proposer, ends: Bools) -> Sends | None:
        """The rates of a guess that fits. From one that does not, the proposer learns."""
        network, room, profit = self._network, self._room, self._usable.profit @ ends
        relaxation.allow(ends)
        relaxation.add_gainful()
        for step in range(_ROUNDS_TO_FIT):
            estimate = relaxation.advance()
            if self._budget.should_stop:
                return None
            if estimate.error < 0.01 and relaxation.finishes[ends].min() > 0.98:
                sends = fitting.scaled_up(network, relaxation.sends())
                if not fitting.overfills(network, room, sends).any():
                    return sends
            if step % 3 != 1 or estimate.bound < profit:
                bound = relaxation.add_gainful(is_exact=step % 6 == 5)
                if (
                    step
                    and bound < profit * (1 - fitting.MARGIN / 4)
                    and proposer.learn(relaxation.price, ends)
                ):
                    return None
        if proposer.learn(relaxation.price, ends):
            return None
        if relaxation.finishes[ends].min() > 0.9 and (
            exact := fitting.fitted_exactly(network, room, relaxation.sends(), self._budget)
        ):
            return exact
        proposer.learn(relaxation.price, ends, insist=True)
        return None


@cache
def warm_up() -> None:
    network = tiny_network()
    arrivals.warm_up()
    turns = turns_of(network)
    relaxation = Relaxation(network, turns, network.capacity, 1.0)
    relaxation.add_gainful()
    relaxation.advance()
    Proposer(network, turns, network.capacity, turns.profit > 0).propose(
        turns.profit > 0, 0.0, np.random.default_rng(0)
    )
    annealing.warm_up(network, turns)
