"""Shields that send only what leaves a completion, so that every episode ends with a plan."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_envs.base import Observation, Policy, ask
from bitfreight_envs.provisioning.episode import Episode, plan_of
from bitfreight_envs.provisioning.shield.completion import Completion
from bitfreight_plugins.provisioning.kernel.network import NOISE

# In a row. Each costs a decision of the policy, so after so many its action is cut short instead.
_MOST_REFUSALS = 16

_REFUSED = "The shield turned down actions that would have left no plan."
_CUT = "The shield cut actions short, as sending all that fits would have left no plan."
_COMPLETED = "The policy did not finish, so a flow that ignores cost served the remaining requests."


class _FlowShield(ABC):
    """It moves the episode itself, as the environment has no action that sends less than fits."""

    def __init__(
        self, episode: Episode, completion: Completion, observe: Callable[[], Observation]
    ) -> None:
        self._episode = episode
        self._completion = completion
        self._network = network = completion.network
        self._observe = observe
        # Each choice's row in the episode's view. They rise.
        self._rows = network.choice_request * episode.view.width + network.choice_source
        self._notes: set[str] = set()

    def step(self, policy: Policy) -> bool:
        return self._episode.is_settled or not self._advance(policy) or self._episode.is_settled

    def finish(self) -> tuple[bf.PlanTables, str]:
        # Besides the clock, rounding can stop an episode: the environment allows for less of it
        # than the test of feasibility does.
        if self._episode.is_stuck or not self._episode.is_settled:
            return self._completion.plan(), _COMPLETED
        note = next((note for note in (_CUT, _REFUSED) if note in self._notes), "")
        return plan_of(self._episode.state), note

    @abstractmethod
    def _advance(self, policy: Policy) -> bool:
        """Ask the policy once. Returns False if nothing can be sent."""

    def _send(self, choice: int, rate: float, *, may_cut: bool) -> float:
        sent = self._completion.commit(choice, rate, may_cut=may_cut)
        if sent:
            self._episode.send(int(self._rows[choice]), sent)
        if sent < rate:
            self._notes.add(_CUT if sent else _REFUSED)
        return sent


class SourceShield(_FlowShield):
    """An action that would leave no completion is masked, and the policy chooses again.

    After many refusals in a row, or if all actions are masked, the policy's choice sends as much
    as does leave one.
    """

    _refusals = 0

    def _advance(self, policy: Policy) -> bool:
        observation = self._observe()
        mask = observation["action_mask"]
        ceiling = self._completion.ceiling
        limited = np.flatnonzero(ceiling < np.inf)
        too_much = limited[self._fitting(limited) * (1 - NOISE) > ceiling[limited]]
        too_much = too_much[mask[self._rows[too_much]] > 0]
        may_cut = self._refusals >= _MOST_REFUSALS or len(too_much) == np.count_nonzero(mask)
        hidden = self._rows[too_much[ceiling[too_much] == 0] if may_cut else too_much]
        mask[hidden] = 0
        observation["actions"][hidden] = 0
        if not mask.any():
            return False
        action = ask(policy, observation["actions"], observation["context"], mask)
        choice = int(np.searchsorted(self._rows, action))
        sent = self._send(choice, float(self._fitting(choice)), may_cut=may_cut)
        self._refusals = 0 if sent else self._refusals + 1
        return True

    def _fitting(self, choices: Ints | int) -> Floats:
        """What the environment's actions would send."""
        state = self._episode.state
        request = self._network.choice_request[choices]
        source = self._network.choice_source[choices]
        tunnel_room = state.tunnels["room"][state.requests["destination"][request], source]
        room = np.minimum(tunnel_room, state.sources["room"][source])
        return np.minimum(state.requests["waiting"][request], room)


class OrderShield(_FlowShield):
    """The policy's order stands. Where a share would leave no completion, MPH splits anew."""

    def _advance(self, policy: Policy) -> bool:
        episode = self._episode
        seen = self._observe()
        request = ask(policy, seen["actions"], seen["context"], seen["action_mask"])
        choices = np.arange(*self._network.first_choice[request : request + 2])
        holders = self._network.choice_source[choices]
        most = np.zeros(episode.view.width)
        while episode.state.requests["waiting"][request] > 0 and not episode.is_stuck:
            most[holders] = self._completion.ceiling[choices]
            if not most[holders][episode.view.mask[self._rows[choices]]].any():
                return False
            sources, shares, _ = episode.route(request, most)
            for source, share in zip(sources.tolist(), shares.tolist(), strict=True):
                choice = int(choices[np.searchsorted(holders, source)])
                if share > 0 and not episode.is_settled and episode.view.mask[self._rows[choice]]:
                    # Cutting at the second try bounds the number of splits.
                    sent = self._send(choice, share, may_cut=most[source] < np.inf)
                    if sent < share:
                        break
        return True
