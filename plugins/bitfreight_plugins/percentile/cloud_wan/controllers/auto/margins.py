"""Shifts traffic towards the sites that a forecast's error is least likely to take over a limit."""

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.percentile.cloud_wan.controllers.rebalancing import Split
from bitfreight_plugins.runtime.compiled import compiled_inner, compiled_part

_TAIL = 1.5  # the chance of an error of z standard errors is taken to be exp(-_TAIL * z) / 2
_PASSES = 6
_HALVINGS = 4
_TINY = 1e-30


@compiled_inner
def variances(split: Split, spread: Floats) -> Floats:
    """Of each site's load, if the clients' errors were independent."""
    variance = np.zeros(len(split.load))
    for client in range(len(spread)):
        for site in range(len(variance)):
            variance[site] += (split.rate[client, site] * spread[client]) ** 2
    return variance


@compiled_inner
def spread_risk(
    split: Split,
    spread: Floats,
    factor: Floats,
    limit: Floats,
    price: Floats,
    move_price: float,
) -> None:
    """Lower the expected price of crossing the limits, by Newton steps between pairs of sites.

    Args:
        split: The routing of the forecast, which is changed.
        spread: Each client's relative standard error.
        factor: By site, its real standard error over the one that `variances` gives.
        limit: By site.
        price: Of crossing each site's limit.
        move_price: Of moving one Mb/s.
    """
    rate, most, load, _, _, _ = split
    clients, sites = rate.shape
    variance = variances(split, spread)
    risk = np.zeros(sites)
    error = np.zeros(sites)
    for site in range(sites):
        error[site] = _error(variance[site], factor[site])
        risk[site] = _risk(limit[site] - load[site], error[site], price[site])
    for _ in range(_PASSES):
        has_moved = False
        for client in range(clients):
            source = -1
            target = -1
            dearest = 0.0
            cheapest = np.inf
            for site in range(sites):
                if most[client, site] <= 0:
                    continue
                room = limit[site] - load[site]
                widening = rate[client, site] * (factor[site] * spread[client] / error[site]) ** 2
                slope = risk[site] * _TAIL / error[site] * (1 + max(room, 0) * widening)
                if rate[client, site] > 0 and slope > dearest:
                    dearest = slope
                    source = site
                is_open = rate[client, site] < 0.999 * most[client, site]
                if (
                    is_open
                    and room > 0.01 * spread[client] * most[client, site]
                    and slope < cheapest
                ):
                    cheapest = slope
                    target = site
            if source < 0 or target < 0 or dearest - cheapest <= 1.2 * move_price:
                continue
            curvature = _TAIL**2 * (
                risk[source] / error[source] ** 2 + risk[target] / error[target] ** 2
            )
            amount = 1.5 * (dearest - cheapest - move_price) / (curvature + _TINY)
            amount = min(amount, rate[client, source], most[client, target] - rate[client, target])
            amount = min(amount, limit[target] - load[target])
            for _ in range(_HALVINGS):
                less = spread[client] ** 2 * amount * (2 * rate[client, source] - amount)
                more = spread[client] ** 2 * amount * (2 * rate[client, target] + amount)
                source_error = _error(variance[source] - less, factor[source])
                target_error = _error(variance[target] + more, factor[target])
                source_room = limit[source] - load[source] + amount
                target_room = limit[target] - load[target] - amount
                source_risk = _risk(source_room, source_error, price[source])
                target_risk = _risk(target_room, target_error, price[target])
                gain = risk[source] + risk[target] - source_risk - target_risk
                if gain > amount * move_price:
                    rate[client, source] -= amount
                    rate[client, target] += amount
                    load[source] -= amount
                    load[target] += amount
                    variance[source] -= less
                    variance[target] += more
                    error[source] = source_error
                    error[target] = target_error
                    risk[source] = source_risk
                    risk[target] = target_risk
                    has_moved = True
                    break
                amount /= 2
        if not has_moved:
            return


@compiled_part
def _error(variance: float, factor: float) -> float:
    return factor * np.sqrt(max(variance, _TINY))


@compiled_part
def _risk(room: float, error: float, price: float) -> float:
    """Above the limit it goes on as a straight line, which keeps it convex."""
    score = _TAIL * room / error
    return price / 2 * (np.exp(-score) if score > 0 else 1 - score)
