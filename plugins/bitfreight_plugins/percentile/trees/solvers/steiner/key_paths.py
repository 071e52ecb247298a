"""Key-path exchange, key-vertex elimination and vertex insertion, as one ruin and recreate.

A key vertex is a node at which the tree forks or ends, and a key path runs from one to the next.
The ruin removes a few key paths that lie near each other. Each subtree that this cuts off then
joins any other part by a shortest path. That path may enter below the subtree's top, if the links
up from there can be turned round. Costs lie on relays, so only the two ends of that stretch pay a
different bill.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.algorithms.annealing import metropolis_threshold
from bitfreight_plugins.algorithms.heap import rise, sink
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below
from bitfreight_plugins.percentile.trees.solvers.network import ABSENT, ROOT
from bitfreight_plugins.percentile.trees.solvers.steiner.forest import (
    MOVE,
    SEARCH,
    TOPS,
    Forest,
    Work,
    added_cost,
    begin_move,
    set_parent,
    undo_move,
)
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part


class Moves(NamedTuple):
    """The search's parameters of these names, in a form that compiled code can read."""

    elimination_chance: float
    spread_chance: float
    walk_length: float
    taboo_chance: float
    key_path_noise: float
    most_entries: float


@compiled_in_place
def try_moves(
    forest: Forest,
    work: Work,
    moves: Moves,
    count: int,
    temperature: float,
    record: float,
    best: Ints,
) -> tuple[float, float]:
    """Try `count` moves under the Metropolis test.

    Args:
        forest: The tree, which is changed in place.
        work: Working space.
        moves: Their parameters.
        count: Their number.
        temperature: In the units of the cost.
        record: The change in cost that would equal the best solution so far.
        best: Receives the tree whenever it beats that.

    Returns:
        The change in cost, and the new record.
    """
    change = 0.0
    for _ in range(count):
        begin_move(work)
        threshold = metropolis_threshold(temperature, 1 - draw(work.rng_state))
        centre = forest.sender
        while centre == forest.sender or forest.parent[centre] == ABSENT:
            centre = draw_below(work.rng_state, len(forest.parent))
        cost, centre, inserted = _ruin(forest, work, moves, centre)
        taboo = centre if draw(work.rng_state) < moves.taboo_chance else forest.sender
        noise = moves.key_path_noise * draw(work.rng_state) ** 2
        entries = int(moves.most_entries ** np.sqrt(draw(work.rng_state)))
        while cost < np.inf and (work.counts[TOPS] or inserted >= 0):
            if work.counts[TOPS]:
                top = _take_top(work)
            else:
                top = inserted
                inserted = -1
            if top < forest.sender and forest.children[top] == 0:
                cost += set_parent(forest, work, top, ABSENT)
            else:
                radius = (threshold - cost) * (1 + noise)
                cost += _join(forest, work, top, taboo, noise, entries, radius)
        if cost > threshold:
            undo_move(forest, work)
            continue
        change += cost
        if change < record:
            record = change
            for node in range(len(best)):
                best[node] = forest.parent[node]
    return change, record


@compiled_part
def _ruin(forest: Forest, work: Work, moves: Moves, centre: int) -> tuple[float, int, int]:
    """Return the cost, the node at which it began, and a relay that it inserted or -1."""
    cost = 0.0
    inserted = -1
    node = centre
    while True:
        if forest.parent[node] == ABSENT:
            if inserted < 0 and work.change_mark[node] != work.counts[MOVE]:
                inserted = node
        elif draw(work.rng_state) < moves.elimination_chance:
            is_first = work.counts[TOPS] == 0
            while forest.children[node] < 2 and 0 <= forest.parent[node] < forest.sender:
                node = forest.parent[node]
            centre = node if is_first else centre
            for arc in range(forest.first_leaving[node], forest.first_leaving[node + 1]):
                if forest.parent[forest.heads[arc]] == node:
                    cost += _cut(forest, work, forest.heads[arc])
        elif forest.parent[node] >= 0:
            cost += _cut(forest, work, node)
        if draw(work.rng_state) >= moves.spread_chance:
            break
        node = _walk(forest, work, moves, centre if inserted < 0 else inserted)
    kept = 0
    for place in range(work.counts[TOPS]):
        top = work.tops[place]
        while top < forest.sender and forest.children[top] == 1:
            arc = forest.first_leaving[top]
            while forest.parent[forest.heads[arc]] != top:
                arc += 1
            cost += set_parent(forest, work, forest.heads[arc], ROOT)
            cost += set_parent(forest, work, top, ABSENT)
            top = forest.heads[arc]
        if forest.parent[top] != ABSENT:
            work.tops[kept] = top
            kept += 1
    work.counts[TOPS] = kept
    if inserted >= 0:
        cost += set_parent(forest, work, inserted, ROOT)
    return cost, centre, inserted


@compiled_part
def _cut(forest: Forest, work: Work, node: int) -> float:
    above = forest.parent[node]
    work.tops[work.counts[TOPS]] = node
    work.counts[TOPS] += 1
    return set_parent(forest, work, node, ROOT) + _prune(forest, work, above)


@compiled_part
def _prune(forest: Forest, work: Work, node: int) -> float:
    """Remove a relay that sends nothing, and those above it that then do not."""
    cost = 0.0
    while 0 <= node < forest.sender and forest.children[node] == 0:
        above = forest.parent[node]
        cost += set_parent(forest, work, node, ABSENT)
        node = above
    return cost


@compiled_part
def _take_top(work: Work) -> int:
    place = draw_below(work.rng_state, work.counts[TOPS])
    top = work.tops[place]
    work.counts[TOPS] -= 1
    work.tops[place] = work.tops[work.counts[TOPS]]
    return top


@compiled_part
def _walk(forest: Forest, work: Work, moves: Moves, node: int) -> int:
    """A random walk against the arcs. It avoids the sender, and turns back only at a dead end."""
    previous = forest.sender
    while True:
        first = forest.first_entering[node]
        count = forest.first_entering[node + 1] - first
        place = draw_below(work.rng_state, count)
        following = forest.tails[first + place]
        if following == previous:
            following = forest.tails[first + (place + 1) % count]
        if (
            following != forest.sender
            and forest.first_entering[following + 1] > forest.first_entering[following]
        ):
            previous = node
            node = following
        if draw(work.rng_state) * moves.walk_length < 1:
            return node


@compiled_part
def _join(
    forest: Forest, work: Work, top: int, taboo: int, noise: float, entries: int, radius: float
) -> float:
    """Join a subtree to another by Dijkstra's method, run backwards from the subtree.

    Returns:
        The cost, which is infinite if no path is shorter than `radius`.
    """
    work.counts[SEARCH] += 1
    search = work.counts[SEARCH]
    size = _queue_entries(forest, work, top, entries)
    chosen_tail = -1
    chosen_head = -1
    while size and work.keys[0] < radius:
        reached = work.keys[0]
        head = int(work.queued[0])
        size -= 1
        sink(work.keys, work.queued, size)
        if reached > work.distance[head]:
            continue
        first, last = forest.first_entering[head], forest.first_entering[head + 1]
        for arc in range(first, last):
            tail = forest.tails[arc]
            # The first label is the least, unless it is for feeding a leaf, whose traffic differs.
            is_labelled = work.label_mark[tail] == search
            if is_labelled and work.via[tail] < forest.sender:
                continue
            is_absent = forest.parent[tail] == ABSENT
            if is_absent and tail == taboo and last - first > 1:
                continue
            ingress = forest.received[tail] if is_absent else 0.0
            step = added_cost(forest.relays, forest.fine, tail, forest.sent[head], ingress)
            length = reached + step * (1 + noise * draw(work.rng_state))
            if length >= radius or (is_labelled and length >= work.distance[tail]):
                continue
            work.label_mark[tail] = search
            work.distance[tail] = length
            work.via[tail] = head
            if is_absent:
                rise(work.keys, work.queued, size, length, tail)
                size += 1
            elif _can_adopt(forest, work, tail, top):
                radius = length
                chosen_tail = tail
                chosen_head = head
    if chosen_tail < 0:
        return np.inf
    cost = set_parent(forest, work, chosen_head, chosen_tail)
    while chosen_head != top:
        cost += set_parent(forest, work, work.via[chosen_head], chosen_head)
        chosen_head = work.via[chosen_head]
    return cost + _prune(forest, work, top)


@compiled_part
def _queue_entries(forest: Forest, work: Work, top: int, most: int) -> int:
    """Label the relays nearest to a subtree's top with the cost of making them its top."""
    search = work.counts[SEARCH]
    work.entries[0] = top
    work.distance[top] = 0.0
    work.via[top] = ROOT
    work.label_mark[top] = search
    rise(work.keys, work.queued, 0, 0.0, top)
    if top > forest.sender:
        return 1
    rate = forest.sent[top]
    saving = added_cost(forest.relays, forest.fine, top, -rate, 0.0)
    size = 1
    done = 0
    while done < size < most:
        head = work.entries[done]
        done += 1
        for arc in range(forest.first_entering[head], forest.first_entering[head + 1]):
            tail = forest.tails[arc]
            if forest.parent[tail] == head:
                length = saving + added_cost(forest.relays, forest.fine, tail, rate, 0.0)
                work.distance[tail] = length
                work.via[tail] = head
                work.label_mark[tail] = search
                work.entries[size] = tail
                rise(work.keys, work.queued, size, length, tail)
                size += 1
    return size


@compiled_part
def _can_adopt(forest: Forest, work: Work, node: int, top: int) -> bool:
    """Whether a node of the forest is outside that subtree, and may have another child."""
    if node == forest.sender:
        return forest.children[node] == 0
    search = work.counts[SEARCH]
    above = node
    while forest.parent[above] >= 0 and abs(work.top_mark[above]) != search:
        above = forest.parent[above]
    mark = -search if above == top or work.top_mark[above] == -search else search
    while node != above:
        work.top_mark[node] = mark
        node = forest.parent[node]
    return mark > 0
