"""Making rates on given trees deliver whole transfers, and overfill no link."""

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.algorithms.highs.warm_program import Entries, WarmProgram
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.kernel.schedule import Sends, load_of
from bitfreight_plugins.runtime.budget import Budget


def scale_to_sizes(network: Network, sends: Sends) -> Sends:
    """With each transfer's rates adding up to its size."""
    size = network.bulk.size
    sent = np.bincount(sends.transfer, sends.rate, len(size))
    return sends._replace(rate=sends.rate * size[sends.transfer] / sent[sends.transfer])


def overfills(network: Network, room: Floats, sends: Sends) -> Bools:
    """For each row, whether it crosses a link that is overfull."""
    is_over = load_of(network, sends.slot, sends.rate, sends.tree) > room + 1e-10 * network.capacity
    crossed = is_over[sends.slot[:, None], network.graph.pool[sends.tree]]
    return np.any(crossed & (sends.tree >= 0), axis=1)


def simplex_rates(network: Network, room: Floats, sends: Sends, budget: Budget) -> Sends | None:
    """The simplex method's rates on the same trees, for what fits only with no margin at all."""
    size = network.bulk.size[sends.transfer]
    each = np.arange(len(sends.rate))
    column, node = np.nonzero(sends.tree >= 0)
    cell = sends.slot[column] * room.shape[1] + network.graph.pool[sends.tree[column, node]]
    cells, row = np.unique(cell, return_inverse=True)
    transfers, own_row = np.unique(sends.transfer, return_inverse=True)
    most = room.ravel()[cells]
    unit = np.maximum(most, 1e-9 * size.min())
    program = WarmProgram(budget)
    program.add_rows(np.zeros(len(cells)), most / unit)
    program.add_rows(np.ones(len(transfers)), np.ones(len(transfers)))
    entries = Entries(
        np.r_[row, len(cells) + own_row],
        np.r_[column, each],
        np.r_[size[column] / unit[row], np.ones(len(each))],
    )
    program.add_columns(np.zeros(len(each)), np.ones(len(each)), entries)
    if (optimum := program.solve()) is None:
        return None
    fitted = sends._replace(rate=optimum.values * size).only(optimum.values > 1e-12)
    return None if overfills(network, room, fitted).any() else fitted


def worst_offender(network: Network, room: Floats, sends: Sends) -> int:
    """The transfer that puts most on overfull links for its profit."""
    blame = np.bincount(sends.transfer, sends.rate * overfills(network, room, sends))
    return int(np.argmax(blame / (network.bulk.profit[: len(blame)] + 1e-30)))
