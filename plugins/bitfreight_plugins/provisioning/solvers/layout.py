"""The network by destination and by tunnel, as the search walks it."""

from typing import NamedTuple

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.solvers.network import Network


class Layout(NamedTuple):
    """Each list is split by the `first_` before it: those of row i are from first[i] on."""

    destination_of: Ints  # by request
    first_request: Ints  # by destination; only requests with a rate are listed
    requests: Ints
    first_tunnel: Ints  # by destination, into the network's own tunnels
    first_shared: Ints  # by destination: its tunnels that several of its requests can use
    shared: Ints
    first_use: Ints  # by tunnel: its choices
    uses: Ints


def build_layout(instance: ProvisioningInstance, network: Network) -> Layout:
    destination_of, count = instance.requests.destination.copy(), len(instance.destinations)
    requests = np.flatnonzero(network.demand > 0)
    requests = requests[np.argsort(destination_of[requests], kind="stable")]
    uses = np.bincount(network.choice_tunnel, minlength=len(network.tunnel_most))
    shared = np.flatnonzero(uses > 1)
    return Layout(
        destination_of,
        np.searchsorted(destination_of[requests], np.arange(count + 1)),
        requests,
        np.searchsorted(network.tunnel_destination, np.arange(count + 1)),
        np.searchsorted(network.tunnel_destination[shared], np.arange(count + 1)),
        shared,
        np.r_[0, np.cumsum(uses)],
        np.argsort(network.choice_tunnel, kind="stable"),
    )
