"""A training: imitation, reinforcement and evaluation, kept on disk so that it can be resumed."""

import json
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np
import torch
from torch.utils.tensorboard import SummaryWriter

import bitfreight as bf
from bitfreight_envs.learn.batch import collate
from bitfreight_envs.learn.checkpoint import new_network, read_checkpoint, write_checkpoint
from bitfreight_envs.learn.imitation import Imitation
from bitfreight_envs.learn.network import Network
from bitfreight_envs.learn.playing import Arena
from bitfreight_envs.learn.recipe import Recipe
from bitfreight_envs.learn.reinforcement import Reinforcement
from bitfreight_envs.learn.reordering import Reorderable, Reordering

_IMITATION_RATE = 4e-3
_REINFORCEMENT_RATE = 1.5e-3
_EVALUATIONS = 10
_SECONDS_BETWEEN_SAVES = 5


@dataclass
class Standing:
    """Returns are means over the evaluation instances, and more is better."""

    seconds: float = 0.0
    rounds: int = 0
    steps: int = 0
    latest: float | None = None
    best: float | None = None
    rules: dict[str, float] = field(default_factory=dict)


class Training:
    """`out` holds the best policy so far, and the folder `logs` all that is needed to go on."""

    def __init__(self, recipe: Recipe, out: Path, logs: Path, threads: int) -> None:
        torch.set_num_threads(threads)
        self._recipe = recipe
        self._out = out
        self._logs = logs
        self._threads = threads
        self._practice, self._exam = map(Arena, recipe.environments())
        self._digests = recipe.digests()
        self._imitation = Imitation(self._practice, recipe.imitate) if recipe.imitate else None
        method = Reordering if isinstance(self._practice.env, Reorderable) else Reinforcement
        self._reinforcement = method(self._practice)
        self._state_path = logs / "state.safetensors"
        self.standing = Standing()
        if self._state_path.exists():
            self._resume()
        else:
            self._start()

    def run(self, minutes: float, rounds: int | None, on_round: Callable[[Standing], None]) -> None:
        """Until it has had that many rounds in all, or else minutes, counting earlier runs."""
        standing = self.standing
        command = self._recipe.command(minutes, rounds, self._threads)
        started = time.monotonic() - standing.seconds
        saved_at = standing.seconds

        def done() -> float:
            return standing.rounds / rounds if rounds else standing.seconds / (60 * minutes)

        with SummaryWriter(str(self._logs)) as writer:
            while (before := done()) < 1:
                figures = self._round(before)
                standing.rounds += 1
                standing.steps += int(figures.pop("steps"))
                standing.seconds = time.monotonic() - started
                if int(done() * _EVALUATIONS) > int(before * _EVALUATIONS):
                    figures["return"] = self._evaluate(command)
                    figures |= {f"rules/{name}": value for name, value in standing.rules.items()}
                for name, value in figures.items():
                    writer.add_scalar(name, value, standing.steps)
                if "return" in figures or standing.seconds > saved_at + _SECONDS_BETWEEN_SAVES:
                    self._save_state()
                    saved_at = standing.seconds
                on_round(standing)

    def _round(self, done: float) -> dict[str, float]:
        rng = np.random.default_rng([self._recipe.seed, self.standing.rounds])
        share = self._recipe.imitation_share if self._imitation else 0.0
        if self._imitation and done < share:
            self._set_rate(_IMITATION_RATE, 1 - done / share)
            return self._imitation.round(self._network, self._optimiser, rng)
        left = (1 - done) / (1 - share)
        self._set_rate(_REINFORCEMENT_RATE, left)
        return self._reinforcement.round(self._network, self._optimiser, rng, left)

    def _set_rate(self, rate: float, left: float) -> None:
        self._optimiser.param_groups[0]["lr"] = rate * (0.05 + 0.95 * left)

    def _evaluate(self, command: str) -> float:
        standing = self.standing
        standing.latest = float(self._exam.returns(self._network).mean())
        if standing.best is None or standing.latest > standing.best:
            standing.best = standing.latest
            about = {"settings": dict(self._recipe.settings), "command": command}
            about["digests"] = self._digests
            write_checkpoint(self._out, self._exam.env, self._network, about)
        return standing.latest

    def _start(self) -> None:
        try:
            self._logs.mkdir(exist_ok=True)
        except OSError as error:
            raise bf.InputError(
                f"{self._logs}: the folder cannot be made ({error.strerror}); choose another path"
            ) from None
        torch.manual_seed(self._recipe.seed)
        env = self._practice.env
        rng = np.random.default_rng(self._recipe.seed)
        self._adopt(new_network(env, self._recipe.width))
        episodes = self._practice.play(
            self._network, rng.integers(len(env.source), size=12).tolist(), rng
        )
        decisions = [decision for episode in episodes for decision in episode.decisions]
        self._network.calibrate(collate(decisions, env.action_shape, self._network.device))
        self.standing.rules = {rule: float(self._exam.returns(rule).mean()) for rule in env.rules}
        self._save_state()

    def _resume(self) -> None:
        state = read_checkpoint(self._state_path)
        if state.about.get("recipe") != json.loads(json.dumps(self._recipe.as_data())):
            raise bf.InputError(
                f"{self._logs} holds a training with other settings; repeat those to resume it, "
                "or remove the folder, or choose another --out"
            )
        self._adopt(state.network(self._practice.env))
        self.standing = Standing(**state.about["standing"])
        if not self._out.exists():
            self.standing.best = None
        moments: dict[int, dict[str, torch.Tensor]] = {}
        for key, value in state.tensors.items():
            if "/" in key:
                number, name = key.split("/")
                moments.setdefault(int(number), {})[name] = value
        self._optimiser.load_state_dict(self._optimiser.state_dict() | {"state": moments})

    def _adopt(self, network: Network) -> None:
        self._network = network.to("cuda" if torch.cuda.is_available() else "cpu")
        self._optimiser = torch.optim.Adam(self._network.parameters(), fused=True)

    def _save_state(self) -> None:
        moments = {
            f"{number}/{name}": value
            for number, state in self._optimiser.state_dict()["state"].items()
            for name, value in state.items()
        }
        about = {"recipe": self._recipe.as_data(), "standing": asdict(self.standing)}
        write_checkpoint(self._state_path, self._practice.env, self._network, about, moments)
