"""Whether any plan exists. A maximum flow gives one, or its minimum cut says what is short."""

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.algorithms.max_flow import max_flow
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.kernel.network import Network, without_noise
from bitfreight_plugins.runtime.wording import list_rows, mbps

# A shortage below this share of a request is rounding, and a plan passes the checker despite it.
_SHORT = 1e-7
# In an exact fit, a large request's rounding can be most of a tiny one. This much room absorbs it.
_SLACK = 1e-10


def overloaded_destinations(instance: ProvisioningInstance) -> str:
    """Which destinations ask for more than their capacity, as a message, or "" if none does.

    A destination receives all that it asks for, whichever sources send it. So no method needs to
    look at these capacities again.
    """
    destinations = instance.destinations
    asked_by = instance.requests.destination
    needed = np.bincount(asked_by, instance.demand, len(destinations))
    over = np.flatnonzero(needed * (1 - _SHORT) > destinations.capacity)
    lines = [
        f"Destination {destinations.name[row]} is {mbps(needed[row] - destinations.capacity[row])} "
        f"short: it has {mbps(destinations.capacity[row])}, and needs {mbps(needed[row])} for "
        f"{list_rows(np.flatnonzero(asked_by == row), instance.describe_request)}."
        for row in over[:10]
    ]
    if len(over) > len(lines):
        short = (needed[over] - destinations.capacity[over]).sum()
        lines.append(f"In all, {len(over):,} destinations are {mbps(short)} short.")
    return "\n".join(lines)


def find_any_plan(instance: ProvisioningInstance, network: Network) -> Floats | str:
    """The rates of some plan, with no regard for cost, or the reason that there is none."""
    requests = len(network.demand)
    choices = len(network.choice_request)
    tunnels = len(network.tunnel_max_load)
    sources = len(network.source_capacity)
    # Flow runs against the data, from requests to sources, so that the cut nearest its start
    # holds just the requests that cannot all be served.
    request_node = 2 + np.arange(requests)
    tunnel_node = 2 + requests + np.arange(tunnels)
    source_node = 2 + requests + tunnels + np.arange(sources)
    arcs = [
        (np.zeros(requests, np.int64), request_node, network.demand),
        (
            request_node[network.choice_request],
            tunnel_node[network.choice_tunnel],
            np.full(choices, np.inf),
        ),
        (tunnel_node, source_node[network.tunnel_source], network.tunnel_capacity),
        (source_node, np.ones(sources, np.int64), network.source_capacity),
    ]
    tails, heads, capacities = (np.concatenate(column) for column in zip(*arcs, strict=True))
    reasons = [overloaded_destinations(instance)]
    for slack in (0, _SLACK):
        capacities[requests:] *= 1 + slack
        flow = max_flow(2 + requests + tunnels + sources, tails, heads, capacities, 0, 1)
        if np.all(flow.on_arc[:requests] >= network.demand * (1 - _SHORT)):
            break
    else:
        stuck = (flow.reachable[nodes] for nodes in (request_node, tunnel_node, source_node))
        reasons.append(_explain(instance, network, *stuck))
    if any(reasons):
        return "\n".join(filter(None, reasons))
    return without_noise(network, flow.on_arc[requests : requests + choices])


def _explain(
    instance: ProvisioningInstance,
    network: Network,
    requests: Bools,
    tunnels: Bools,
    sources: Bools,
) -> str:
    tunnels = tunnels & ~sources[network.tunnel_source]
    needed = network.demand[requests].sum()
    available = network.source_capacity[sources].sum() + network.tunnel_capacity[tunnels].sum()

    def source(row: int) -> str:
        return f"{instance.sources.name[row]} ({mbps(network.source_capacity[row])})"

    def tunnel(row: int) -> str:
        tail = instance.sources.name[network.tunnel_source[row]]
        head = instance.destinations.name[network.tunnel_destination[row]]
        return f"{tail} to {head} ({mbps(network.tunnel_capacity[row])})"

    cut_off = requests & (np.diff(network.first_choice) == 0)
    lines = [
        f"{mbps(needed - available)} short: {mbps(needed)} is needed, "
        f"and at most {mbps(available)} can be delivered."
    ]
    for heading, rows, describe in (
        ("Needed by", requests, instance.describe_request),
        ("Limited by the capacity of sources", sources, source),
        ("Limited by the capacity of tunnels", tunnels, tunnel),
        ("No source has both the item and a tunnel for", cut_off, instance.describe_request),
    ):
        if rows.any():
            lines.append(f"{heading}: {list_rows(np.flatnonzero(rows), describe)}.")
    return "\n".join(lines)
