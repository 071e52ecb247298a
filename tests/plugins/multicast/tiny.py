"""Tiny instances that mix every field, and their optima by brute force from the document."""

import itertools
import math
from collections import defaultdict
from functools import cache

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

SLOT_LENGTH = "8000 s"  # so that 1 Mb/s moves 1 GB in a slot


@st.composite
def tiny_documents(draw, most_flows=2):
    rng = draw(st.randoms(use_true_random=True))  # Hypothesis's own choices are seldom tight
    slots, names = rng.choice([1, 2, 2, 3, 3]), list("abcd"[: rng.choice([2, 3, 3, 4])])
    unit = rng.choice([1, 1, 0.1, 1000 / 3])

    def amount(least, most):
        return rng.randint(least, most) * unit

    def series(value):
        return value() if rng.random() < 0.3 else [value() for _ in range(slots)]

    def some(**fields):
        return {key: value for key, (odds, value) in fields.items() if rng.random() < odds}

    def link(tail, head):
        return {"from": tail, "to": head} | some(
            duplex=(0.6, rng.choice(["full", "half", "half", "one-way"])),
            capacity=(0.95, series(lambda: amount(2, 8) * (rng.random() < 0.85))),
        )

    def transfer(number):
        source, *destinations = rng.sample(names, rng.randint(2, len(names)))
        release = rng.choice([0, 0, rng.randrange(slots)])
        hard = rng.choice([slots, rng.randint(release + 1, slots)])
        return {
            "name": f"x{number}",
            "source": source,
            "destinations": destinations,
            "size": amount(1, 7 * (hard - release)),
            "release": release,
            "hard_deadline": hard,
        } | some(
            soft_deadline=(0.7, rng.choice([0, rng.randint(0, hard)])),
            profit=(0.8, rng.randint(0, 9)),
        )

    def flow(number):
        source, destination = rng.sample(names, 2)
        start = rng.randrange(slots)
        return {
            "name": f"r{number}",
            "source": source,
            "destination": destination,
            "rate": series(lambda: amount(0, 3)),
            **some(fluctuation=(0.8, rng.choice([0.25, 0.5, 1]))),
            **rng.choice([{}, {}, {"start": start, "end": rng.randint(start + 1, slots)}]),
        }

    ends = [*itertools.pairwise(names)]
    ends += [rng.sample(names, 2) for _ in range(rng.randint(1, 2))]
    return {
        "problem": "multicast",
        "slots": slots,
        "slot_length": SLOT_LENGTH,
        "links": [link(*pair) for pair in ends],
        "transfers": [transfer(number) for number in range(rng.randint(1, 3))],
        "realtime": [flow(number) for number in range(rng.randint(0, most_flows))],
    } | some(
        protection=(0.8, rng.choice([0, 1, 1, 2])),
        max_trees=(0.9, rng.choice([1, 1, 2, 3])),
        max_reroutes=(0.5, rng.choice([0, 0, 1, 2])),
    )


def optimum(document):
    """The most profit, or None if the realtime flows do not fit."""
    rooms = [_rooms(document, slot) for slot in range(document["slots"])]
    if not all(rooms):
        return None
    transfers = document["transfers"]
    endings = itertools.product(
        *([None, *range(row.get("release", 0), row["hard_deadline"])] for row in transfers)
    )
    profits = {lasts: sum(map(_profit, transfers, lasts)) for lasts in endings}
    trees = [_trees(document, row["source"], row["destinations"]) for row in transfers]

    @cache
    def fits(ends):
        """Smaller sets of (transfer, last slot) are tried first, only because that is quicker."""
        allowed = frozenset(
            (number, slot, tree)
            for number, last in ends
            for slot in range(transfers[number].get("release", 0), last + 1)
            for tree in trees[number]
        )
        return not ends or (
            all(map(fits, itertools.combinations(ends, len(ends) - 1)))
            and _can_send(document, [number for number, _ in ends], allowed, rooms, set())
        )

    for lasts in sorted(profits, key=profits.get, reverse=True):
        if fits(tuple(end for end in enumerate(lasts) if end[1] is not None)):
            return profits[lasts]
    raise AssertionError("rejecting every transfer is always possible")


def reserves(document, slot):
    """For each choice of realtime paths: what it takes of each (link, tail or None if shared)."""
    flows = [
        row
        for row in document.get("realtime", [])
        if row.get("start", 0) <= slot < row.get("end", math.inf) and _at(row["rate"], slot) > 0
    ]
    choices = [_trees(document, row["source"], [row["destination"]]) for row in flows]
    for paths in itertools.product(*choices):
        crossing = defaultdict(list)
        for row, path in zip(flows, paths, strict=True):
            for arc in path:
                crossing[_pool(document, arc)].append(row)
        yield {pool: _reserve(document, rows, slot) for pool, rows in crossing.items()}


def _reserve(document, flows, slot):
    surges = sorted(_at(row["rate"], slot) * row.get("fluctuation", 0) for row in flows)
    rates = sum(_at(row["rate"], slot) for row in flows)
    return rates + sum(surges[::-1][: document.get("protection", 0)])


def _at(series, slot):
    return series[slot] if isinstance(series, list) else series


def _profit(transfer, last):
    if last is None:
        return 0
    hard = transfer["hard_deadline"]
    soft = transfer.get("soft_deadline", hard - 1)
    return transfer.get("profit", 1) * (1 if last <= soft else (hard - last) / (hard - soft))


def _arcs(document):
    for number, link in enumerate(document["links"]):
        yield number, link["from"], link["to"]
        if link.get("duplex") != "one-way":
            yield number, link["to"], link["from"]


def _pool(document, arc):
    return arc[0], None if document["links"][arc[0]].get("duplex") == "half" else arc[1]


def _trees(document, source, destinations):
    """Every set of arcs that reaches the destinations and has none to spare."""
    arcs, found = list(_arcs(document)), []
    for size in range(len({node for arc in arcs for node in arc[1:]})):
        for chosen in itertools.combinations(arcs, size):
            reached = {source}
            for _ in chosen:
                reached |= {head for _, tail, head in chosen if tail in reached}
            if reached >= set(destinations) and not any(set(t) <= set(chosen) for t in found):
                found.append(chosen)
    return found


def _rooms(document, slot):
    """What each fitting choice of realtime paths leaves, unless another leaves more everywhere."""
    capacity = {
        _pool(document, arc): _at(document["links"][arc[0]].get("capacity", 1e7), slot)
        for arc in _arcs(document)
    }
    rooms = [
        {pool: most - taken.get(pool, 0) for pool, most in capacity.items()}
        for taken in reserves(document, slot)
    ]
    kept = []
    for room in sorted(rooms, key=lambda room: -sum(room.values())):
        is_beaten = any(all(other[pool] >= room[pool] for pool in room) for other in kept)
        if min(room.values()) >= -1e-9 and not is_beaten:
            kept.append(room)
    return kept


def _can_send(document, admitted, allowed, rooms, failed):
    """Solve an LP without lanes and with each link's best room; branch on what that breaks."""
    key = (allowed, tuple(tuple(map(id, choices)) for choices in rooms))
    if key in failed:
        return False
    failed.add(key)
    best = [{pool: max(room[pool] for room in choices) for pool in choices[0]} for choices in rooms]
    used = _sends(document, admitted, sorted(allowed), best)
    if used is None:
        return False
    for number in admitted:
        sends = [send for send in used if send[0] == number]
        if not _has_lanes(document, sends):
            return any(
                _can_send(document, admitted, allowed - banned, rooms, failed)
                for banned in _bans(document, allowed, sends)
            )
    for slot, choices in enumerate(rooms):
        if len(choices) > 1:
            narrowed = ([*rooms[:slot], [room], *rooms[slot + 1 :]] for room in choices)
            return any(_can_send(document, admitted, allowed, one, failed) for one in narrowed)
    return True


def _bans(document, allowed, sends):
    """One transfer's sends do not fit its lanes. Any that do fit leave out one of these sets."""
    for send in list(sends):
        if not _has_lanes(document, [other for other in sends if other != send]):
            sends.remove(send)
    if document.get("max_trees") == 1:
        for send in sends:
            if rivals := {other for other in allowed if other[:2] == send[:2]} - {send}:
                return [rivals, {send}]
    return [{send} for send in sends]


def _sends(document, admitted, allowed, rooms):
    """Those of the allowed (transfer, slot, tree) that some rates use, or None if none fit."""
    if {send[0] for send in allowed} != set(admitted):
        return None
    if not admitted:
        return []
    cells = [(slot, pool) for slot, room in enumerate(rooms) for pool in room]
    crosses = np.zeros((len(cells), len(allowed)))
    for column, (_, slot, tree) in enumerate(allowed):
        for arc in tree:
            crosses[cells.index((slot, _pool(document, arc))), column] = 1
    result = linprog(
        crosses.sum(axis=0),
        crosses,
        [max(0, rooms[slot][pool]) for slot, pool in cells],
        [[float(send[0] == number) for send in allowed] for number in admitted],
        [document["transfers"][number]["size"] for number in admitted],
    )
    assert result.status in (0, 2), result.message
    return None if result.status else list(itertools.compress(allowed, result.x > 1e-9))


def _has_lanes(document, sends):
    """Try every way to deal one transfer's sends, which are in order of slot, to lanes."""

    def deal(sends, lanes, reroutes):
        if not sends or reroutes < 0:
            return reroutes >= 0
        (_, slot, tree), rest = sends[0], sends[1:]
        if len(lanes) < document.get("max_trees", 10) and deal(
            rest, [*lanes, (slot, tree)], reroutes
        ):
            return True
        return any(
            deal(rest, [*lanes[:lane], (slot, tree), *lanes[lane + 1 :]], reroutes - (old != tree))
            for lane, (last, old) in enumerate(lanes)
            if last < slot
        )

    return deal(sends, [], document.get("max_reroutes", math.inf))
