"""From the relaxation's rough shares to rates that deliver everything and overfill nothing."""

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.kernel.schedule import Sends, joined
from bitfreight_plugins.multicast.solvers.exact_rates import (
    overfills,
    scale_to_sizes,
    worst_offender,
)
from bitfreight_plugins.multicast.solvers.search.column_generation.relaxation import Relaxation
from bitfreight_plugins.multicast.solvers.search.parameters import SearchParameters
from bitfreight_plugins.multicast.solvers.search.transfer_slots import TransferSlots
from bitfreight_plugins.runtime.budget import Budget


def recover_rates(
    network: Network,
    pairs: TransferSlots,
    room: Floats,
    relaxation: Relaxation,
    ends: Bools,
    parameters: SearchParameters,
    budget: Budget,
) -> Sends:
    """A feasible schedule for the finishing slots of a dive. Transfers are dropped until it fits.

    Args:
        network: The network.
        pairs: The relaxation's transfer-slot pairs.
        room: Of shape `[slots, arcs]`.
        relaxation: It is solved again with the finishing slots fixed.
        ends: By pair, whether the transfer ends in that slot. It is changed in place.
        parameters: The tuning values.
        budget: If it runs out, the schedule is empty.
    """
    while True:
        relaxation.allow(ends, ends)
        for step in range(parameters.recovery_rounds):
            relaxation.advance()
            sends = scale_to_sizes(network, relaxation.sends())
            if budget.should_stop:
                return joined(network.graph.nodes)
            if not overfills(network, room, sends).any():
                return sends.only(np.isin(sends.transfer, pairs.transfer[ends]))
            if step % parameters.recovery_pricing_period == 0:
                relaxation.price_columns()
        ends[worst_offender(network, room, sends) == pairs.transfer] = False
