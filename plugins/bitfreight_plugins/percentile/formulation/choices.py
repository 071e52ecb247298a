"""Who may serve whom in each slot, for the exact programs of cloud-wan and cdn."""

from collections.abc import Callable, Iterable

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.formulation.billing import TERMS_FOR_A_METER
from bitfreight_plugins.percentile.instance import PercentileInstance


def choices(
    model: bf.LinearModel,
    instance: PercentileInstance,
    lists: Iterable[Ints],
    demand: Callable[[], Floats],
    can_serve: Callable[[Ints, Ints, Ints], Bools],
) -> tuple[Ints, Ints, Ints]:
    """The slot, client and server of each. `demand` gives an array `[slot, client]`."""
    each = list(lists)
    lengths = np.array([len(servers) for servers in each], np.int64)
    model.expect(3.0 * instance.slots * lengths.sum() + TERMS_FOR_A_METER * instance.cells)
    client = np.repeat(np.arange(len(each)), lengths)
    server = np.concatenate([np.zeros(0, np.int64), *each])
    slot, pair = np.nonzero((demand() > 0)[:, client])
    is_up = can_serve(slot, server[pair], client[pair])
    return slot[is_up], client[pair[is_up]], server[pair[is_up]]
