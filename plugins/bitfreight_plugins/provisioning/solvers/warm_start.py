"""The plan that a run starts from, as rates that keep to every capacity."""

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.provisioning.kernel.feasibility import find_any_plan
from bitfreight_plugins.provisioning.kernel.network import Network, tunnel_loads, without_noise
from bitfreight_plugins.provisioning.solvers.workspace import Workspace

_EXCESS = 1e-9  # as a share of a capacity; the checker allows a start a thousand times as much
_FREED = 1e-4  # the share of each rate that is routed anew to mend that


def offer_start(work: Workspace) -> None:
    """Make the run's start the best solution, unless a better one is there or it cannot be mended.

    A start that needs the checker's tolerance may cost far less than the optimum, so it must
    neither scale the exact program nor be searched from as it is.
    """
    if work.run.start is None or work.is_infeasible:
        return
    rates = _rates_of(work.network, work.run.start)
    if _fits(work.network, rates):
        work.offer(rates)
    elif (mended := _mended(work, rates)) is not None:
        work.offer(mended)


def _rates_of(network: Network, plan: bf.Plan) -> Floats:
    rows = plan["allocations"]
    sources = len(network.source_capacity)
    keys = np.append(network.choice_request * sources + network.choice_source, np.iinfo(int).max)
    wanted = rows["request"] * sources + rows["source"]
    choice = np.searchsorted(keys, wanted)
    is_choice = keys[choice] == wanted  # an idle row may name any source
    rates = np.bincount(choice[is_choice], rows["rate_mbps"][is_choice], len(keys) - 1)
    return without_noise(network, rates.astype(np.float64))


def _sent(network: Network, rates: Floats) -> Floats:
    sent = np.bincount(network.choice_source, rates, len(network.source_capacity))
    return sent.astype(np.float64)


def _fits(network: Network, rates: Floats) -> bool:
    served = np.bincount(network.choice_request, rates, len(network.demand))
    return bool(
        np.all(served >= network.demand * (1 - _EXCESS))
        and np.all(_sent(network, rates) <= network.source_capacity * (1 + _EXCESS))
        and np.all(tunnel_loads(network, rates) <= network.tunnel_capacity * (1 + _EXCESS))
    )


def _mended(work: Workspace, rates: Floats) -> Floats | None:
    """A maximum flow routes a little of each request anew, over the open tunnels if it can."""
    network = work.network
    kept = rates * (1 - _FREED)
    loads = tunnel_loads(network, kept)
    room = np.maximum(network.tunnel_capacity - loads, 0)
    rest = network._replace(
        demand=network.demand - np.bincount(network.choice_request, kept, len(network.demand)),
        source_capacity=np.maximum(network.source_capacity - _sent(network, kept), 0),
    )
    for capacity in (np.where(loads > 0, room, 0.0), room):
        added = find_any_plan(work.instance, rest._replace(tunnel_capacity=capacity))
        if not isinstance(added, str) and _fits(network, kept + added):
            return kept + added
    return None
