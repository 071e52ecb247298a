"""From a controller's weights to each client's shares of its sites."""

from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats
from bitfreight.files import quote
from bitfreight_plugins.percentile.cloud_wan.online.views import Network, Seen


def normalised(weights: Floats) -> Floats:
    """Each row adds up to 1, or is all 0. Infinite weights share equally, and leave nothing."""
    largest = weights.max(axis=1, keepdims=True, initial=0.0)
    if (is_infinite := np.isinf(largest)).any():
        weights = np.where(is_infinite, np.isinf(weights), weights)
        largest[is_infinite] = 1.0
    scaled = weights / np.where(largest > 0, largest, 1.0)  # so that the sum cannot overflow
    return scaled / np.maximum(scaled.sum(axis=1, keepdims=True), 1.0)


def by_capacity(reach: Bools, capacity: Floats) -> Floats:
    return normalised(np.where(reach, capacity, 0.0))


def read_shares(decision: Any, network: Network, seen: Seen, standing: Floats) -> Floats:
    """The shares that a decision means, indexed `[client, site]`.

    A weight for a site that is not the client's is ignored. A client without weights keeps its
    `standing` shares, unless it was seen to have both demand and somewhere to go.
    """
    weights = _as_array(decision, network)
    # `reach * capacity` is NaN where an unlimited site is out of reach.
    weights = np.where(seen.reach | (network.reach & ~np.isnan(weights)), weights, 0.0)
    if not (weights >= 0).all():
        client, site = np.argwhere(~(weights >= 0))[0]
        raise bf.BadDecision(
            f"the weight of {network.clients[client]} at {network.sites[site]} is "
            f"{weights[client, site]:g}; give 0 or more"
        )
    shares = normalised(weights)
    if (is_blank := ~shares.any(axis=1)).any():
        has_site = (seen.reach & (seen.capacity > 0)).any(axis=1)
        for client in np.flatnonzero(is_blank & has_site & (seen.demand > 0))[:1]:
            raise bf.BadDecision(
                f"{network.clients[client]} has demand, but no weight at any of its sites; give one"
            )
        shares[is_blank] = standing[is_blank]
    return shares


def _as_array(decision: Any, network: Network) -> Floats:
    shape = network.reach.shape
    fix = f"return weights of shape {shape}, by client and site"
    try:
        weights = np.asarray(decision)
    except ValueError:
        raise bf.BadDecision(f"its rows differ in length; {fix}") from None
    if weights.dtype.kind not in "fiub":
        raise bf.BadDecision(f"{quote(decision)} is not an array of numbers; {fix}")
    if weights.shape != shape:
        raise bf.BadDecision(f"the weights have the shape {weights.shape}; {fix}")
    return weights.astype(np.float64, copy=False)
