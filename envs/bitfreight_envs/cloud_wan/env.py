"""The environment `bitfreight/CloudWan-v0`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

import bitfreight as bf
from bitfreight import Bools
from bitfreight_envs.base import Pilot, PlanningEnv
from bitfreight_envs.cloud_wan import moves
from bitfreight_envs.cloud_wan.case import Case, bill_of, prepare
from bitfreight_envs.cloud_wan.features import ACTION_FEATURES, CONTEXT_FEATURES, observe
from bitfreight_envs.cloud_wan.graph import graph_of
from bitfreight_envs.cloud_wan.pilot import CloudWanPilot
from bitfreight_envs.cloud_wan.rules import RULES
from bitfreight_envs.cloud_wan.state import RAISE, SPEND, new_state
from bitfreight_envs.graph import Graph
from bitfreight_envs.pictures.canvas import Picture
from bitfreight_envs.pictures.meters import Meters, meters_picture
from bitfreight_plugins.percentile.billing import billed_rates
from bitfreight_plugins.percentile.cloud_wan.check import egress
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance
from bitfreight_plugins.percentile.cloud_wan.kernel.flows import new_flow
from bitfreight_plugins.percentile.cloud_wan.kernel.routing import route, to_plan


class CloudWanEnv(PlanningEnv[Case]):
    """Serve the slots in turn, without seeing their demand beforehand.

    Each site has a level, at first its commit. Slots that fit within the levels pass without a
    step. In any other, one site at a time adds to what it carries, until the demand fits.

    Action: `2 * site` spends a free slot, and the site carries all that it can of what is short.
    `2 * site + 1` raises its level by what it can take on, but at most by a quarter of the
    shortage or of the mean demand for each site, whichever is more. A spent slot that the new
    level covers is free again. Only sites on the minimum cut, with capacity to spare, are allowed.

    Observation: for each allowed action, its site's price, level and free slots, and the shortage
    and forecast of its part of the cut (see `features`). Later demand, capacities and outages are
    hidden. `stage` is the slot.

    Reward: minus the price of the raise. The first step also pays for the commits, and the last
    gets back what the real percentiles lie below the levels. `scale` is the price of the commits,
    plus the demand of the first short slot at the mean price.

    End: after the last slot. If no slot is short, that takes one step, with action 0. A dead end
    is a slot that the capacities cannot serve, so only an instance with no plan has one. The
    episode then costs `scale` more than the bill for every site at its fullest.
    """

    problem = "cloud-wan"
    default_presets = ("day",)
    default_options: ClassVar[Mapping[str, Any]] = {
        "slots": 576,
        "sites": 6,
        "clients": 8,
        "reach": 3,
    }
    action_features = ACTION_FEATURES
    context_features = CONTEXT_FEATURES
    rules = RULES

    @classmethod
    def pilot(
        cls, network: Any, history: Sequence[Any], run: bf.ControllerRun, **settings: Any
    ) -> Pilot:
        return CloudWanPilot(network, **settings)

    def advice(self, plan: bf.Plan) -> Callable[[], Bools]:
        traffic = egress(self.instance, plan)
        targets = billed_rates(self.instance, self.instance.sites, [traffic])

        def advise() -> Bools:
            """Rise to the plan's levels, then spend where it does, or else wherever one can."""
            wanted = np.zeros((3, *self.action_shape), bool)
            if self._status == moves.SHORT:
                wanted[0, : len(targets), RAISE] = self._state.level < targets * (1 - 1e-6)
                wanted[1, : len(targets), SPEND] = traffic[self.stage] > targets * (1 + 1e-6)
                wanted[2, :, SPEND] = True
            choices = wanted.reshape(3, -1) & self._mask
            return next((one for one in choices if one.any()), self.action_masks())

        return advise

    def _prepare(self, instance: CloudWanInstance) -> Case:
        return prepare(instance)

    def _shape_of(self, case: Case) -> tuple[int, ...]:
        return len(case.tariff.price), 2

    def _begin(self, case: Case) -> None:
        self._case = case
        self._state = new_state(case)
        self._flow = new_flow(case.network)
        self._paid = 0.0
        self._due = float(case.tariff.price @ case.tariff.commit)
        self._move(moves.START)
        demand = case.network.demand[self.stage : self.stage + 1].sum()
        self.scale = float(self._due + case.tariff.mean_price * demand) or 1.0

    def _act(self, action: int) -> tuple[float, bool]:
        if self._status == moves.SHORT:
            self._move(action)
        if self._status == moves.FINISHED:
            self._due = bill_of(self._case, self._state.traffic)
        elif self._status == moves.STUCK:
            network, tariff = self._case
            fullest = np.maximum(tariff.commit, network.most.max(axis=0))
            self._due = float(tariff.price @ fullest) + self.scale
            self.is_dead_end = True
        gain = self._paid - self._due
        self._paid = self._due
        return gain, self._status != moves.SHORT

    def _move(self, action: int) -> None:
        (network, tariff) = self._case
        state = self._state
        flow = self._flow
        cost, self._status = moves.move(network, tariff, state, flow, action)
        self._due += cost
        self.stage = int(state.slot[0])
        if self._status == moves.SHORT:
            observe(network, tariff, state, flow, self._features, self._context, self._mask)
        else:
            for array in (self._features, self._context, self._mask):
                array.fill(0)
            self._mask[0] = True

    def _plan(self) -> bf.PlanTables:
        # The sites' traffic adds up to the demand, so any routing within it gives just that.
        return to_plan(self._case.network, route(self._case.network, self._state.traffic))

    def _graph(self) -> Graph:
        return graph_of(self._case, self._state, self._flow)

    def _picture(self) -> Picture:
        state = self._state
        tariff = self._case.tariff
        slots = len(state.traffic)
        traffic = np.vstack([state.traffic[: self.stage], self._flow.load])[:slots]
        names = self.instance.sites.name
        meters = Meters(
            names, traffic, state.level, tariff.price, state.spent, tariff.free_slots, slots
        )
        return meters_picture(self._describe(), meters)

    def _describe(self) -> str:
        state = self._state
        free_slots = self._case.tariff.free_slots
        where = f"Slot {self.stage} of {len(state.traffic)}"
        if self._status == moves.FINISHED:
            where = "All slots are served"
        else:
            where += f" is {self._flow.unmet.sum():,.6g} Mb/s short"
        lines = [f"{where}. The bill so far is {self._due:,.2f}."]
        lines += [
            f"{name}: level {level:,.6g} Mb/s, {free_slots - spent} of {free_slots} free slots left"
            for name, level, spent in zip(
                self.instance.sites.name, state.level, state.spent, strict=True
            )
        ]
        return "\n".join(lines)
