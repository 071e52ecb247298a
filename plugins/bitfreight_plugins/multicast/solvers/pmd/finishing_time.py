"""When a transfer finishes, in the exact program: a binary for each slot that earns differently."""

from typing import Any

from pyscipopt import quicksum

from bitfreight_plugins.multicast.solvers.mip.builder import MipBuilder
from bitfreight_plugins.multicast.solvers.pmd.lanes import Lanes


class FinishingTime:
    """What is sent from a slot on is at most the sum of the binaries from that slot on.

    That is "all sent by the finishing slot", and much tighter than the big M of the paper.
    """

    def __init__(
        self, builder: MipBuilder, lanes: Lanes, size: float, profits: dict[int, float], start: int
    ) -> None:
        """`profits` is by finishing slot, in order. `start` is the last slot at first, or -1."""
        started = min(slot for slot in profits if slot >= start) if start >= 0 else -1
        self._ends = {
            slot: builder.binary(slot == started, profit) for slot, profit in profits.items()
        }
        builder.require(quicksum(self._ends.values()) <= 1)
        sent = []
        first_end = min(profits)
        for slot in reversed(lanes.rates):
            is_open = quicksum(end for last, end in self._ends.items() if last >= slot)
            if (most := min(lanes.most(slot), size)) > 0:
                # A variable for the slot's total keeps the rows below short.
                now = builder.share(lanes.sent_at_start(slot) / most)
                rates = lanes.rates[slot]
                builder.require(quicksum(rate / most * share for rate, share in rates) == now)
                builder.require(now <= is_open)
                sent.append(most / size * now)
            if slot > first_end:
                builder.require(quicksum(sent) <= is_open)
        builder.require(quicksum(sent) == quicksum(self._ends.values()))

    def read(self, solution: Any) -> int:
        """The last slot in which it may send, or -1."""
        return next((slot for slot, end in self._ends.items() if solution[end] > 0.5), -1)
