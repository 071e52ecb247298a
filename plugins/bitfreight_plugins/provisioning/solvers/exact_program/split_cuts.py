"""Valid inequalities that count the requests which must be split.

A source of capacity C holds at most floor(C / L) whole requests of rate L or more, and a request
that is not served whole takes two tunnels. With w_rs for "source s serves all of request r":

    w_rs <= the share of r that s serves,
    sum over s of w_rs + the number of tunnels that are open to r >= 2,
    sum over r of w_rs <= floor(C_s / L).

The linear relaxation does not see that, and among like requests branching cannot find it out.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import quicksum

from bitfreight import Floats
from bitfreight_plugins.provisioning.kernel.network import Network

_THRESHOLDS_TRIED = 200


class Flow(NamedTuple):
    """The program's variables for one choice under one contract. Its rate is `limit * share`."""

    choice: int
    limit: float
    share: Any
    is_bought: Any


def add_split_cuts(
    model: Any, network: Network, flows: list[Flow], rates: Floats | None
) -> list[tuple[Any, float]]:
    """Add the inequalities to a SCIP model, if counting shows that some request must be split.

    Args:
        flows: All of the model's flows.
        rates: The solution that SCIP will start from, if any. Shape (choices,).

    Returns:
        Each new variable with its value in that solution.
    """
    if not (threshold := _threshold(network)):
        return []
    by_request: dict[int, list[Any]] = defaultdict(list)
    served: dict[int, list[Any]] = defaultdict(list)
    for flow in flows:
        request = network.choice_request[flow.choice]
        if (demand := float(network.demand[request])) >= threshold:
            by_request[request].append(flow.is_bought)
            served[flow.choice].append(flow.limit / demand * flow.share)
    by_source: dict[int, list[Any]] = defaultdict(list)
    start = []
    for choice, shares in served.items():
        request = network.choice_request[choice]
        is_whole = model.addVar(ub=1)
        model.addCons(is_whole <= quicksum(shares))
        by_request[request].append(is_whole)
        by_source[network.choice_source[choice]].append(is_whole)
        if rates is not None:
            start.append((is_whole, float(rates[choice] >= network.demand[request] * (1 - 1e-9))))
    for terms in by_request.values():
        model.addCons(quicksum(terms) >= 2)
    for source, terms in by_source.items():
        model.addCons(quicksum(terms) <= _whole_fits(network.source_capacity[source], threshold))
    return start


def _threshold(network: Network) -> float:
    """The rate L from which the most requests cannot be served whole, or 0 if there is none."""
    rates = np.sort(network.demand[network.demand > 0])
    tried = np.unique(rates[:: len(rates) // _THRESHOLDS_TRIED + 1])
    places = [_whole_fits(network.source_capacity, rate).sum() for rate in tried]
    excess = len(rates) - np.searchsorted(rates, tried) - places
    return float(tried[excess.argmax()]) if excess.max(initial=0) > 0 else 0.0


def _whole_fits(capacity: Any, rate: float) -> Any:
    return np.floor(capacity / rate * (1 + 1e-8))
