"""Plays a controller on its problem's samples. The checks only read what is recorded here."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from bitfreight.model.instance import Instance
from bitfreight.model.messages import Kind, Message
from bitfreight.model.online.episode import Episode
from bitfreight.model.problem import examine
from bitfreight.online import decisions
from bitfreight.online.history import aligned
from bitfreight.online.players import Entry, IsolatedPlayer
from bitfreight.online.referee import carry_out
from bitfreight.testing.snapshot import snapshot
from bitfreight.testing.trials import ITERATIONS, labelled


@dataclass
class Trial:
    """One period, up to its first fault. `shown` and `decided` have a snapshot for each step."""

    sample: str
    shown: list[dict[str, object]] = field(default_factory=list)
    decided: list[dict[str, object]] = field(default_factory=list)
    slowest: float = 0.0  # of its decisions, in seconds
    fault: str = ""
    has_overrun: bool = False  # which is then its fault
    refusal: str = ""  # why it does not support the sample
    violation: str = ""  # of the plan


@dataclass(frozen=True)
class Pair:
    """Two trials that should decide alike in their first `steps`."""

    one: Trial
    other: Trial
    steps: int


class Trials:
    """Every sample is played at every lag, in one process of the controller's own."""

    def __init__(self, entry: Entry) -> None:
        self.step_limit = entry.limits.step_limit
        self.feasible: list[Trial] = []
        self.infeasible: list[Trial] = []
        self.repeats: list[Pair] = []
        self.futures: list[Pair] = []
        self._entry = entry
        self._rng = np.random.default_rng(entry.limits.seed)
        samples = labelled(entry.problem.samples(), "sample")
        infeasible = labelled(entry.problem.infeasible_samples(), "infeasible sample")
        with closing(IsolatedPlayer(entry, (), lambda _: None)) as self._player:
            for lag in entry.episode.lags:
                for label, sample in samples:
                    self._try_sample(f"{label} at lag {lag}", sample, lag)
                for label, sample in infeasible:
                    self.infeasible.append(self._play(f"{label} at lag {lag}", sample, lag))
        self.all = self.feasible + self.infeasible

    def _try_sample(self, label: str, sample: Instance, lag: int) -> None:
        """Once with no history and only the clock to stop it, and then with both."""
        problem = self._entry.problem
        bare = self._play(label, sample, lag, iterations=None)
        self.feasible.append(bare)
        if bare.fault or not bare.decided:
            return
        earlier = problem.other_future(sample, 0, self._rng) or sample
        history = [aligned(earlier, sample, self._entry.episode, label)]
        label += ", with a history"
        first = self._play(label, sample, lag, history)
        self.feasible.append(first)
        if first.fault or first.refusal:
            return
        steps = len(first.decided)
        self.repeats.append(Pair(first, self._play(label, sample, lag, history), steps))
        for step in sorted({1, steps // 2, steps - 1} & set(range(1, steps))):
            if twin := problem.other_future(sample, step, self._rng):
                # At lag 1, the first step that differs is itself decided unseen.
                alike = min(step + lag, steps)
                other = self._play(label, twin, lag, history, steps=alike)
                self.futures.append(Pair(first, other, alike))

    def _play(
        self,
        label: str,
        instance: Instance,
        lag: int,
        history: Sequence[Instance] = (),
        *,
        iterations: int | None = ITERATIONS,
        steps: int | None = None,
    ) -> Trial:
        limits = self._entry.limits.model_copy(update={"iterations": iterations})
        self._player.entry = self._entry._replace(lag=lag, limits=limits)
        trial = Trial(label)
        episode = self._entry.episode(instance, lag)
        stop = self._step_through(trial, episode, history, steps or episode.steps)
        self._player.finish()
        if stop is None and steps is None:
            _, verdict = examine(self._entry.problem, instance, episode.plan())
            trial.violation = "" if verdict.valid else str(verdict.violations[0])
        elif stop is not None and stop.kind is Kind.UNSUPPORTED:
            trial.refusal = f"The controller cannot do this: {stop.text}"
        elif stop is not None:
            what = f"Step {len(trial.shown) - 1} was lost" if trial.shown else "It did not start"
            cause = stop.text.partition("\0")[0]
            trial.fault = " ".join([f"{what}: {cause}.", *self._player.notes])
        return trial

    def _step_through(
        self, trial: Trial, episode: Episode, history: Sequence[Instance], steps: int
    ) -> Message | None:
        """What stopped it early, if anything."""
        network = episode.network()
        answer = self._player.prepare(network, history)
        if answer.kind is Kind.READY:
            answer = self._player.start()
        if answer.kind is not Kind.READY:
            return answer
        known = snapshot(network, "network")
        for _ in range(steps):
            seen = episode.observe()
            trial.shown.append(known | snapshot(seen, "seen"))
            asked_at = time.perf_counter()
            answer = self._player.decide(seen)
            trial.slowest = max(trial.slowest, time.perf_counter() - asked_at)
            if answer.kind is not Kind.DECISION:
                trial.has_overrun = trial.slowest > self.step_limit
                return answer
            trial.decided.append(snapshot(decisions.from_message(answer), "decision"))
            if fault := carry_out(answer, episode):
                return fault
        return None
