"""The network's requests and tunnels by destination, and its choices by tunnel."""

from typing import NamedTuple

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.kernel.network import Network, group_by


class Incidence(NamedTuple):
    """Each list is split by the `first_` before it: row i has `first[i]:first[i + 1]` of it."""

    destination_of: Ints  # (requests,)
    first_request: Ints  # (destinations + 1,)
    requests: Ints  # only those with a demand
    first_tunnel: Ints  # (destinations + 1,); it splits the network's own tunnels
    first_shared: Ints  # (destinations + 1,)
    shared: Ints  # the tunnels that several requests can use
    first_use: Ints  # (tunnels + 1,)
    uses: Ints  # the choices that use each tunnel


def build_incidence(instance: ProvisioningInstance, network: Network) -> Incidence:
    destination_of = instance.requests.destination.copy()
    destinations = len(instance.destinations)
    wanting = np.flatnonzero(network.demand > 0)
    first_request, order = group_by(destination_of[wanting], destinations)
    first_use, uses = group_by(network.choice_tunnel, len(network.tunnel_max_load))
    shared = np.flatnonzero(np.diff(first_use) > 1)
    rows = np.arange(destinations + 1)
    return Incidence(
        destination_of=destination_of,
        first_request=first_request,
        requests=wanting[order],
        first_tunnel=np.searchsorted(network.tunnel_destination, rows),
        first_shared=np.searchsorted(network.tunnel_destination[shared], rows),
        shared=shared,
        first_use=first_use,
        uses=uses,
    )
