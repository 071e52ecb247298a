"""The tables that follow from a plan: its timed routes, and what it stores."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight.files import quote
from bitfreight_plugins.store_forward.holdings import holdings, in_storage
from bitfreight_plugins.store_forward.instance import StoreForwardInstance
from bitfreight_plugins.store_forward.loading import load
from bitfreight_plugins.store_forward.plan import layout
from bitfreight_plugins.store_forward.routes import routes_of

Columns = dict[str, NDArray[Any]]


def route_table(instance: Any, answer: bf.Result | bf.PlanTables) -> Columns:
    """A valid plan as routes from source to destination, with a row for each hop, in order.

    A route's `volume_gb` waits `waited` slots at `from`, is sent in `slot`, and can go on from `to`
    in slot `arrival`. `instance` is anything that `bitfreight.load` takes.
    """
    instance, plan = _checked(instance, answer)
    routes, sends = routes_of(instance, plan), plan.by_name("sends")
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


def storage_table(instance: Any, answer: bf.Result | bf.PlanTables) -> Columns:
    """What each transfer keeps in each node's storage through each slot, under a valid plan.

    A free wait at the source uses no storage. `instance` is anything that `bitfreight.load` takes.
    """
    instance, plan = _checked(instance, answer)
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
        release = instance.transfers.release[holding.transfer]
        transfer = np.full(len(slot), holding.transfer)
        parts.append((transfer, slot + release, holding.nodes[at], volume[slot, at]))
    transfers, slots, nodes, volumes = map(np.concatenate, zip(*parts, strict=True))
    return transfers, slots, nodes, volumes


def _checked(
    source: Any, answer: bf.Result | bf.PlanTables
) -> tuple[StoreForwardInstance, bf.Plan]:
    instance = load(source)
    tables = answer.plan if isinstance(answer, bf.Result) else answer
    if tables is None:
        raise bf.InputError("the result holds no plan; give one that does")
    if not isinstance(tables, Mapping):
        raise bf.InputError(
            f"{quote(tables)} is not a plan; give a result, or read one with bitfreight.load_result"
        )
    if violations := bf.check(instance, tables).violations:
        raise bf.InputError(f"the plan is not valid for this instance: {violations[0]}")
    return instance, bf.Plan(tables, layout(instance))
