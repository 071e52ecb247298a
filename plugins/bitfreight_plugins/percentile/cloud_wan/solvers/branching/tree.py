"""The tree of regions, which proves that every plan costs more than a target."""

from collections.abc import Generator, Iterator

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.percentile.cloud_wan.solvers.branching.free_sets import (
    FreeSets,
    GroupDemand,
)
from bitfreight_plugins.percentile.cloud_wan.solvers.branching.regions import Region, Tightener
from bitfreight_plugins.percentile.solvers.board import Board

_RISES = (0.02, 0.01, 0.005, 0.0025)  # of a target over the bound
_FIRST_NODES = 80  # of a tree; twice as many at each smaller rise
_DEEPEST = 40  # a region so small that still stands probably holds a plan
_STEPS = (60, 15)  # of the prices, at the root and below it
_SITE_WEIGHT = 0.2  # splitting a site's range gains less than splitting a group's


class Tree:
    def __init__(self, groups: GroupDemand, least: Floats, highest: Floats, board: Board) -> None:
        """`least` is each group's least sum of levels, and `highest` each site's highest level."""
        self._members = groups.members
        self._least = least
        self._highest = highest
        self._board = board
        self._free_sets = FreeSets(groups, board.free_slots)

    def steps(self) -> Iterator[None]:
        """Prove ever higher targets. Where one is out of reach, try a nearer. It yields often."""
        board = self._board
        for halvings, rise in enumerate(_RISES):
            while 0 < (target := board.bound * (1 + rise)) < board.best:
                if not (yield from self.refute(target, _FIRST_NODES * 2**halvings)):
                    break
                board.offer_bound(target)

    def refute(self, target: float, most_nodes: int) -> Generator[None, None, bool]:
        """Whether a depth-first search shows that no plan costs `target` or less."""
        board = self._board
        highest = board.affordable(self._highest, target)
        if not highest.any():
            return False
        tightener = Tightener(self._members, board.price, target, highest)
        low = np.append(self._least, board.commit)
        high = np.maximum(np.append(self._members @ highest, highest), low)
        waiting = [(Region(low, high), np.ones(len(highest)), 0)]
        for _ in range(most_nodes):
            whole, prices, depth = waiting.pop()
            yield
            if (region := tightener.tightened(whole)) is not None:
                verdict = yield from self._free_sets.judge(region, prices, _STEPS[depth > 0])
                if not verdict.is_refuted:
                    if depth == _DEEPEST:
                        return False
                    # A range is split by how much it flatters the slots that depend on it.
                    by_site = _SITE_WEIGHT * board.free_slots * verdict.prices
                    stake = (region.high - region.low) * np.append(verdict.slots_by_group, by_site)
                    halves = region.halves(int(stake.argmax()))
                    waiting += [(half, verdict.prices, depth + 1) for half in halves]
            if not waiting:
                return True
        return False
