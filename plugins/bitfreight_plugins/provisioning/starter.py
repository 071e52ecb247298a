"""A solver for provisioning. Things are row numbers of the instance's tables; rates are in Mb/s."""

from collections import defaultdict
from itertools import islice
from typing import Any

import numpy as np

import bitfreight as bf


class Starter(bf.Solver):
    """Serve each request from its cheapest tunnels, and try several orders of the requests."""

    name = "starter"
    problem = "provisioning"

    class Options(bf.Options):
        orders: int = 20
        """How many random orders to try."""

    def solve(self, instance: Any, run: bf.Run) -> None:
        for _ in islice(run.steps(), self.options.orders):
            plan = serve_in_order(instance, run.rng.permutation(len(instance.requests)), run)
            if plan is not None:
                run.offer(plan)  # bitfreight checks it, and keeps the cheapest


def serve_in_order(instance: Any, order: bf.Ints, run: bf.Run) -> bf.PlanTables | None:
    """A plan, or None if a request finds no room or the time runs out."""
    tariffs = instance.tariffs
    source_room = instance.sources.capacity.copy()
    destination_room = instance.destinations.capacity.copy()
    load: dict[tuple[int, int], float] = defaultdict(float)
    allocations: dict[str, list[float]] = {"request": [], "source": [], "rate_mbps": []}

    for request in order:
        destination, needed = instance.requests.destination[request], instance.demand[request]
        destination_room[destination] -= needed
        if destination_room[destination] < -1e-9 or run.should_stop:
            return None

        # This estimate leaves out discounts: a good place to start improving.
        sources = instance.sources_for(request)
        tariff = instance.tariff_of(sources, destination)
        unopened = np.array([load[source, destination] == 0 for source in sources])
        cost = unopened * tariffs.setup_cost[tariff] + needed * tariffs.price_per_mbps[tariff]

        for choice in np.argsort(cost, kind="stable"):
            source = sources[choice]
            tunnel_room = tariffs.capacity[tariff[choice]] - load[source, destination]
            rate = min(needed, source_room[source], tunnel_room)
            if rate > 1e-10:
                allocations["request"].append(request)
                allocations["source"].append(source)
                allocations["rate_mbps"].append(rate)
                load[source, destination] += rate
                source_room[source] -= rate
                needed -= rate
        if needed > 1e-9:
            return None
    return {"allocations": allocations}
