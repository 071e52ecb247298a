"""The tables that follow from a plan: its timed routes, and what it stores."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.loading import Answer, load_as, valid_plan
from bitfreight_plugins.store_forward.holdings import holdings, in_storage
from bitfreight_plugins.store_forward.instance import StoreForwardInstance
from bitfreight_plugins.store_forward.plan import layout
from bitfreight_plugins.store_forward.reports.routes import routes_of

Columns = dict[str, NDArray[Any]]


def route_table(instance: Any, answer: Answer) -> Columns:
    """A valid plan as routes from source to destination, with a row for each hop, in order.

    A route's `volume_gb` waits `waited` slots at `from`, is sent in `slot`, and can go on from `to`
    in slot `arrival`.

    Args:
        instance: Anything that `bitfreight.load` takes.
        answer: A result, its `.json` file, or a plan.

    Returns:
        The columns `route`, `transfer`, `volume_gb`, `waited`, `link`, `from`, `to`, `slot` and
        `arrival`, each an array of shape `(hops,)`.

    Raises:
        InputError: If the plan is not valid for the instance.
    """
    instance = load_as(StoreForwardInstance, instance)
    plan = valid_plan(instance, answer, layout(instance))
    routes = routes_of(instance, plan)
    sends = plan.by_name("sends")
    route = np.repeat(np.arange(len(routes.volume_gb)), np.diff(routes.starts))
    hops = {key: sends[key][routes.send] for key in ("link", "from", "to", "slot")}
    return {
        "route": route,
        "transfer": sends["transfer"][routes.send],
        "volume_gb": routes.volume_gb[route],
        "waited": routes.waited,
        **hops,
        "arrival": hops["slot"] + instance.links.delay[hops["link"]],
    }


def storage_table(instance: Any, answer: Answer) -> Columns:
    """What each transfer keeps in each node's storage through each slot, under a valid plan.

    A free wait at the source uses no storage.

    Args:
        instance: Anything that `bitfreight.load` takes.
        answer: A result, its `.json` file, or a plan.

    Returns:
        The columns `transfer`, `slot`, `node` and `volume_gb`, as arrays of one length. There is
        a row only where something is stored.

    Raises:
        InputError: If the plan is not valid for the instance.
    """
    instance = load_as(StoreForwardInstance, instance)
    plan = valid_plan(instance, answer, layout(instance))
    transfer, slot, node, volume = stored(instance, plan)
    return {
        "transfer": np.array(instance.transfers.name, object)[transfer],
        "slot": slot,
        "node": np.array(instance.nodes.name, object)[node],
        "volume_gb": volume,
    }


def stored(instance: StoreForwardInstance, plan: bf.Plan) -> tuple[Ints, Ints, Ints, Floats]:
    """The transfer, slot, node and volume of everything that is in storage."""
    none = np.zeros(0, np.int64)
    parts = [(none, none, none, np.zeros(0))]
    for holding in holdings(instance, plan, bf.Audit()):
        volume = in_storage(instance, holding)
        slot, at = np.nonzero(volume > 0)
        when = holding.release + slot
        parts.append((holding.transfers[at], when, holding.nodes[at], volume[slot, at]))
    transfers, slots, nodes, volumes = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((nodes, slots, transfers))
    return transfers[order], slots[order], nodes[order], volumes[order]
