"""What the report says of a plan in words and tables: the saving, the routes and the storage."""

from collections import defaultdict

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.store_forward.instance import StoreForwardInstance
from bitfreight_plugins.store_forward.reports.routes import Routes, routes_of
from bitfreight_plugins.store_forward.reports.storage_saving import what_storage_saves
from bitfreight_plugins.store_forward.reports.tables import stored

_MOST_ROWS = 8
_MOST_HOPS = 12


def sections(result: bf.Result) -> list[bf.Section]:
    instance = result.instance
    plan = result.plan
    assert isinstance(instance, StoreForwardInstance) and plan is not None
    routes = routes_of(instance, plan)
    if not len(routes.volume_gb):
        return []
    _, slot, node, volume = stored(instance, plan)
    return [
        what_storage_saves(result, instance, stores=len(volume) > 0),
        _paths(instance, plan, routes),
        _timed_routes(instance, plan, routes),
        *([_stores(instance, slot, node, volume)] if len(volume) else []),
    ]


def _paths(instance: StoreForwardInstance, plan: bf.Plan, routes: Routes) -> bf.Section:
    sends = plan["sends"]
    names = instance.nodes.name
    transfers = instance.transfers
    head = sends["to"][routes.send]
    starts = routes.starts.tolist()
    owners = sends["transfer"][routes.send[routes.starts[:-1]]].tolist()
    volume_of: dict[tuple[int, bytes], float] = defaultdict(float)
    for route, volume in enumerate(routes.volume_gb.tolist()):
        volume_of[owners[route], head[starts[route] : starts[route + 1]].tobytes()] += volume
    rows = []
    for key in sorted(volume_of, key=volume_of.__getitem__, reverse=True)[:_MOST_ROWS]:
        transfer, path = key
        nodes = [transfers.source[transfer], *np.frombuffer(path, head.dtype)]
        share = f"{volume_of[key] / transfers.size[transfer]:.1%}"
        words = _joined([names[node] for node in nodes])
        rows.append((transfers.name[transfer], volume_of[key], share, words))
    text = f"Where the data goes, whenever it leaves.{_about_rows(len(volume_of))}"
    return bf.Section("Main paths", text, [("Transfer", "GB", "Share", "Path"), *rows])


def _timed_routes(instance: StoreForwardInstance, plan: bf.Plan, routes: Routes) -> bf.Section:
    sends = plan["sends"]
    names = instance.nodes.name
    rows = []
    for route in np.argsort(-routes.volume_gb, kind="stable")[:_MOST_ROWS].tolist():
        hops = slice(*routes.starts[route : route + 2])
        own = routes.send[hops]
        waits = [0, *routes.waited[hops][1:].tolist()]  # at the source, the slot says it all
        stops = [
            f"{names[sends['from'][send]]} ({f'waits {waited}, ' * bool(waited)}"
            f"slot {sends['slot'][send]})"
            for send, waited in zip(own.tolist(), waits, strict=True)
        ]
        words = _joined([*stops, names[sends["to"][own[-1]]]])
        transfer = instance.transfers.name[sends["transfer"][own[0]]]
        rows.append((transfer, routes.volume_gb[route], words))
    text = (
        "At each node, the slots that the data waits and the slot in which it leaves."
        f"{_about_rows(len(routes.volume_gb), '.routes.csv')}"
    )
    return bf.Section("Timed routes", text, [("Transfer", "GB", "Route"), *rows])


def _stores(instance: StoreForwardInstance, slot: Ints, node: Ints, volume: Floats) -> bf.Section:
    gb_hours = np.bincount(node, volume) * instance.slot_hours
    rows = []
    used = np.argsort(-gb_hours, kind="stable")[: np.count_nonzero(gb_hours)]
    for one in used[:_MOST_ROWS].tolist():
        held = np.bincount(slot[node == one], volume[node == one])
        rows.append(
            (instance.nodes.name[one], held.max(), gb_hours[one], int(np.count_nonzero(held)))
        )
    text = f"The nodes that store data.{_about_rows(len(used), '.storage.csv')}"
    return bf.Section("Storage", text, [("Node", "Peak GB", "GB hours", "Slots in use"), *rows])


def _about_rows(count: int, suffix: str = "") -> str:
    if count <= _MOST_ROWS:
        return ""
    rest = f"; save the result as NAME{suffix} for all" if suffix else ""
    return f" These are the largest {_MOST_ROWS} of {count:,}{rest}."


def _joined(stops: list[str]) -> str:
    if len(stops) > _MOST_HOPS + 1:
        half = _MOST_HOPS // 2
        stops = [*stops[:half], f"{len(stops) - 2 * half:,} more nodes", *stops[-half:]]
    return " → ".join(stops)
