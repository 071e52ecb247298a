"""The environment."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats
from bitfreight_envs.base import PlanningEnv, Shield
from bitfreight_envs.graph import Graph
from bitfreight_envs.pictures.canvas import Picture
from bitfreight_envs.store_forward.case import Case, prepare
from bitfreight_envs.store_forward.episode import Episode
from bitfreight_envs.store_forward.features import ACTION_FEATURES, CONTEXT_FEATURES, Observer
from bitfreight_envs.store_forward.graph import graph_of
from bitfreight_envs.store_forward.picture import picture_of
from bitfreight_envs.store_forward.rules import RULES
from bitfreight_envs.store_forward.shield import RestartShield
from bitfreight_envs.store_forward.training.hindsight import losses_by_step
from bitfreight_envs.store_forward.training.mixture import MIXTURE
from bitfreight_plugins.store_forward.kernel.flows import joined, to_plan

_CLOSE = 0.02


class StoreForwardEnv(PlanningEnv[Case]):
    """Choose which waiting transfer to route next, by min-cost flow on the capacity left.

    Action: a transfer's row. It is allowed while the transfer waits; one of size 0 never does. The
    flow minds prices but not flat fees, and of equally cheap flows takes one over the fewest arcs.

    Observation: a row for each waiting transfer, and zeros for the others. "Its flow" is the one
    that it would get now, and a full arc's shadow price is what a GB more of it would save that
    flow. Money counts in units of `scale` over the number of transfers. All level off towards ±10.

    - `size`: over the mean size. `release` and `deadline`: as shares of the horizon.
    - `tightness`: its size, over the room in its window on the links at its tighter end.
    - `list_cost`: its size at the price of its cheapest path, if nothing were paid for already.
    - `cost` of its flow, the flat `fee` that this adds, and the cost's `rise` since the start.
    - `billed`: `cost` over `list_cost`. `last_price`: that of its last GB, over the list price.
    - `hops`: the links that a GB crosses, over 4. `stored`: the share of the horizon that it rests.
    - `saving`: `list_cost` less `cost`. `allowance`: the worth of the paid bandwidth that it uses.
    - `efficiency`: `saving` over `allowance`.
    - `contested`: the share of `allowance` that it would lose if all flows were cut to fit.
    - `rent`: its flow at its own shadow prices. `footprint`: its flow at those of the others.
    - `pushes`: the volume that it would push off the others' arcs, over the mean size.
    - `harm`: that volume at their shadow prices. `exposure`: the `harm` that each other would do to
      it, added up. `worst_harm` and `worst_exposure`: the largest term of each.
    - `balance`: `exposure` against `harm`, from -1 to 1. `precedence`: the mean of such a
      comparison with each other transfer.
    - `if_last`: how much more it would cost after all the others' flows, or a large sum if it would
      not fit then. `stake`: that over `allowance`.

    The context is the share of all volume that is `waiting`, the share of its list cost that its
    flows are `billed`, and their mean `harm`.

    Reward: minus the step's added cost, with the flat fee of each node that stores for the first
    time, over `scale`. `scale` adds up all flat fees and, for each transfer, the larger of its list
    cost and its cost with the network to itself.

    End: when all transfers are routed, or in a dead end as soon as one no longer fits. The episode
    then costs what all links and storage would when full, and all fees, plus `scale` times one more
    than the share of volume not routed. An instance with a transfer that does not fit even alone,
    or with nothing to send, ends at the first step. `stage` counts the transfers routed.
    """

    problem = "store-forward"
    default_presets = ("backbone",)
    default_options = {"transfers": 10, "fill": 0.6}  # noqa: RUF012 (a Mapping in the base)
    mixture = MIXTURE
    action_features = ACTION_FEATURES
    context_features = CONTEXT_FEATURES
    rules = RULES

    episode: Episode

    def advice(self, plan: bf.Plan) -> Callable[[], Bools]:
        """The transfers whose flows take the least of what the plan gives to the others."""
        episode = self.episode
        sends = plan["sends"]
        case = episode.case
        expansion = episode.case.expansion
        ways = self.instance.links.directions
        way = self.instance.links.direction_of(sends["link"], sends["from"], sends["to"])
        planned = np.zeros((case.transfers, expansion.slots, len(ways.link)))
        is_sent = sends["volume_gb"] > 0
        where = sends["transfer"][is_sent], sends["slot"][is_sent], way[is_sent]
        np.add.at(planned, where, sends["volume_gb"][is_sent])

        def advise() -> Bools:
            if episode.stuck or not episode.waiting:
                return self.action_masks()
            transfers = case.demands.transfer[list(episode.waiting)]
            wanted = planned[transfers].sum(axis=0)
            taken = np.full(len(self._mask), np.inf)
            for transfer, route in zip(transfers, episode.waiting.values(), strict=True):
                slot, arc = np.divmod(route.arc, expansion.arcs)
                on_link = expansion.is_link[arc]
                sent = np.zeros_like(wanted)
                np.add.at(
                    sent, (slot[on_link], expansion.owner[arc[on_link]]), route.volume[on_link]
                )
                own = planned[transfer]
                taken[transfer] = np.clip(sent - own, 0, np.maximum(wanted - own, 0)).sum()
                taken[transfer] /= sent.sum()
            return taken <= float(taken.min()) + _CLOSE

        return advise

    def losses(self) -> Iterator[Floats]:
        """For each step so far and allowed action: how much worse it is than the best of them.

        It is judged by going then, with the others in the order that they had.
        """
        for losses in losses_by_step(self.episode.case, list(self.episode.routed)):
            yield losses / self.scale

    def shield(self) -> Shield | None:
        """There is none if a transfer does not fit even alone, as no order helps then."""
        return None if self.episode.stuck else RestartShield(self, self._observation())

    def _prepare(self, instance: Any) -> Case:
        return prepare(instance)

    def _shape_of(self, case: Case) -> tuple[int, ...]:
        return (case.transfers,)

    def _begin(self, case: Case) -> None:
        self.scale = case.scale
        self.episode = Episode(case)
        self._observer = Observer(self.episode, self._features, self._context)
        self._show()

    def _act(self, action: int) -> tuple[float, bool]:
        episode = self.episode
        case = self.episode.case
        before = self.episode.cost
        if episode.waiting and not episode.stuck:
            episode.take(int(np.searchsorted(case.demands.transfer, action)))
        self.stage = len(episode.routed)
        self.is_dead_end = bool(episode.stuck)
        self._show()
        if self.is_dead_end:
            sizes = case.demands.size
            left = sizes[[*episode.waiting, *episode.stuck]].sum() / sizes.sum()
            return float(before - case.ceiling - self.scale * (1 + left)), True
        return before - episode.cost, not episode.waiting

    def _show(self) -> None:
        episode = self.episode
        self._observer.show()
        self._mask.fill(False)
        if episode.waiting and not episode.stuck:
            self._mask[episode.case.demands.transfer[list(episode.waiting)]] = True
        else:
            self._mask[0] = True

    def _plan(self) -> bf.PlanTables:
        flows = joined(list(self.episode.routed.values()))
        return to_plan(self.instance, self.episode.case.expansion, flows)

    def _graph(self) -> Graph:
        return graph_of(self.instance, self.episode)

    def _picture(self) -> Picture:
        return picture_of(self._describe(), self.instance, self.episode)

    def _describe(self) -> str:
        episode = self.episode
        case = self.episode.case
        states = {row: f"routed as number {turn}" for turn, row in enumerate(episode.routed, 1)}
        states |= dict.fromkeys(episode.stuck, "no room")
        for row, route in episode.waiting.items():
            cost = case.expansion.price.ravel()[route.arc] @ route.volume + episode.new_fees(row)
            states[row] = f"waiting, would cost {cost:.6g}"
        nodes = self.instance.nodes.name
        names = self.instance.transfers.name
        lines = [f"{len(episode.routed)} of {len(states)} routed, at a cost of {episode.cost:.6g}"]
        lines += [
            f"  {names[case.demands.transfer[row]]}: {demand.size:.6g} GB "
            f"from {nodes[demand.source]} to {nodes[demand.destination]} "
            f"in slots {demand.release} to {demand.deadline - 1}, {states[row]}"
            for row, demand in enumerate(case.each_demand)
        ]
        return "\n".join(lines)
