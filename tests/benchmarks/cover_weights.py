"""Fit the weights of CloudWan-v1's stance `cover` to the mixture's crowded periods.

It is an evolution strategy. Each mirrored pair of perturbations plays a period of its own, since
periods disagree far more than chance does. It starts from the weights in use, and prints new ones
for `cloud_wan_v1/cover/weights.py`.
"""

import argparse

import numba
import numpy as np

from bitfreight_envs.cloud_wan_v1.cover.slot import serve
from bitfreight_envs.cloud_wan_v1.cover.state import SLOT, new_state
from bitfreight_envs.cloud_wan_v1.cover.weights import Weights
from bitfreight_envs.cloud_wan_v1.mixture import periods_of
from bitfreight_plugins.percentile.cloud_wan.controllers.ledger import record
from bitfreight_plugins.percentile.cloud_wan.kernel.flows import new_flow
from bitfreight_plugins.percentile.cloud_wan.kernel.network import blank_network
from bitfreight_plugins.percentile.cloud_wan.online.episode import capacity_of, network_of

PAIRS = 128
RATE = 3.0
MOST_GAIN = 0.5  # in the logarithm of a bill
FLOOR = 0.02  # of the mean demand at the mean price, since a bill may be 0


@numba.njit
def play(graph, flow, state, weights, demand):
    for slot in range(len(demand)):
        state.figures[SLOT] = slot
        for client in range(demand.shape[1]):
            graph.demand[0, client] = demand[slot, client]
        serve(graph, flow, state, weights)
        record(state.ledger, flow.load)


class Period:
    """Without its outages, and with the capacities of its first slot."""

    def __init__(self, *periods):
        *history, last = periods
        self.network = network_of(last)
        self.demand = np.array(last.clients.demand.by_slot(), float, order="C")
        self.past = history[-1].clients.demand.by_slot() if history else self.demand[:0]
        self.graph = blank_network(self.network.reach, self.network.price, 1)
        self.graph.most[0] = capacity_of(last)[0]
        self.floor = FLOOR * self.demand.sum(axis=1).mean() * self.network.price.mean()

    def bill(self, weights):
        state = new_state(self.network, self.past)
        play(self.graph, new_flow(self.graph), state, Weights(*weights), self.demand)
        return self.network.price @ np.maximum(self.network.commit, state.ledger[:, -1])


def loss(periods, weights):
    return np.mean([np.log(period.bill(weights) + period.floor) for period in periods])


def fit(periods, generations, spread, rng):
    """Yields the weights after each generation."""
    weights = np.array(Weights())
    drift = np.zeros(len(weights))
    for generation in range(generations):
        noise = rng.normal(size=(PAIRS, len(weights)))
        gains = [
            loss([period], weights - spread * row) - loss([period], weights + spread * row)
            for period, row in zip(rng.choice(periods, PAIRS), noise, strict=True)
        ]
        drift += 0.2 * (np.clip(gains, -MOST_GAIN, MOST_GAIN) @ noise / PAIRS - drift)
        weights = weights + RATE * (1 - generation / generations) * drift
        yield weights


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--periods", type=int, default=1200)
    parser.add_argument("--generations", type=int, default=350)
    parser.add_argument("--spread", type=float, default=0.25)
    given = parser.parse_args()
    periods = [Period(*periods_of(seed, "crowded")) for seed in range(given.periods)]
    aside = [Period(*periods_of(1_000_000 + seed, "crowded")) for seed in range(200)]
    start = loss(aside, Weights())
    means = fit(periods, given.generations, given.spread, np.random.default_rng(0))
    for generation, mean in enumerate(means, 1):
        if generation % 50 == 0 or generation == given.generations:
            print(f"{generation}: {np.expm1(loss(aside, mean) - start):+.1%} on periods set aside")
            print(Weights(*mean.round(2).tolist()), flush=True)


if __name__ == "__main__":
    main()
