"""An instance with another future, by which the conformance suite tests a controller."""

from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Floats


def other_future(
    instance: Any, slot: int, rng: np.random.Generator, servers: str, clients: str
) -> bf.Instance:
    """From `slot` on, all series and outages differ. `servers` and `clients` name its tables."""
    document = instance.to_dict()

    def redraw(table: str, field: str, least: float, most: float, top: float = np.inf) -> None:
        values: Floats = getattr(getattr(instance, table), field).by_slot()
        future = np.minimum(values[slot:] * rng.uniform(least, most, values[slot:].shape), top)
        values[slot:] = np.ceil(future) if document.get("integral") else future
        for row, series in zip(document[table], values.T, strict=True):
            if np.isfinite(series).all():
                row[field] = series.tolist()

    redraw(clients, "demand", 0.1, 2.0)
    redraw(servers, "capacity", 0.8, 3.0)
    if hasattr(getattr(instance, servers), "miss_rate"):
        redraw(servers, "miss_rate", 0.5, 1.5, top=1.0)
    spans = zip(instance.outages.start, instance.outages.stops(instance.slots), strict=True)
    document["outages"] = [
        {**row, "end": min(int(stop), slot)}
        for row, (start, stop) in zip(document.get("outages", []), spans, strict=True)
        if start < slot
    ]
    names = getattr(instance, servers).name
    in_use = np.flatnonzero(instance.can_serve(slot, np.arange(len(names)), 0))
    document["outages"] += [{"from": names[row], "start": slot} for row in in_use[1:2]]
    return bf.load(document)
