"""An instance as the solvers see it: each request's choices of tunnel, in flat arrays."""

from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.runtime.size import require_room

# Rounding leaves amounts this small, as a share of a request, which must not open a tunnel.
NOISE = 1e-10
_PAIRS_AT_ONCE = 2_000_000


class Network(NamedTuple):
    """A choice is a source that can serve a request. Only tunnels that a choice uses are here.

    A request's choices are `first_choice[r]:first_choice[r + 1]`, in the order of the sources.
    Tunnels are sorted by destination. An array whose name starts with `choice`, `source` or
    `tunnel` has an entry for each of those. Rates and capacities are in Mb/s.

    A solution, always called `rates`, is an array of shape (choices,).
    """

    demand: Floats  # (requests,)
    first_choice: Ints  # (requests + 1,)
    choice_request: Ints
    choice_source: Ints
    choice_tunnel: Ints
    source_capacity: Floats
    tunnel_source: Ints
    tunnel_destination: Ints
    tunnel_tariff: Ints  # an index into the instance's `tariffs`
    tunnel_capacity: Floats
    tunnel_max_load: Floats  # the most that it could carry in any plan


def build_network(instance: ProvisioningInstance) -> Network:
    """Raises `bf.Unsupported` if the choices would not fit in memory."""
    request, source = _choices(instance)
    pairs, tunnel = np.unique(
        instance.requests.destination[request] * len(instance.sources) + source, return_inverse=True
    )
    tunnel_destination, tunnel_source = np.divmod(pairs, max(1, len(instance.sources)))
    tariff = instance.tariff_of(tunnel_source, tunnel_destination)
    capacity = instance.tariffs.capacity[tariff]
    wanted = np.bincount(tunnel, instance.demand[request], len(pairs))
    return Network(
        demand=instance.demand.copy(),
        first_choice=np.searchsorted(request, np.arange(len(instance.requests) + 1)),
        choice_request=request,
        choice_source=source,
        choice_tunnel=tunnel,
        source_capacity=instance.sources.capacity.copy(),
        tunnel_source=tunnel_source,
        tunnel_destination=tunnel_destination,
        tunnel_tariff=tariff,
        tunnel_capacity=capacity,
        tunnel_max_load=np.minimum.reduce(
            [capacity, wanted, instance.sources.capacity[tunnel_source]]
        ),
    )


def _choices(instance: ProvisioningInstance) -> tuple[Ints, Ints]:
    """Every usable (request, source), sorted."""
    requests = instance.requests
    sources = np.arange(len(instance.sources))
    wanting = np.flatnonzero(instance.demand > 0)
    batch = max(1, _PAIRS_AT_ONCE // max(1, len(sources)))
    found = [(np.empty(0, np.int64), np.empty(0, np.int64))]
    for start in range(0, len(wanting), batch):
        rows = wanting[start : start + batch]
        items, item = np.unique(requests.item[rows], return_inverse=True)
        holds = instance.sources.items.contains(sources[:, None], items).T
        position, source = np.nonzero(holds[item])
        usable = instance.tariff_of(source, requests.destination[rows[position]]) >= 0
        found.append((rows[position[usable]], source[usable]))
        require_room(sum(len(one[0]) for one in found), "its first requests times their sources")
    return np.concatenate([one[0] for one in found]), np.concatenate([one[1] for one in found])


def group_by(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """Sort positions into groups, as the rows of a CSR matrix are.

    Args:
        keys: Each position's group, from 0 to `count - 1`. Shape (positions,).
        count: The number of groups.

    Returns:
        `first` and `members`. Group g has the positions `members[first[g]:first[g + 1]]`, in order.
    """
    members = np.argsort(keys, kind="stable")
    return np.searchsorted(keys[members], np.arange(count + 1)), members


def tunnel_loads(network: Network, rates: Floats) -> Floats:
    """What each tunnel carries, shape (tunnels,), for `rates` of shape (choices,)."""
    return np.bincount(network.choice_tunnel, rates, len(network.tunnel_max_load)).astype(
        np.float64
    )


def tunnel_demands(network: Network) -> Floats:
    """The total demand of the requests that can use each tunnel. Shape (tunnels,)."""
    return tunnel_loads(network, network.demand[network.choice_request])


def without_noise(network: Network, rates: Floats) -> Floats:
    """Drop rounding noise, and scale what is left of each request to its exact rate."""
    demand = network.demand[network.choice_request]
    rates = np.where(rates > NOISE * demand, rates, 0.0)
    served = np.bincount(network.choice_request, rates, len(network.demand))[network.choice_request]
    return np.divide(rates, served, out=np.zeros(len(rates)), where=served > 0) * demand


def to_plan(network: Network, rates: Floats) -> bf.PlanTables:
    """The plan with a row for each choice that has a rate."""
    used = np.flatnonzero(rates > 0)
    return {
        "allocations": {
            "request": network.choice_request[used],
            "source": network.choice_source[used],
            "rate_mbps": rates[used],
        }
    }
