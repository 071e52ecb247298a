"""A training: imitation, reinforcement and evaluation, kept on disk so that it can be resumed."""

import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, cast

import numpy as np
import torch

import bitfreight as bf
from bitfreight.files import quote, suggest
from bitfreight_envs.base import PlanningEnv, Wrapper
from bitfreight_envs.catalog import ENVIRONMENTS, find_entry
from bitfreight_envs.conformance.checks import ESSENTIAL, findings
from bitfreight_envs.learn.batch import collate, decision_of
from bitfreight_envs.learn.checkpoint import adapted, new_network, read_checkpoint, write_checkpoint
from bitfreight_envs.learn.custom.adapter import Adapter, module_of
from bitfreight_envs.learn.custom.observed import Observed
from bitfreight_envs.learn.header import features_of
from bitfreight_envs.learn.imitation import Imitation
from bitfreight_envs.learn.network import Network
from bitfreight_envs.learn.playing import Arena
from bitfreight_envs.learn.recipe import Recipe
from bitfreight_envs.learn.rehearsal.policy_gradient import (
    Rehearsable,
    Rehearsal,
    rehearsed_returns,
    start_at_rule,
)
from bitfreight_envs.learn.reinforcement import Reinforcement
from bitfreight_envs.learn.reordering import Reorderable, Reordering
from bitfreight_envs.learn.rollouts import Forkable, Rollouts
from bitfreight_envs.learn.switching import Switchable, Switching

_IMITATION = "imitation"
# Each with the protocol that it asks of an environment. The first that suits is the default.
_ALGORITHMS: dict[str, tuple[type, type]] = {
    "reordering": (Reordering, Reorderable),
    "rehearsal": (Rehearsal, Rehearsable),
    "rollouts": (Rollouts, Forkable),
    "switching": (Switching, Switchable),
    "ppo": (Reinforcement, object),
}

_IMITATION_RATE = 4e-3
_REINFORCEMENT_RATE = 1.5e-3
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
    was_interrupted: bool = False


class Training:
    """`out` holds the best policy so far, and the folder `logs`, if any, all needed to go on.

    `network` and `wrapper` are the user's, as `train` takes them.
    """

    def __init__(
        self,
        recipe: Recipe,
        out: Path,
        logs: Path | None,
        threads: int,
        network: Any = None,
        wrapper: Wrapper | None = None,
    ) -> None:
        torch.set_num_threads(threads)
        torch.manual_seed(recipe.seed)
        self._recipe = recipe
        self._out = out
        self._logs = logs
        self._threads = threads
        self._identity = recipe.as_data()  # what a training that resumes must have the same
        envs = recipe.environments()
        self._about = _header(recipe, envs)
        self._evaluations = envs[0].evaluation.times
        if find_entry(recipe.problem) not in ENVIRONMENTS:
            _require_sound(envs[0])
        method = _method_for(recipe, envs[0], is_ours=network is None)
        self.module: torch.nn.Module | None = None
        if network is None:
            self._practice, self._exam = map(Arena, envs)
        else:
            self._take_up(network, wrapper, envs)
        is_pure = recipe.algorithm == _IMITATION
        teacher = recipe.imitate or ("auto" if is_pure else None)
        self._imitation = Imitation(self._practice, teacher) if teacher else None
        self._imitation_share = 1.0 if is_pure else recipe.imitation_share if teacher else 0.0
        self._reinforcement = method(self._practice)
        self._state_path = logs and logs / "state.safetensors"
        self.standing = Standing()
        if self._state_path and self._state_path.exists():
            self._resume(self._state_path)
        else:
            self._start()

    def run(self, minutes: float, rounds: int | None, on_round: Callable[[Standing], None]) -> None:
        """Until it has had that many rounds in all, or else minutes, counting earlier runs."""
        standing = self.standing
        command = (
            "" if "network" in self._about else self._recipe.command(minutes, rounds, self._threads)
        )
        saved_at = standing.seconds

        def done() -> float:
            return standing.rounds / rounds if rounds else standing.seconds / (60 * minutes)

        on_round(standing)
        with _tensorboard(self._logs) as log:
            started = time.monotonic() - standing.seconds
            while (before := done()) < 1:
                figures = self._round(before)
                standing.rounds += 1
                standing.steps += int(figures.pop("steps"))
                standing.seconds = time.monotonic() - started
                if int(done() * self._evaluations) > int(before * self._evaluations):
                    figures["return"] = self._evaluate(command)
                    figures |= {f"rules/{name}": value for name, value in standing.rules.items()}
                for name, value in figures.items():
                    log(name, value, standing.steps)
                if "return" in figures or standing.seconds > saved_at + _SECONDS_BETWEEN_SAVES:
                    self._save_state()
                    saved_at = standing.seconds
                on_round(standing)
        if standing.best is None:  # it had ended before, and its checkpoint is gone
            self._evaluate(command)

    def _take_up(
        self, network: Any, wrapper: Wrapper | None, envs: tuple[PlanningEnv[Any], ...]
    ) -> None:
        """Make the user's module, and try it on both environments before any time is spent."""
        observed = [Observed(env, wrapper) for env in envs]
        self._practice, self._exam = (Arena(cast(PlanningEnv[Any], env)) for env in observed)
        widest = max(observed, key=lambda env: np.prod(env.action_shape))
        self.module = module_of(network, lambda: widest.env)
        self._about["network"] = type(self.module).__name__
        if wrapper:
            self._about["wrapper"] = type(widest.env).__name__
        adapter = cast(Adapter, adapted(self.module, self._about))
        for arena in (self._practice, self._exam):
            decisions = [decision_of(env.reset(seed=0)[0]) for env in arena.copies(3)]
            adapter.require_trainable(collate(decisions, arena.env.action_shape, adapter.device))
        layers = f"{self.module!r} {self._about.get('wrapper')}"
        self._identity["network"] = hashlib.sha256(layers.encode()).hexdigest()

    def _round(self, done: float) -> dict[str, float]:
        rng = np.random.default_rng([self._recipe.seed, self.standing.rounds])
        share = self._imitation_share
        if self._imitation and done < share:
            self._set_rate(_IMITATION_RATE, 1 - done / share)
            return self._imitation.round(self._network, self._optimiser, rng)
        left = (1 - done) / (1 - share)
        self._set_rate(_REINFORCEMENT_RATE, left)
        return self._reinforcement.round(self._network, self._optimiser, rng, left)

    def _set_rate(self, rate: float, left: float) -> None:
        rate = self._recipe.learning_rate or rate
        self._optimiser.param_groups[0]["lr"] = rate * (0.05 + 0.95 * left)

    def _evaluate(self, command: str) -> float:
        standing = self.standing
        is_rehearsed = isinstance(self._reinforcement, Rehearsal)
        if is_rehearsed:
            returns = rehearsed_returns(self._exam.env, self._network)
        else:
            returns = self._exam.returns(self._network)
        standing.latest = float(returns.mean())
        # A rehearsal gains less between evaluations than they err by, so its latest is kept.
        if is_rehearsed or standing.best is None or standing.latest > standing.best:
            standing.best = standing.latest
            about = self._about | ({"command": command} if command else {})
            write_checkpoint(self._out, self._network, about)
        return standing.latest

    def _start(self) -> None:
        try:
            if self._logs:
                self._logs.mkdir(exist_ok=True)
        except OSError as error:
            raise bf.InputError(
                f"{self._logs}: the folder cannot be made ({error.strerror}); choose another path"
            ) from None
        env = self._practice.env
        if self.module is None:
            self._start_built_in(env)
        else:
            self._adopt(adapted(self.module, self._about))
        self.standing.rules = {rule: float(self._exam.returns(rule).mean()) for rule in env.rules}
        self._save_state()

    def _start_built_in(self, env: PlanningEnv[Any]) -> None:
        torch.manual_seed(self._recipe.seed)
        rng = np.random.default_rng(self._recipe.seed)
        self._adopt(new_network(env, self._recipe.width))
        episodes = self._practice.play(
            self._network, rng.integers(len(env.source), size=12).tolist(), rng
        )
        decisions = [decision for episode in episodes for decision in episode.decisions]
        self._network.calibrate(collate(decisions, env.action_shape, self._network.device))
        if isinstance(self._reinforcement, Rehearsal) and not self._imitation:
            start_at_rule(env, self._network)

    def _resume(self, path: Path) -> None:
        state = read_checkpoint(path)
        if state.about.get("recipe") != self._identity:
            raise bf.InputError(
                f"{self._logs} holds a training with other settings; repeat those to resume it, "
                "or remove the folder, or choose another --out"
            )
        self._adopt(state.network(self._practice.env, self.module))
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
        if not self._state_path:
            return
        moments = {
            f"{number}/{name}": value
            for number, state in self._optimiser.state_dict()["state"].items()
            for name, value in state.items()
        }
        about = self._about | {"recipe": self._identity, "standing": asdict(self.standing)}
        write_checkpoint(self._state_path, self._network, about, moments)


@contextmanager
def torch_as_found() -> Iterator[None]:
    """A training sets PyTorch's threads and seed, which are the caller's too."""
    threads = torch.get_num_threads()
    try:
        with torch.random.fork_rng(devices=[]), torch.enable_grad():
            yield
    finally:
        torch.set_num_threads(threads)


def _header(recipe: Recipe, envs: tuple[PlanningEnv[Any], ...]) -> dict[str, Any]:
    data = recipe.as_data()
    return {
        "environment": find_entry(recipe.problem).id,
        "features": features_of(envs[0]),
        "action_shape": list(map(max, *(env.action_shape for env in envs))),
        **{key: data[key] for key in ("settings", "presets", "options")},
        "digests": recipe.digests(),
    }


def _require_sound(env: PlanningEnv[Any]) -> None:
    failed = [one for one in findings(env, PlanningEnv, ESSENTIAL) if one.outcome == "failed"]
    if failed:
        raise bf.InputError(*map(str, failed))


def _method_for(recipe: Recipe, env: PlanningEnv[Any], *, is_ours: bool) -> type:
    suited = {name: kind for name, (kind, needs) in _ALGORITHMS.items() if isinstance(env, needs)}
    if not is_ours and "rehearsal" in suited:
        del suited["rehearsal"]
        if recipe.algorithm == "rehearsal":
            raise bf.InputError("rehearsal plays only our own network; give the algorithm 'ppo'")
    if recipe.algorithm in (None, _IMITATION):
        return next(iter(suited.values()))
    if recipe.algorithm not in suited:
        raise bf.InputError(
            f"{quote(recipe.algorithm)} is not an algorithm for {find_entry(recipe.problem).id}; "
            f"{suggest(recipe.algorithm, [*suited, _IMITATION])}"
        )
    return suited[recipe.algorithm]


@contextmanager
def _tensorboard(logs: Path | None) -> Iterator[Callable[[str, float, int], None]]:
    if logs is None:
        yield lambda *_: None
        return
    from torch.utils.tensorboard import SummaryWriter

    with SummaryWriter(str(logs)) as writer:
        yield writer.add_scalar
