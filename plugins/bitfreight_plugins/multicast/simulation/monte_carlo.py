"""Runs the trials in batches that fit in memory, and estimates probabilities from them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.simulation.demand import Demand
from bitfreight_plugins.multicast.simulation.outcome import Replay
from bitfreight_plugins.multicast.simulation.simulator import Simulator

_CELLS_AT_ONCE = 2_000_000


def run_trials(
    instance: MulticastInstance, simulator: Simulator, demand: Demand, trials: int, seed: int
) -> Replay:
    links, transfers = instance.links, instance.transfers
    directions = len(links.directions.link)
    flows = np.bincount(instance.active_flows.slot).max(initial=0)
    at_once = max(
        1, int(_CELLS_AT_ONCE // (1 + flows + directions + len(transfers) * len(instance.nodes)))
    )
    admitted = np.flatnonzero(simulator.last_slots >= 0)
    by_direction = np.zeros(directions, np.int64)
    by_transfer = np.zeros(len(transfers), np.int64)
    by_cell = np.zeros((instance.slots, directions), np.int64)
    totals = np.zeros(4)

    def draw(first: int, count: int, slot: int, flows: int) -> Floats:
        # A stream for each slot, so that two plans meet the same demand whatever slots they skip.
        return demand.draw(flows, count, np.random.default_rng([seed, first, slot]))

    for first in range(0, trials, at_once):
        count = min(at_once, trials - first)
        batch = simulator.simulate(count, partial(draw, first, count))
        earned = instance.profit_at(admitted[:, None], batch.last_slot[admitted])
        by_cell += batch.overflows
        by_direction += batch.overflowed.sum(axis=1)
        by_transfer += batch.missed.sum(axis=1)
        totals += [
            batch.overflowed.any(axis=0).sum(),
            batch.missed.any(axis=0).sum(),
            batch.throttled.sum(),
            earned[~batch.missed[admitted]].sum(),
        ]
    overflow, miss, throttled, profit = (totals / trials).tolist()
    return Replay(
        demand=str(demand),
        trials=int(trials),
        seed=int(seed),
        protection=int(instance.protected_surges),
        overflow_probability=overflow,
        worst_overflow_probability=float(by_cell.max(initial=0) / trials),
        miss_probability=miss,
        mean_throttled=throttled,
        mean_missed=float(by_transfer.sum() / trials),
        planned_profit=float(instance.profit_at(admitted, simulator.last_slots[admitted]).sum()),
        mean_profit=profit,
        overflows_by_link=_ranked(
            by_direction, trials, lambda w: links.describe(w, instance.nodes.name)
        ),
        misses_by_transfer=_ranked(by_transfer, trials, transfers.name.__getitem__),
    )


def _ranked(counts: Ints, trials: int, name: Callable[[int], str]) -> dict[str, float]:
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    return {name(row): float(counts[row] / trials) for row in order.tolist()}
