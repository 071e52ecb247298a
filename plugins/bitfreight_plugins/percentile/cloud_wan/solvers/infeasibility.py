"""Why an instance has no plan: the minimum cut of its worst slot."""

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance
from bitfreight_plugins.percentile.cloud_wan.kernel import flows
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.runtime.wording import list_rows, mbps


def explain(instance: CloudWanInstance, network: Network, short: Floats) -> str:
    """`short[slot]` has the Mb/s that the capacities leave unmet."""
    slot = int(short.argmax())
    flow = flows.new_flow(network)
    flow.limit[:] = network.most[slot]
    flow.unmet[:] = network.demand[slot]
    flows.augment(network, slot, flow)
    clients = np.flatnonzero(flow.client_via != flows.UNREACHED)
    sites = np.flatnonzero(flow.site_via != flows.UNREACHED)
    is_down = ~network.is_up[network.period[slot]] & np.isin(network.edge_client, clients)
    cut_off = np.setdiff1d(network.edge_site[is_down], sites)

    def client(row: int) -> str:
        return f"{instance.clients.name[row]} ({mbps(network.demand[slot, row])})"

    def site(row: int) -> str:
        return f"{instance.sites.name[row]} ({mbps(network.most[slot, row])})"

    lines = [
        f"Slot {slot} is {mbps(short[slot])} short.",
        f"Needed by: {list_rows(clients, client)}.",
        f"The sites that they can reach: {list_rows(sites, site) or 'none'}.",
    ]
    if len(cut_off):
        lines.append(f"Cut off by outages: {list_rows(cut_off, instance.sites.name.__getitem__)}.")
    if len(failing := np.flatnonzero(short)) > 1:
        lines.append(f"It is the worst of {len(failing):,} short slots: {list_rows(failing, str)}.")
    return "\n".join(lines)
