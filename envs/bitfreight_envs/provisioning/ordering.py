"""What the agent sees when it decides only the order: one row for each request."""

import numpy as np
from numpy.typing import NDArray

from bitfreight import Bools, Floats
from bitfreight_envs.provisioning.episode import Episode
from bitfreight_envs.provisioning.features import ACTION_FEATURES, PRICE

ORDER_FEATURES = (*ACTION_FEATURES, "open_sources", "headroom", "item_size")


def show_requests(episode: Episode, sizes: Floats, rows: NDArray[np.float32], mask: Bools) -> None:
    """Fill in the observation.

    Args:
        sizes: The size of each request's item. Shape (requests,).
        rows: Receives the features. Shape (actions, len(ORDER_FEATURES)).
        mask: Receives which requests are allowed. Shape (actions,).
    """
    rows.fill(0)
    mask.fill(False)
    if episode.is_settled:
        mask[0] = True
        return
    state = episode.state
    view = episode.view
    allowed = view.mask.reshape(-1, view.width)
    waiting = np.flatnonzero(allowed.any(axis=1))
    pairs = view.rows.reshape(*allowed.shape, -1)
    allowed = allowed[waiting]
    cheapest = np.where(allowed, pairs[waiting, :, PRICE], np.inf).argmin(axis=1)
    free = np.where(allowed, state.sources["room"], 0).sum(axis=1)
    rate = state.requests["waiting"][waiting]
    mask[waiting] = True
    rows[waiting, :-3] = pairs[waiting, cheapest]
    rows[waiting, -3] = allowed.mean(axis=1)
    rows[waiting, -2] = 1 - rate / (rate + free)
    rows[waiting, -1] = sizes[waiting] / (sizes.max() or 1.0)
