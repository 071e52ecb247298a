"""A first plan by greedy insertion: the recreate step of ruin and recreate, on an empty plan."""

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.algorithms.random_numbers import new_rng_state
from bitfreight_plugins.provisioning.kernel.curves import Curves
from bitfreight_plugins.provisioning.kernel.network import Network
from bitfreight_plugins.provisioning.solvers.search.incidence import Incidence, build_incidence
from bitfreight_plugins.provisioning.solvers.search.ruin_recreate.recreate import recreate
from bitfreight_plugins.provisioning.solvers.search.ruin_recreate.state import State, empty_state
from bitfreight_plugins.provisioning.solvers.workspace import Workspace, warm_up_workspace
from bitfreight_plugins.runtime.compiled import compiled_in_place

_TIE_BREAKING_NOISE = 1e-9


def construct(work: Workspace, incidence: Incidence) -> None:
    """Serve the destinations with the fewest tunnels first. It may get stuck, and offer nothing."""
    price = np.zeros(len(work.network.source_capacity))
    state = empty_state(work.network, price, new_rng_state(work.run.rng))
    order = np.argsort(np.diff(incidence.first_tunnel), kind="stable")
    if _serve_in_order(work.network, work.curves, incidence, state, order):
        work.offer(state.rates)


def warm_up() -> None:
    work = warm_up_workspace()
    incidence = build_incidence(work.instance, work.network)
    state = empty_state(work.network, np.zeros(1), np.zeros(1, np.int64))
    _serve_in_order(work.network, work.curves, incidence, state, np.zeros(1, np.int64))


@compiled_in_place
def _serve_in_order(
    network: Network, curves: Curves, incidence: Incidence, state: State, order: Ints
) -> bool:
    """Says whether every destination was served."""
    for destination in order:
        state.log_length[0] = 0
        if not recreate(network, curves, incidence, state, destination, _TIE_BREAKING_NOISE):
            return False
    return True
