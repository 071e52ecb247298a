"""The minimum cut of a slot that is short: the clients that lack, and the sites they can reach."""

from bitfreight_envs.cloud_wan.state import State
from bitfreight_plugins.percentile.cloud_wan.kernel.flows import UNREACHED, Flow
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.runtime.compiled import compiled_part


@compiled_part
def can_help(network: Network, flow: Flow, slot: int, site: int) -> bool:
    return bool(flow.site_via[site] != UNREACHED and flow.limit[site] < network.most[slot, site])


@compiled_part
def split_cut(network: Network, state: State, flow: Flow) -> int:
    """Fill in the state's parts, and return their count."""
    is_up = network.is_up[network.period[state.slot[0]]]
    for site in range(len(state.part)):
        state.part[site] = -1
    for client in range(len(state.members)):
        state.is_member[client] = 0
    parts = head = tail = 0
    for root in range(len(state.members)):
        if flow.client_via[root] == UNREACHED or state.is_member[root]:
            continue
        state.members[tail] = root
        state.is_member[root] = 1
        state.part_short[parts] = 0.0
        tail += 1
        while head < tail:
            client = state.members[head]
            head += 1
            state.part_short[parts] += flow.unmet[client]
            for edge in range(network.first_edge[client], network.first_edge[client + 1]):
                site = network.edge_site[edge]
                if not is_up[edge] or state.part[site] >= 0:
                    continue
                state.part[site] = parts
                for at in range(network.first_at_site[site], network.first_at_site[site + 1]):
                    back = network.edges_by_site[at]
                    other = network.edge_client[back]
                    is_new = flow.client_via[other] != UNREACHED and not state.is_member[other]
                    if is_new and is_up[back]:
                        state.members[tail] = other
                        state.is_member[other] = 1
                        tail += 1
        parts += 1
        state.first_member[parts] = tail
    return parts
