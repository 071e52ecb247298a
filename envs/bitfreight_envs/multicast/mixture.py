"""Instances to train on: the presets at many sizes, and batches that are like none of them.

An observation does not say how many transfers are to come. A policy infers that from the arrivals
so far, and the counts that are drawn here are its prior.
"""

import math
from typing import Any

import networkx as nx
import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_envs.sources import Mixture
from bitfreight_plugins.multicast.backbone import Backbone, draw_backbone
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.quantities import MEGABITS_PER_GB

_PRESETS = {"b4": 0.44, "usnet": 0.4, "busy": 0.16}
_SHARE_OF_PRESETS = 0.68
_DRAWS = 100_000  # what one future teaches is mostly luck, so few should be met twice
_MOST_NODES = 36
_MOST_TRANSFERS = 300
_MOST_TRANSFER_SLOTS = 4200  # an episode's time and memory grow with this product
_PAPER_SLOTS = 14
_PAPER_MEGABITS = 2000


def draw(seed: int) -> bf.Instance:
    rng = np.random.default_rng(seed)
    if rng.random() >= _SHARE_OF_PRESETS:
        kind = str(rng.choice(["b4", "usnet", "random"], p=[0.25, 0.15, 0.6]))
        return _varied(_small_world(rng) if kind == "random" else draw_backbone(kind, rng), rng)
    preset = str(rng.choice(list(_PRESETS), p=list(_PRESETS.values())))
    # The presets' default, the environment's, one near those, and a large one.
    counts = 16, 30, int(rng.integers(12, 37)), round(_log_uniform(45, 260, rng))
    options = {"transfers": int(rng.choice(counts, p=[0.13, 0.45, 0.25, 0.17]))}
    if preset != "busy":  # elsewhere the flows take little room, but are slow to draw and to book
        options["flows"] = int(rng.choice([0, 50], p=[0.6, 0.4]))
    unused_seed = int(rng.integers(2**30, 2**31))  # far from those that people and suites give
    return bf.generate("multicast", preset, seed=unused_seed, options=options)


def _varied(backbone: Backbone, rng: np.random.Generator) -> MulticastInstance:
    slots = round(_log_uniform(5, 40, rng))
    most = min(_MOST_TRANSFERS, _MOST_TRANSFER_SLOTS // slots)
    count = int(np.clip(rng.lognormal(math.log(26), 0.85), 3, most))
    return MulticastInstance(
        slots=slots,
        slot_length="1 s",
        protection=int(rng.integers(4)),
        max_trees=int(rng.choice([1, 2, 4, 10], p=[0.15, 0.15, 0.2, 0.5])),
        max_reroutes=int(rng.integers(4)) if rng.random() < 0.25 else None,
        nodes={"name": list(backbone.names)},
        links=backbone.links(),
        realtime=_realtime(backbone, slots, rng),
        transfers=_transfers(backbone, slots, count, rng),
    )


def _small_world(rng: np.random.Generator) -> Backbone:
    """A ring with chords, on which speeds may differ widely."""
    nodes = round(_log_uniform(5, _MOST_NODES, rng))
    graph = nx.newman_watts_strogatz_graph(nodes, 2, rng.uniform(0.15, 1), int(rng.integers(2**31)))
    return _backbone_of(graph, rng)


def _backbone_of(graph: nx.Graph, rng: np.random.Generator) -> Backbone:
    tail, head = np.array(graph.edges).T
    capacity = 850 * rng.lognormal(0, rng.uniform(0, 0.8), len(tail))
    duplex = np.full(len(tail), "half" if rng.random() < 0.15 else "full")
    return Backbone(tuple(f"n{node}" for node in graph), tail, head, duplex, capacity, 1.0)


def _realtime(backbone: Backbone, slots: int, rng: np.random.Generator) -> dict[str, Any]:
    """A flow on each hop, for all or part of the horizon. It fits even at its peak."""
    tail, head, capacity = backbone.hops()
    count = len(tail)
    load = rng.choice([0.03, 0.3, 0.6], p=[0.5, 0.25, 0.25])
    start, end = np.sort(rng.integers(slots, size=(2, count)), axis=0)
    is_steady = rng.random(count) < rng.random()
    return {
        "name": [f"r{number}" for number in range(count)],
        "source": backbone.spelled(tail),
        "destination": backbone.spelled(head),
        "rate": load * capacity * rng.uniform(0.5, 1, count),
        "fluctuation": np.full(count, rng.uniform(0, 0.6)),
        "start": np.where(is_steady, 0, start),
        "end": np.where(is_steady, slots, end + 1),
    }


def _transfers(
    backbone: Backbone, slots: int, count: int, rng: np.random.Generator
) -> dict[str, Any]:
    nodes = len(backbone.names)
    # Sorting by these keys draws without replacement, and favours the popular nodes.
    popularity = rng.normal(0, rng.choice([0, 0.8]), nodes)
    ends = np.argsort(-popularity - rng.gumbel(size=(count, nodes)), axis=1)
    fan_out = rng.integers(1, min(int(rng.integers(2, 9)), nodes - 1), count, endpoint=True)
    usual = _PAPER_MEGABITS * slots / _PAPER_SLOTS * _log_uniform(0.3, 1.8, rng)
    size = rng.lognormal(0, rng.uniform(0.1, 0.8), count)
    release, soft, hard = _windows(slots, count, rng)
    return {
        "name": [f"t{number}" for number in range(count)],
        "source": backbone.spelled(ends[:, 0]),
        "destinations": [
            backbone.spelled(row[1 : 1 + many]) for row, many in zip(ends, fan_out, strict=True)
        ],
        "size": usual * size / MEGABITS_PER_GB,
        "release": release,
        "soft_deadline": soft,
        "hard_deadline": hard,
        "profit": _profits(size, fan_out, rng),
    }


def _windows(slots: int, count: int, rng: np.random.Generator) -> tuple[Ints, Ints, Ints]:
    """Arrivals are steady, or thin out as the presets' do, or come mostly at the start."""
    thinning = rng.choice([1, 3, 8], p=[0.4, 0.45, 0.15])
    release = (rng.beta(1, thinning, count) * (slots - 2)).astype(np.int64)
    longest = max(2, round(slots * rng.uniform(0.3, 1.3)))
    hard = rng.integers(release + 2, np.minimum(release + longest, slots), endpoint=True)
    soft = rng.integers(release, hard) if rng.random() < 0.7 else hard - 1
    return release, soft, hard


def _profits(size: Floats, fan_out: Ints, rng: np.random.Generator) -> Floats:
    """All alike, or at random, or by the size, or by the volume delivered."""
    kinds = np.ones(len(size)), rng.lognormal(0, 0.6, len(size)), size, size * fan_out
    return kinds[rng.choice(len(kinds), p=[0.35, 0.35, 0.15, 0.15])]


def _log_uniform(least: float, most: float, rng: np.random.Generator) -> float:
    return math.exp(rng.uniform(math.log(least), math.log(most)))


def _largest() -> bf.Instance:
    """A small world has at most one chord for each node."""
    rng = np.random.default_rng(0)
    return _varied(_backbone_of(nx.circulant_graph(_MOST_NODES, (1, 2)), rng), rng)


MIXTURE = Mixture(draw, _largest, _DRAWS)
