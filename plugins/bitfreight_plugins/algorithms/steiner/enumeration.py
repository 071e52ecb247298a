"""Every tree whose leaves are all targets. Any other tree contains one of these."""

import random

import numpy as np

import bitfreight as bf
from bitfreight import Ints
from bitfreight_plugins.algorithms.steiner.graph import Graph, Trees
from bitfreight_plugins.runtime.budget import Budget

# Listing gives up after this many steps for each tree it may list: dead ends can be countless.
_STEPS_PER_TREE = 60
_PROBES = 20

# The tree so far, a walk back from a target that has not met it yet, and where that walk is.
_State = tuple[dict[int, int], dict[int, int], int | None]


class MinimalTrees:
    """Each target in turn walks back until it meets the tree, in every possible way."""

    def __init__(self, graph: Graph, source: int, targets: Ints) -> None:
        self._graph = graph
        self._targets = targets.tolist()
        self._tail = graph.tail.tolist()
        self._entering = graph.entering.tolist()
        self._first = graph.first_entering.tolist()
        self._root: _State = ({source: -1}, {}, self._targets[0])

    def listed(self, most: int, budget: bf.Run | Budget) -> Trees | None:
        """The trees, of shape `[trees, nodes]`. None if there are over `most`, or time runs out."""
        found: list[dict[int, int]] = []
        waiting = [self._root]
        for step in range(most * _STEPS_PER_TREE):
            if not waiting or len(found) > most or (step % 4096 == 0 and budget.should_stop):
                break
            state = waiting.pop()
            if state[2] is None:
                found.append(state[0])
            waiting += self._following(state)
        if waiting or len(found) > most:
            return None
        trees = np.full((len(found), self._graph.nodes), -1, np.int32)
        for row, tree in enumerate(found):
            trees[row, list(tree)] = list(tree.values())
        return trees

    def estimate_count(self) -> float:
        """Knuth's estimate: the mean product of the choices on random ways down the search."""
        rng = random.Random(0)
        total = 0.0
        for _ in range(_PROBES):
            state = self._root
            ways = 1.0
            while following := self._following(state):
                state = rng.choice(following)
                ways = ways * len(following)
            total += ways if state[2] is None else ways / _STEPS_PER_TREE
        return total / _PROBES

    def _following(self, state: _State) -> list[_State]:
        tree, walk, node = state
        if node is None:
            return []
        if node in tree:
            tree = tree | walk
            return [(tree, {}, next((end for end in self._targets if end not in tree), None))]
        arcs = self._entering[self._first[node] : self._first[node + 1]]
        tail = self._tail
        return [(tree, walk | {node: arc}, tail[arc]) for arc in arcs if tail[arc] not in walk]
