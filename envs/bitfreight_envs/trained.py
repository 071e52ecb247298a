"""A checkpoint as a solver."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar

import bitfreight as bf
from bitfreight_envs.base import Observation
from bitfreight_envs.extra import missing_extra
from bitfreight_envs.policy_solver import make_env, play, warm_up

SHIPPED = Path(__file__).parent / "checkpoints"


class TrainedPolicy(bf.Solver):
    """A trained policy plays the problem's environment. An iteration is an episode."""

    name = "policy"
    problem: ClassVar[str]

    class Options(bf.Options):
        checkpoint: Path | None = None
        """A file from `bitfreight train`. By default the one that ships with bitfreight."""
        sample: bool = False
        """After its likeliest actions, go on drawing episodes until the limit."""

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
        self._settings = checkpoint.about.get("settings", {})
        self._network = checkpoint.network(warm_up(self.problem, **self._settings))

    def solve(self, instance: bf.Instance, run: bf.Run) -> None:
        from bitfreight_envs.learn.batch import decision_of
        from bitfreight_envs.learn.playing import choose

        env = make_env(self.problem, instances=instance, **self._settings)
        rng = None

        def act(observation: Observation) -> int:
            decision = decision_of(observation)
            return int(
                decision.allowed[choose(self._network, [decision], env.action_shape, rng)[0][0]]
            )

        for _ in run.steps():
            play(env, env.reset(seed=run.seed)[0], act, run)
            if not self.options.sample:
                return
            rng = run.rng

    @property
    def _path(self) -> Path:
        return self.options.checkpoint or SHIPPED / f"{self.problem}.safetensors"


class ForProvisioning(TrainedPolicy):
    problem = "provisioning"


class ForStoreForward(TrainedPolicy):
    problem = "store-forward"


class ForCloudWan(TrainedPolicy):
    problem = "cloud-wan"


class ForMulticast(TrainedPolicy):
    problem = "multicast"
