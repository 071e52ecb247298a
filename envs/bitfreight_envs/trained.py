"""A checkpoint as a solver, and as a controller."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

import bitfreight as bf
from bitfreight_envs.base import Observation
from bitfreight_envs.extra import missing_extra
from bitfreight_envs.policy_solver import (
    env_class,
    make_env,
    play_shielded,
    solver_settings,
    warm_up,
)

SHIPPED = Path(__file__).parent / "checkpoints"


class _FromCheckpoint:
    name: ClassVar[str] = "policy"
    problem: ClassVar[Any]
    options: Any

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if self.options.checkpoint and not missing_extra("torch", "safetensors"):
            from bitfreight_envs.learn.header import read_header, require_for

            # As bad input, not as a crash.
            require_for(self.problem, self._path, read_header(self._path))

    def files(self) -> Iterable[Path]:
        return [self._path]

    def training_instances(self) -> Iterable[Any]:
        if missing_extra("safetensors"):
            return ()
        from bitfreight_envs.learn.header import read_header
        from bitfreight_envs.learn.recipe import trained_on

        return trained_on(self.problem, read_header(self._path), self._path.parent)

    def prepare(self) -> None:
        if advice := missing_extra("torch", "safetensors"):
            raise bf.Unsupported(advice)
        import torch

        from bitfreight_envs.learn import playing  # noqa: F401
        from bitfreight_envs.learn.checkpoint import read_checkpoint

        torch.set_num_threads(1)  # the network is too small to gain from more
        checkpoint = read_checkpoint(self._path)
        self._environment = checkpoint.about["environment"]
        self._settings = checkpoint.about.get("settings", {})
        self._network = checkpoint.network(warm_up(self._environment, **self._settings))

    def _choose(
        self, observation: Observation, shape: tuple[int, ...], rng: np.random.Generator | None
    ) -> int:
        from bitfreight_envs.learn.batch import decision_of
        from bitfreight_envs.learn.playing import choose

        decision = decision_of(observation)
        return int(decision.allowed[choose(self._network, [decision], shape, rng)[0][0]])

    @property
    def _path(self) -> Path:
        return self.options.checkpoint or SHIPPED / f"{self.problem}.safetensors"


class TrainedPolicy(_FromCheckpoint, bf.Solver):
    """A trained policy plays the problem's environment. An iteration is an episode."""

    class Options(bf.Options):
        checkpoint: Path | None = None
        """A file from `bitfreight train`. By default the one that ships with bitfreight."""
        sample: bool = False
        """After its likeliest actions, go on drawing episodes until the limit."""

    def solve(self, instance: bf.Instance, run: bf.Run) -> None:
        settings = solver_settings(self._environment, self._settings)
        env = make_env(self._environment, instances=instance, **settings)
        rng = None

        def act(observation: Observation) -> int:
            return self._choose(observation, env.action_shape, rng)

        for episode in run.steps():
            play_shielded(env, act, run, is_first=episode == 0)
            if not self.options.sample:
                return
            rng = run.rng


class TrainedController(_FromCheckpoint, bf.Controller):
    """A trained policy decides each step, as it does in the problem's environment."""

    class Options(bf.Options):
        checkpoint: Path | None = None
        """A file from `bitfreight train`. By default the one that ships with bitfreight."""
        sample: bool = False
        """Draw each action by its probability, rather than take the likeliest."""

    def start(self, network: Any, history: Sequence[Any], run: bf.ControllerRun) -> None:
        # The run has the lag and the history, whatever the policy trained with.
        settings = {k: v for k, v in self._settings.items() if k not in ("lag", "history")}
        self._pilot = env_class(self._environment).pilot(network, history, run, **settings)
        self._rng = run.rng if self.options.sample else None

    def decide(self, seen: Any) -> Any:
        return self._pilot.decide(seen, self._act)

    def _act(self, observation: Observation) -> int:
        return self._choose(observation, self._pilot.action_shape, self._rng)


class ForProvisioning(TrainedPolicy):
    problem = "provisioning"


class ForStoreForward(TrainedPolicy):
    problem = "store-forward"


class ForCloudWan(TrainedPolicy):
    problem = "cloud-wan"


class ForCdn(TrainedPolicy):
    problem = "cdn"


class ForMulticast(TrainedPolicy):
    problem = "multicast"


class OnlineCloudWan(TrainedController):
    problem = "cloud-wan"


class OnlineCdn(TrainedController):
    problem = "cdn"


class OnlineMulticast(TrainedController):
    problem = "multicast"
