"""An instance as the state that its episodes start from."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_envs.provisioning import state as records
from bitfreight_envs.provisioning.state import Records, State
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.kernel.curves import Curves, build_curves, costs_at
from bitfreight_plugins.provisioning.kernel.feasibility import overloaded_destinations
from bitfreight_plugins.provisioning.kernel.network import Network, build_network
from bitfreight_plugins.provisioning.tunnels import PriceFunction

STEP_MBPS = 1.0  # MPH's default grid


class Case(NamedTuple):
    """What never changes in the episodes of one instance."""

    start: State
    start_as_bytes: State
    curves: Curves
    curve_of: Ints  # by destination and source
    # The destination, source and price of each tunnel that a Python function prices.
    functions: tuple[tuple[int, int, PriceFunction], ...]

    def sampling_error(self, tunnels: Records) -> float:
        """What the tunnels truly cost, beyond what their sampled curves have charged."""
        used = ((tunnels[head, tail], price) for head, tail, price in self.functions)
        return sum(
            float(tunnel["setup_cost"] + price(float(tunnel["load"])) - tunnel["cost"])
            for tunnel, price in used
            if tunnel["load"] > 0
        )


def prepare(instance: ProvisioningInstance) -> Case:
    """Lay the kernel's network out densely, by request and source, as the actions are."""
    network = build_network(instance)
    curves = build_curves(instance.tariffs, network, STEP_MBPS)
    wanting, destination = np.unique(instance.requests.destination, return_inverse=True)
    ends = np.searchsorted(wanting, network.tunnel_destination), network.tunnel_source
    usable = np.zeros((len(network.demand), len(instance.sources)), bool)
    usable[network.choice_request, network.choice_source] = True

    requests, destinations = _requests(network.demand, destination, len(wanting))
    requests["holders"] = usable.sum(axis=1)
    sources = np.zeros(len(instance.sources), records.SOURCE)
    sources["room"] = network.source_capacity
    sources["claim"] = network.demand / np.maximum(requests["holders"], 1) @ usable
    tunnels = np.zeros((len(wanting), len(sources)), records.TUNNEL)
    tunnels["room"][ends] = network.tunnel_capacity
    for name in ("setup_cost", "first_piece", "end_piece"):
        tunnels[name][ends] = getattr(curves, name)
    pieces = np.zeros(len(curves.starts), records.PIECE)
    pieces["start"] = curves.starts
    pieces["height"] = curves.heights
    pieces["slope"] = curves.slopes
    curve_of = np.zeros(tunnels.shape, np.int64)
    curve_of[ends] = np.arange(len(network.tunnel_max_load))

    functions = []
    fullest = costs_at(curves, network.tunnel_max_load)
    for tunnel in np.flatnonzero(curves.is_sampled & (network.tunnel_max_load > 0)):
        price = instance.tariffs.price[network.tunnel_tariff[tunnel]]
        functions.append((int(ends[0][tunnel]), int(ends[1][tunnel]), price))
        fullest[tunnel] = curves.setup_cost[tunnel] + price(float(network.tunnel_max_load[tunnel]))
    totals = _totals(network, curves, destinations)
    totals["ceiling"] = fullest.sum()
    totals["is_stuck"] = bool(overloaded_destinations(instance))
    offers = np.zeros(len(sources), records.OFFER)
    rates = np.zeros(usable.shape)
    start = State(requests, sources, destinations, tunnels, pieces, offers, usable, rates, totals)
    return Case(start, records.as_bytes(start), curves, curve_of, tuple(functions))


def _requests(demand: Floats, destination: Ints, count: int) -> tuple[Records, Records]:
    """The requests and the destinations. Each destination's requests form a linked list."""
    requests = np.zeros(len(demand), records.REQUEST)
    requests["demand"] = requests["waiting"] = demand
    requests["destination"] = destination
    requests["next_sibling"] = -1
    order = np.argsort(destination, kind="stable")
    has_next = np.diff(destination[order]) == 0
    requests["next_sibling"][order[:-1][has_next]] = order[1:][has_next]
    destinations = np.zeros(count, records.DESTINATION)
    destinations["first_request"] = order[np.searchsorted(destination[order], np.arange(count))]
    destinations["waiting"] = np.bincount(destination, demand, count)
    return requests, destinations


def _totals(network: Network, curves: Curves, destinations: Records) -> Records:
    tunnel = network.choice_tunnel
    by_choice = curves._replace(
        setup_cost=curves.setup_cost[tunnel],
        first_piece=curves.first_piece[tunnel],
        end_piece=curves.end_piece[tunnel],
    )
    alone = np.full(len(network.demand), np.inf)
    costs = costs_at(by_choice, network.demand[network.choice_request])
    np.minimum.at(alone, network.choice_request, costs)
    count = int(np.count_nonzero(network.demand))
    # Where every request has a free tunnel, the dearer ones still need a yardstick.
    scale = float(alone[alone < np.inf].sum() or costs.max(initial=0) or 1)
    totals = np.zeros(1, records.TOTALS)
    totals["demand"] = totals["waiting"] = network.demand.sum()
    totals["scale"] = scale
    totals["typical_cost"] = scale / max(count, 1)
    totals["typical_rate"] = network.demand.sum() / count if count else 1.0
    totals["largest_destination"] = destinations["waiting"].max(initial=0)
    totals["requests"] = len(alone)
    totals["sources"] = len(network.source_capacity)
    totals["destinations"] = len(destinations)
    totals["unserved"] = count
    return totals
