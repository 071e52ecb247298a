"""The environment `bitfreight/Multicast-v0`."""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np

import bitfreight as bf
from bitfreight import Bools
from bitfreight_envs.base import Pilot, PlanningEnv
from bitfreight_envs.graph import Graph
from bitfreight_envs.multicast.case import Case, prepare
from bitfreight_envs.multicast.features import ACTION_FEATURES, CONTEXT_FEATURES, REGRET
from bitfreight_envs.multicast.graph import graph_of
from bitfreight_envs.multicast.mixture import MIXTURE
from bitfreight_envs.multicast.picture import picture_of
from bitfreight_envs.multicast.pilot import MulticastPilot
from bitfreight_envs.multicast.rules import RULES
from bitfreight_envs.multicast.state import ACTIONS, REJECT, State, admitted_sends, new_state
from bitfreight_envs.multicast.transition import advance
from bitfreight_envs.pictures.canvas import Picture
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.kernel.insertion import new_insertion_buffers
from bitfreight_plugins.multicast.kernel.schedule import to_plan


class MulticastEnv(PlanningEnv[Case]):
    """Admit or reject each transfer as it arrives, without seeing later ones.

    Transfers arrive by their release, and then by their row. The realtime flows are booked
    beforehand, on the paths of the solver `greedy`. What is admitted is never moved again.

    Action: 0 rejects the transfer. The others admit it, and are allowed if they fit.

    1. `early`: as soon as can be, on the widest trees, as the solver `greedy` does.
    2. `thrifty`: on the trees and slots with the lowest prices, by its soft deadline if it can.
       Prices are a guess at what room is worth to later arrivals.

    Observation: a row for each way that fits. Room counts in units of a typical link's over the
    whole horizon, and profit in units of the mean of the arrivals so far.

    - `admits` is 1 but for rejection, and `is_early` marks action 1.
    - `profit`: what it would earn. `toll`: its room at the prices. `gain`: the difference.
    - `regret`: how far its `gain` lies below the best, up to 1.
    - `room_now`, `room_soon`, `room_later`: what it takes in this slot, the next few, and after.
    - `room_wanted`: all of that, weighted by how much later arrivals should want each slot.
    - `scarcity`: the mean price of that room. `squeeze`: how far taking it raises that.
    - `blocks_…` and `crowds_…`: how much likelier it makes it that a later transfer finds too
      little room, or little to spare, on the links `in` to a node or `out` of it, over a `short` or
      a `long` window.

    The context is the share of `time` that has passed; the `arrivals` so far and `arrivals_now`,
    in this slot; the share `admitted`; the transfer's `size` over the mean so far; the log of the
    count of `links`; and their admitted `load_now`, `load_soon` and `load_later`.

    Reward: the profit of the transfer, over `scale`, which is the first arrival's full profit.

    End: after the last arrival, and `stage` counts those. An instance with no transfer takes one
    step. So does one whose realtime flows do not fit: that is a dead end, with a reward of -1.
    """

    problem = "multicast"
    default_presets = ("b4", "usnet")
    default_options: ClassVar[Mapping[str, Any]] = {"transfers": 30}
    mixture = MIXTURE
    action_features = ACTION_FEATURES
    context_features = CONTEXT_FEATURES
    rules = RULES
    base_rule = "price-threshold"

    @classmethod
    def pilot(
        cls, network: Any, history: Sequence[Any], run: bf.ControllerRun, **settings: Any
    ) -> Pilot:
        return MulticastPilot(network, **settings)

    def advice(self, plan: bf.Plan) -> Callable[[], Bools]:
        sends = plan["sends"]
        is_admitted = np.isin(self._case.order, sends["transfer"][sends["rate_mbps"] > 0])

        def advise() -> Bools:
            """What the plan admits goes the way of least regret, and all else is rejected."""
            regret = np.where(self._mask, self._features[:, REGRET], np.inf)
            if is_admitted[self.stage : self.stage + 1].any():
                regret[REJECT] = np.finfo(np.float32).max
            else:
                regret[REJECT] = -1
            return regret == regret.min()

        return advise

    def fork(self) -> Self:
        """A copy of the episode as it stands. Stepping either leaves the other as it is."""
        twin = copy.copy(self)
        twin._state = State._make(map(copy.copy, self._state))
        twin._buffers = new_insertion_buffers(self._case.network)
        twin._features = self._features.copy()
        twin._context = self._context.copy()
        twin._mask = self._mask.copy()
        return twin

    def _prepare(self, instance: MulticastInstance) -> Case:
        return prepare(instance)

    def _shape_of(self, case: Case) -> tuple[int, ...]:
        return (len(ACTIONS),)

    def _begin(self, case: Case) -> None:
        self._case = case
        self._state = new_state(case)
        self._buffers = new_insertion_buffers(case.network)
        self._earned = 0.0
        self.scale = float(case.network.bulk.profit[case.order[:1]].sum()) or 1.0
        self._mask[REJECT] = True
        if case.paths is not None:
            self._advance(REJECT)

    def _act(self, action: int) -> tuple[float, bool]:
        if self._case.paths is None:
            self.is_dead_end = True
            return -self.scale, True
        if not len(self._case.order):
            return 0.0, True
        self.stage += 1
        profit = self._advance(action)
        self._earned += profit
        return profit, self.stage == len(self._case.order)

    def _advance(self, action: int) -> float:
        graph, bulk, _, _ = self._case.network
        observation = self._features, self._context, self._mask
        arguments = graph, bulk, self._state, self._buffers, self.stage, action, *observation
        return self._case.step.call(advance, *arguments)

    def _plan(self) -> bf.PlanTables:
        case = self._case
        assert case.paths is not None
        return to_plan(self.instance, case.network, admitted_sends(self._state), case.paths)

    def _graph(self) -> Graph:
        return graph_of(self._case, self._state, self.stage, self._mask)

    def _picture(self) -> Picture:
        return picture_of(self._describe(), self.instance, self._case, self._state, self.stage)

    def _describe(self) -> str:
        order = self._case.order
        state = self._state
        names = self.instance.transfers.name
        if self._case.paths is None:
            return "The realtime flows do not fit."
        lines = [f"{self.stage} of {len(order)} decided, for a profit of {self._earned:.6g}"]
        for transfer in order[: self.stage].tolist():
            action = state.given[transfer]
            end = f"admitted ({ACTIONS[action]}), done in slot {state.last[action, transfer]}"
            lines.append(f"  {names[transfer]}: {'rejected' if action == REJECT else end}")
        if self.stage < len(order):
            actions = ", ".join(ACTIONS[action] for action in np.flatnonzero(self._mask))
            lines.append(f"  {names[order[self.stage]]}: has arrived; {actions}?")
        return "\n".join(lines)
