"""The environment."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

import bitfreight as bf
from bitfreight import Bools
from bitfreight_envs.base import Observation, PlanningEnv, Shield
from bitfreight_envs.graph import Graph
from bitfreight_envs.pictures.canvas import Picture
from bitfreight_envs.pictures.tunnels import tunnels_picture
from bitfreight_envs.provisioning.case import Case, prepare
from bitfreight_envs.provisioning.episode import Episode, describe, plan_of
from bitfreight_envs.provisioning.features import ACTION_FEATURES, CONTEXT_FEATURES, FITS
from bitfreight_envs.provisioning.graph import graph_of
from bitfreight_envs.provisioning.mixture import MIXTURE
from bitfreight_envs.provisioning.ordering import ORDER_FEATURES, show_requests
from bitfreight_envs.provisioning.rules import RULES
from bitfreight_envs.provisioning.shield.completion import find_completion
from bitfreight_envs.provisioning.shield.shields import OrderShield, SourceShield
from bitfreight_envs.provisioning.state import View

_CLOSE = 1e-6


class ProvisioningEnv(PlanningEnv[Case]):
    """Serve requests one at a time, and pay for the tunnels that this takes.

    Action: `request * sources + source`, where `action_shape` is (requests, sources). The source
    sends as much of the request's remaining rate as it and its tunnel have room for. It is allowed
    if the source holds the item and can send some. With `decide="order"` an action is a request,
    and MPH routes all of it.

    Observation: a row for each allowed action, and zeros for the others. Costs count in units of
    `scale` over the number of requests, and level off towards 10.

    - `fits`: the share of the request's remaining rate that would be sent.
    - `price`: the added cost, over `fits`.
    - `is_open`: whether the tunnel is set up already.
    - `holds`: the share of the destination's waiting rate that this source could send.
    - `saving`: an estimate of what the destination's other requests would save by this tunnel.
    - `regret`: the request's estimated cost less `saving`, above that of its best source.
    - `urgency`: the `regret` of the request's second-best source, up to 2.
    - `rate`: the request's remaining rate, over the mean rate of a request.
    - `room`: the source's free capacity, from 0 for none to 1 for unlimited.
    - `contention`: claim / (claim + free capacity), where each waiting request claims equal parts
      of its rate from its sources.

    The context is the share of all rate that is `waiting`, and the sources' mean `contention`.
    With `decide="order"` a request has the row of its source with the lowest `price`, and also
    `open_sources` (the share of sources that can send it something), `headroom` (their free
    capacity, over that plus its rate) and `item_size` (over the largest that is requested).

    Reward: minus the step's added cost, over `scale`. A Python price function is sampled, and the
    last step settles the difference. `scale` is the cost of giving each request its cheapest
    tunnel to itself, with no regard for capacity.

    End: when all requests are served, or in a dead end as soon as one no longer fits its sources.
    The episode then costs what all usable tunnels would when full, plus `scale` times one more
    than the share of rate still waiting. An instance that plainly has no plan, or that asks for
    nothing, ends at the first step. `stage` counts the requests served.
    """

    problem = "provisioning"
    default_presets = ("scenario-1", "scenario-2", "scenario-3")
    mixture = MIXTURE
    action_features = ACTION_FEATURES
    context_features = CONTEXT_FEATURES
    rules = RULES

    episode: Episode

    def __init__(
        self,
        instances: Any = None,
        *,
        decide: Literal["source", "order"] = "source",
        **settings: Any,
    ) -> None:
        """`decide` is the order and the `source`, or only the `order`. See `PlanningEnv`."""
        if decide not in ("source", "order"):
            raise bf.InputError(f"decide is {decide!r}; give 'source' or 'order'")
        self.decides_order = decide == "order"
        if self.decides_order:
            self.action_features = ORDER_FEATURES  # type: ignore[misc]
        super().__init__(instances, **settings)

    def advice(self, plan: bf.Plan) -> Callable[[], Bools]:
        allocations = plan["allocations"]
        state = self.episode.state
        planned = np.zeros(state.rates.shape)
        np.add.at(
            planned, (allocations["request"], allocations["source"]), allocations["rate_mbps"]
        )
        slack = _CLOSE * state.requests["demand"][:, None]

        def advise() -> Bools:
            if self.episode.is_settled:
                return self.action_masks()
            view = self.episode.view
            left = planned - state.rates
            own = slice(len(left)), slice(left.shape[1])
            sent = (
                view.rows[:, FITS].reshape(-1, view.width)[own] * state.requests["waiting"][:, None]
            )
            good = np.zeros(self.action_shape, bool)
            if self.decides_order:
                for request in np.flatnonzero(self._mask).tolist():
                    sources, shares, _ = self.episode.route(request)
                    good[request] = np.all(shares <= left[request, sources] + slack[request])
            else:
                good[own] = (sent > 0) & (sent <= left + slack)
                if not good.any():  # every step would send more than the plan does
                    good[own] = (sent > 0) & (left > slack)
            return good.ravel() if good.any() else self.action_masks()

        return advise

    def shield(self) -> Shield | None:
        """With it, every instance that has a plan gets one. One that has none has no shield."""
        if (completion := find_completion(self.instance)) is None:
            return None
        kind = OrderShield if self.decides_order else SourceShield
        return kind(self.episode, completion, self._observe_afresh)

    def _observe_afresh(self) -> Observation:
        if self.decides_order:
            self._show_requests()
        return self._observation()

    def _prepare(self, instance: Any) -> Case:
        return prepare(instance)

    def _shape_of(self, case: Case) -> tuple[int, ...]:
        return case.start.usable.shape[: 1 if self.decides_order else 2]

    def _begin(self, case: Case) -> None:
        self.scale = float(case.start.totals["scale"][0])
        if self.decides_order:
            self.episode = Episode(case)
            self._show_requests()
        else:
            view = View(self._features, self._context, self._mask, self.action_shape[1])
            self.episode = Episode(case, view)

    def _act(self, action: int) -> tuple[float, bool]:
        if self.decides_order:
            cost, is_over = self.episode.serve(action)
            self._show_requests()
        else:
            cost, is_over = self.episode.send(action)
        self.stage = int(self.episode.state.totals["served"][0])
        self.is_dead_end = is_over and self.episode.is_stuck
        return -cost, is_over

    def _show_requests(self) -> None:
        sizes = self.instance.items.size[self.instance.requests.item]
        show_requests(self.episode, sizes, self._features, self._mask)
        self._context[:] = self.episode.view.context

    def _plan(self) -> bf.PlanTables:
        return plan_of(self.episode.state)

    def _graph(self) -> Graph:
        return graph_of(self.episode, len(self.instance.destinations), self.decides_order)

    def _picture(self) -> Picture:
        return tunnels_picture(self._describe(), self.instance, self.episode.state.rates)

    def _describe(self) -> str:
        return describe(self.instance, self.episode.state)
