"""One episode in progress, whichever way its decisions are made."""

import math

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_envs.provisioning import moves
from bitfreight_envs.provisioning.case import STEP_MBPS, Case
from bitfreight_envs.provisioning.features import ACTION_FEATURES, CONTEXT_FEATURES
from bitfreight_envs.provisioning.state import State, View
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.kernel.min_plus_convolution import convolve, try_shortcut
from bitfreight_plugins.provisioning.kernel.network import NOISE


class Episode:
    def __init__(self, case: Case, view: View | None = None) -> None:
        """Without a view to fill, it makes its own."""
        self.case = case
        self.state = State._make(
            raw.copy().view(array.dtype)
            for raw, array in zip(case.start_as_bytes, case.start, strict=True)
        )
        self.view = view or _blank_view(*case.start.usable.shape)
        moves.begin(self.state, self.view)

    @property
    def is_stuck(self) -> bool:
        return bool(self.state.totals["is_stuck"][0])

    @property
    def is_settled(self) -> bool:
        """Whether nothing is left to decide."""
        return self.is_stuck or not self.state.totals["unserved"][0]

    def send(self, row: int, most: float = math.inf) -> tuple[float, bool]:
        """Send what fits, up to `most` Mb/s, for the request and the source of a row of the view.

        Returns:
            The cost, and whether the episode has ended.
        """
        cost, is_over = moves.send(self.state, self.view, row, most)
        if is_over and self.case.functions and not self.is_stuck:
            cost += self.case.sampling_error(self.state.tunnels)
        return cost, is_over

    def serve(self, request: int) -> tuple[float, bool]:
        """Send the rest of a request as MPH would. Returns the same as `send`."""
        if self.is_settled:
            return self.send(0)
        total = 0.0
        is_over = False
        while not is_over and self.state.requests["waiting"][request] > 0:
            sources, shares, _ = self.route(request)
            for source, share in zip(sources.tolist(), shares.tolist(), strict=True):
                row = request * self.view.width + source
                if share > 0 and not is_over and self.view.mask[row]:
                    cost, is_over = self.send(row, share)
                    total += cost
        return total, is_over

    def route(self, request: int, most: Floats | None = None) -> tuple[bf.Ints, Floats, Floats]:
        """MPH's split of the rest of a request: its sources, their shares, and what would fit.

        `most` limits what each of the instance's sources may send.
        """
        state = self.state
        width = self.view.width
        sources = self.view.mask[request * width : (request + 1) * width].nonzero()[0]
        record = state.requests[request]
        destination = record["destination"]
        rate = float(record["waiting"])
        tunnels = state.tunnels[destination]
        room = np.minimum(tunnels["room"][sources], state.sources["room"][sources])
        if most is not None:
            room = np.minimum(room, most[sources])
        room[room >= rate * (1 - NOISE)] = rate
        rate = min(rate, float(room.sum()))
        usable = self.case.curve_of[destination][sources], tunnels["load"][sources], room
        shares = np.empty(len(sources))
        if not try_shortcut(self.case.curves, *usable, rate, shares):
            convolve(self.case.curves, *usable, rate, STEP_MBPS, shares)
        return sources, shares, room


def plan_of(state: State) -> bf.PlanTables:
    """What has been sent so far, as a plan."""
    request, source = state.rates.nonzero()
    rates = state.rates[request, source]
    return {"allocations": {"request": request, "source": source, "rate_mbps": rates}}


def describe(instance: ProvisioningInstance, state: State) -> str:
    """The text that `render` shows: the progress, and a line for each source."""
    totals = state.totals[0]
    sources = instance.sources
    ending = "dead end" if totals["is_stuck"] else f"cost {totals['spent']:,.6g}"
    count = totals["served"] + totals["unserved"]
    lines = [f"{totals['served']} of {count} requests served, {ending}"]
    for name, capacity, loads in zip(
        sources.name, sources.capacity, state.tunnels["load"].T, strict=True
    ):
        tunnels = np.count_nonzero(loads)
        lines.append(f"{name}: {loads.sum():,.6g} of {capacity:,.6g} Mb/s, tunnels: {tunnels}")
    return "\n".join(lines)


def _blank_view(requests: int, sources: int) -> View:
    width = max(sources, 1)
    count = max(requests, 1) * width
    rows = np.zeros((count, len(ACTION_FEATURES)), np.float32)
    return View(rows, np.zeros(len(CONTEXT_FEATURES), np.float32), np.zeros(count, bool), width)
