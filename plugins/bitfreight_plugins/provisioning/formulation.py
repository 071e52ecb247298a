"""The exact program, for other solvers: a fixed-charge model, with tiers for discounts."""

from collections.abc import Callable
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.tunnels import Tariffs


def formulate(
    instance: ProvisioningInstance, model: bf.LinearModel
) -> Callable[[Floats], bf.PlanTables]:
    sources = instance.sources
    destinations = instance.destinations
    tariffs = instance.tariffs
    request, source = _choices(instance, model)
    destination = instance.requests.destination[request]
    pairs, tunnel = np.unique(source * len(destinations) + destination, return_inverse=True)
    tail, head = np.divmod(pairs, max(1, len(destinations)))
    tariff = instance.tariff_of(tail, head)
    _refuse_functions(instance, tariff)
    demand = instance.demand[request]
    wanted = np.bincount(tunnel, demand, len(pairs))
    limits = [wanted, tariffs.capacity[tariff], sources.capacity[tail], destinations.capacity[head]]
    most = np.min(limits, axis=0)
    is_tiered = np.array([bool(steps) for steps in tariffs.discounts])[tariff]
    price = np.where(is_tiered, 0, tariffs.price_per_mbps[tariff])

    by_choice = (("r", request), (sources.name, source))
    by_tunnel = ((sources.name, tail), (destinations.name, head))
    rate = model.variables("rate", *by_choice, objective=price[tunnel])
    is_open = model.binaries("open", *by_tunnel, objective=tariffs.setup_cost[tariff])
    served = model.equal("demand", ("r", np.arange(len(instance.requests))), to=instance.demand)
    model.add(served[request], rate)
    for name, table, end in (
        ("source_capacity", sources, source),
        ("destination_capacity", destinations, destination),
    ):
        capped = model.at_most(name, (table.name, np.arange(len(table))), limit=table.capacity)
        model.add(capped[end], rate)
    carried = model.at_most("tunnel_capacity", *by_tunnel)
    model.add(carried[tunnel], rate)
    model.add(carried, is_open, -most)
    # With only the row above, a small request could slip through a tunnel that is nearly closed.
    needs_tunnel = model.at_most("needs_tunnel", *by_choice)
    model.add(needs_tunnel, rate)
    model.add(needs_tunnel, is_open[tunnel], -np.minimum(demand, most[tunnel]))

    ends = [(names, rows[is_tiered]) for names, rows in by_tunnel]
    split = _add_tiers(model, tariffs, tariff[is_tiered], ends, most[is_tiered], is_open[is_tiered])
    in_tiers = is_tiered[tunnel]
    model.add(split[np.cumsum(is_tiered)[tunnel[in_tiers]] - 1], rate[in_tiers])

    def plan_of(values: Floats) -> bf.PlanTables:
        used = np.flatnonzero(values[rate] > 0)
        used = used[np.argsort(request[used], kind="stable")]
        columns = {"request": request, "source": source, "rate_mbps": values[rate]}
        return {"allocations": {key: column[used] for key, column in columns.items()}}

    return plan_of


def _choices(instance: ProvisioningInstance, model: bf.LinearModel) -> tuple[Ints, Ints]:
    """Each request that needs a rate, with each source that can serve it."""
    requests = instance.requests
    sources = np.arange(len(instance.sources))

    def served_by(source: int) -> Ints:
        holds = instance.sources.items.contains(np.full(len(requests), source), requests.item)
        has_tunnel = instance.tariff_of(source, requests.destination) >= 0
        return np.flatnonzero(holds & has_tunnel & (instance.demand > 0))

    counts = np.array([len(served_by(source)) for source in sources.tolist()], np.int64)
    tiers = max(map(len, instance.tariffs.discounts))
    model.expect(counts.sum() * (7 + 5 * tiers))
    request = np.concatenate([np.zeros(0, np.int64), *map(served_by, sources.tolist())])
    return request, np.repeat(sources, counts)


def _refuse_functions(instance: ProvisioningInstance, tariff: Ints) -> None:
    listed = instance.tunnels
    for index in np.unique(tariff).tolist():
        if instance.tariffs.price[index] is not None:
            is_own = index < len(listed) and listed.price[index] is not None
            table, row = (listed, index) if is_own else (instance.tunnel_defaults, 0)
            raise bf.InputError(
                f"{table.place(row, 'price')}: a Python function cannot be written into a model; "
                "give price_per_mbps and discounts in its place"
            )


def _add_tiers(
    model: bf.LinearModel,
    tariffs: Tariffs,
    tariff: Ints,
    ends: list[tuple[Any, Ints]],
    most: Floats,
    is_open: Ints,
) -> Ints:
    """An open tunnel is in one tier, and pays that tier's line. Returns the rows for its rates."""
    lines = {index: _lines(tariffs, index) for index in np.unique(tariff).tolist()}
    each = [lines[index] for index in tariff.tolist()]
    tunnel = np.repeat(np.arange(len(each)), np.array([len(one) for one in each], np.int64))
    table = np.concatenate([np.zeros((0, 5)), *each])
    is_reached = table[:, 1] <= most[tunnel]
    tunnel = tunnel[is_reached]
    number, bottom, top, price, intercept = table[is_reached].T
    by_tier = [*((names, rows[tunnel]) for names, rows in ends), ("tier", number)]
    is_chosen = model.binaries("in_tier", *by_tier, objective=intercept)
    load = model.variables("tier_rate", *by_tier, objective=price)
    for rows, edge in (
        (model.at_least("tier_bottom", *by_tier), bottom),
        (model.at_most("tier_top", *by_tier), np.minimum(top, most[tunnel])),
    ):
        model.add(rows, load)
        model.add(rows, is_chosen, -edge)
    one_tier = model.equal("one_tier", *ends)
    model.add(one_tier[tunnel], is_chosen)
    model.add(one_tier, is_open, -1)
    split = model.equal("tunnel_rate", *ends)
    model.add(split[tunnel], load, -1)
    return split


def _lines(tariffs: Tariffs, index: int) -> Floats:
    """A row for each tier: its number, bottom, top and price, and its line's intercept."""
    bottom, price = np.array([(0, tariffs.price_per_mbps[index]), *tariffs.discounts[index]]).T
    intercept = np.cumsum(bottom * -np.diff(price, prepend=price[0]))
    return np.c_[np.arange(len(price)), bottom, np.r_[bottom[1:], np.inf], price, intercept]
