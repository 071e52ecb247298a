"""Policy switching, where each action is a whole way to play and episodes are dear.

The network learns what it costs to hold each action from a state to the end, and takes the
cheapest anew at every step. With exact costs that is no worse than holding the best one. Rollouts
branch from one copy of a state, so they share the instance and all that came before.
"""

import copy
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
import torch

from bitfreight import Floats, Ints
from bitfreight_envs.base import Observation, PlanningEnv
from bitfreight_envs.learn.batch import Decision, collate, decision_of
from bitfreight_envs.learn.network import Network, add_up
from bitfreight_envs.learn.playing import Arena
from bitfreight_envs.learn.updating import take_step

_BRANCHES = 3
_LATEST_FORK = 0.7  # as a share of an episode's steps
_STEPS = 20
_BATCH = 48
_UNIT = 0.05  # the difference in the logarithm of a cost that is one unit of a score
_WORST = 4.0  # units from a fork's median
# An action is charged by how far its features are from the first action's, so that noise alone
# does not lure. The charge is this many units over the root of the number of forks.
_MARGIN = 7.0
_PRIOR = 1.5  # the weight decay, times the number of forks: few of them allow only a plain fit


@runtime_checkable
class Switchable(Protocol):
    """Its returns are negative, and its first action is the safe one.

    Its mask never changes, but that an action which ends the episode may be last and drop out.
    """

    action_odds: Floats  # how often to try each action


class Fork(NamedTuple):
    decision: Decision
    picks: Ints  # among the allowed actions
    costs: Floats  # of the whole episode, with each held to the end


class _Moment(NamedTuple):
    env: PlanningEnv[Any]
    observation: Observation
    cost: float  # so far


class Switching:
    def __init__(self, arena: Arena) -> None:
        self._arena = arena
        self._forks: list[Fork] = []

    def round(
        self,
        network: Network,
        optimiser: torch.optim.Optimizer,
        rng: np.random.Generator,
        left: float,
    ) -> dict[str, float]:
        """Its `steps` are rollouts, which do not depend on the network or on what is `left`."""
        forks = self._explore(int(rng.integers(2**62)))
        self._forks += forks
        errors = [self._learn(network, optimiser, rng) for _ in range(_STEPS * bool(self._forks))]
        steps = sum(len(fork.picks) for fork in forks)
        return {"steps": steps, "error": float(np.mean(errors or 0))}

    def _explore(self, seed: int) -> list[Fork]:
        """Branch at the start of a draw, and once more on the way along the last branch."""
        rng = np.random.default_rng(seed)
        (env,) = self._arena.copies(1)
        draw = int(rng.integers(len(env.source)))
        start = _Moment(env, env.reset(options={"draw": draw})[0], 0.0)
        *others, last = picks = self._picks(start, rng)
        if not others:
            return []
        ends, lengths = zip(*(_hold(start, pick) for pick in others), strict=True)
        later, _ = _hold(start, last, 1 + int(rng.random() * _LATEST_FORK * min(lengths)))
        end, _ = _hold(later, last)
        forks = [_fork(start, picks, [*ends, end])]
        if len(others := [pick for pick in self._picks(later, rng) if pick != last]):
            others = others[: _BRANCHES - 1]
            branches = [_hold(later, pick)[0] for pick in others]
            forks.append(_fork(later, [*others, last], [*branches, end]))
        return [fork for fork in forks if len(fork.decision.allowed) > 1]

    def _picks(self, moment: _Moment, rng: np.random.Generator) -> list[int]:
        env = self._arena.env
        assert isinstance(env, Switchable)
        odds = env.action_odds[moment.observation["action_mask"] > 0]
        picks = rng.choice(len(odds), min(_BRANCHES, len(odds)), False, odds / odds.sum())
        return rng.permutation(picks).tolist()

    def _learn(
        self, network: Network, optimiser: torch.optim.Optimizer, rng: np.random.Generator
    ) -> float:
        """Only differences within a fork count, so scores and gains are both centred there."""
        forks = [self._forks[row] for row in rng.integers(len(self._forks), size=_BATCH)]
        decisions = [fork.decision for fork in forks]
        batch = collate(decisions, self._arena.env.action_shape, network.device)
        counts = torch.tensor([len(fork.picks) for fork in forks], device=network.device)
        owner = torch.repeat_interleave(counts)
        picks = torch.from_numpy(np.concatenate([fork.picks for fork in forks])).to(owner)
        scores = network(batch)[batch.first[owner] + picks]
        margin = _MARGIN / len(self._forks) ** 0.5
        gains = np.concatenate([_gains(fork, margin) for fork in forks])
        misses = scores - torch.from_numpy(gains).to(scores)
        misses = misses - (add_up(misses, owner, len(forks)) / counts)[owner]
        error = torch.nn.functional.huber_loss(misses, torch.zeros_like(misses))
        # The linear part is spared, or the decay would wear the margin away too.
        decaying = (one for name, one in network.named_parameters() if "shortcut" not in name)
        size = sum(weights.square().sum() for weights in decaying)
        take_step(network, optimiser, error + _PRIOR / len(self._forks) * size)
        return error.item()


def _hold(moment: _Moment, pick: int, most: float = np.inf) -> tuple[_Moment, int]:
    """A copy that has taken one action to the end, or `most` times. Also how often it did."""
    env, observation, cost = moment
    allowed = np.flatnonzero(observation["action_mask"])
    action = int(allowed[min(pick, len(allowed) - 1)])  # an episode that is over allows only one
    env = copy.deepcopy(env, {id(shared): shared for shared in (env.source, env.instance)})
    steps = 0
    is_over = False
    while not is_over and steps < most:
        observation, reward, is_over, _, _ = env.step(action)
        cost -= reward
        steps += 1
    return _Moment(env, observation, cost), steps


def _fork(moment: _Moment, picks: list[int], ends: list[_Moment]) -> Fork:
    costs = np.array([end.cost for end in ends])
    return Fork(decision_of(moment.observation), np.array(picks), costs)


def _gains(fork: Fork, margin: float) -> Floats:
    logs = np.log(np.maximum(fork.costs, np.finfo(float).tiny))
    rows = fork.decision.rows
    differences = np.abs(rows[fork.picks] - rows[0]).sum(axis=1)
    return np.clip((np.median(logs) - logs) / _UNIT, -_WORST, _WORST) - margin * differences
