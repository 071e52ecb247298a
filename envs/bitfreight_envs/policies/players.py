"""A trained network as a solver and as a controller, wherever it comes from."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight.plugins.environments import PlaysEnvironments
from bitfreight_envs.base import Observation, PlanningEnv, Wrapper
from bitfreight_envs.policy_solver import (
    make_env,
    new_pilot,
    play_shielded,
    solver_settings,
    warm_up,
)

if TYPE_CHECKING:
    from bitfreight_envs.learn.network import Network

# Given to a class that holds the user's code, so that it is handed over with the user's plugins.
USERS_MODULE = "__main__"


class Trained(NamedTuple):
    """A tuple, so that a tournament's fingerprint looks into each part."""

    network: "Network"
    about: dict[str, Any]  # as in a checkpoint's header
    wrapper: Wrapper | None
    label: str  # for errors

    @property
    def environment(self) -> str:
        return self.about["environment"]

    @property
    def settings(self) -> dict[str, Any]:
        return self.about.get("settings", {})

    def require_features(self, env: PlanningEnv[Any]) -> None:
        from bitfreight_envs.learn.header import require_features

        require_features(env, self.label, self.about)

    def choose(
        self, observation: Observation, shape: tuple[int, ...], rng: np.random.Generator | None
    ) -> int:
        from bitfreight_envs.learn.playing import action_of

        return action_of(self.network, observation, shape, rng)


class _Player(PlaysEnvironments, ABC):
    @abstractmethod
    def _load(self) -> Trained: ...

    def prepare(self) -> None:
        self._trained = trained = self._load()
        import torch

        from bitfreight_envs.learn import playing  # noqa: F401

        if "network" not in trained.about:
            torch.set_num_threads(1)  # ours is too small to gain from more
        settings = solver_settings(trained.environment, trained.settings)
        if env := warm_up(trained.environment, **settings):
            trained.require_features(env)


class NetworkSolver(_Player, bf.Solver):
    class Options(bf.Options):
        sample: bool = False
        """After its likeliest actions, go on drawing episodes until the limit."""

    def solve(self, instance: bf.Instance, run: bf.Run) -> None:
        trained = self._trained
        settings = solver_settings(trained.environment, trained.settings)
        env = make_env(trained.environment, instances=instance, **settings)
        trained.require_features(env)
        outer = trained.wrapper(env) if trained.wrapper else env
        # An environment may cut what it is given into months, but the plan is for the whole.
        options = None if env.source[0][0] is instance else {"instance": instance}
        rng = None

        def act(observation: Observation) -> int:
            return trained.choose(observation, env.action_shape, rng)

        for episode in run.steps():
            play_shielded(outer, options, act, run, is_first=episode == 0)
            if not self.options.sample:
                return
            rng = run.rng


class NetworkController(_Player, bf.Controller):
    class Options(bf.Options):
        sample: bool = False
        """Draw each action by its probability, rather than take the likeliest."""

    def start(self, network: Any, history: Sequence[Any], run: bf.ControllerRun) -> None:
        trained = self._trained
        self._pilot = new_pilot(trained.environment, trained.settings, network, history, run)
        self._rng = run.rng if self.options.sample else None

    def decide(self, seen: Any) -> Any:
        return self._pilot.decide(seen, self._act)

    def _act(self, observation: Observation) -> int:
        return self._trained.choose(observation, self._pilot.action_shape, self._rng)
