"""Plays one period: reveals it to a controller, carries out the decisions, and checks the plan."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from bitfreight.basics.errors import Unsupported
from bitfreight.model.instance import Instance
from bitfreight.model.messages import Kind, Message
from bitfreight.model.online.backtest import Backtest
from bitfreight.model.online.episode import BadDecision, Episode
from bitfreight.model.problem import examine
from bitfreight.model.result import Ending, Progress, Status
from bitfreight.online import decisions
from bitfreight.online.players import MOST_DEATHS_IN_A_ROW, Player
from bitfreight.solving.attempt import failure
from bitfreight.solving.referee import Signature

_MOST_LOSSES_SHOWN = 3


class PeriodReferee:
    """`history` is aligned with the instance. `on_step` gets the steps done, and all steps."""

    def __init__(
        self,
        player: Player,
        instance: Instance,
        history: Sequence[Instance],
        on_step: Callable[[int, int], None] = lambda done, steps: None,
    ) -> None:
        self.volume = 0.0
        self._player = player
        self._entry = player.entry
        self._instance = instance
        self._history = history
        self._on_step = on_step
        self._started: float | None = None
        self._steps = 0
        self._seconds: list[float] = []  # of each decision
        self._losses: list[str] = []
        self._lost_steps = 0

    def play(self) -> Backtest:
        """Ctrl-C ends it without a plan, as part of a period has no bill."""
        try:
            return self._play()
        except KeyboardInterrupt:
            self._player.close()
            why = f"It was interrupted after {self._steps:,} steps, so there is no plan."
            return self._result(Status.NO_PLAN, Ending.INTERRUPTED, why)

    def _play(self) -> Backtest:
        try:
            episode = self._entry.episode(self._instance, self._entry.lag)
        except Unsupported as error:
            return self._unplayed(failure(error))
        answer = self._player.prepare(episode.network(), self._history)
        if answer.kind is Kind.READY:
            self._started = time.monotonic()
            answer = self._player.start()
        if answer.kind is not Kind.READY:
            return self._unplayed(answer)
        while self._steps < episode.steps:
            self._on_step(self._steps, episode.steps)
            if refusal := self._step(episode):
                return self._unplayed(refusal)
            self._steps += 1
        self._on_step(self._steps, episode.steps)
        self._player.finish()
        return self._judge(episode)

    def _step(self, episode: Episode) -> Message | None:
        """Returns only the controller's word that it cannot play this instance."""
        seen = episode.observe()
        self._player.revive()
        if not self._player.has_given_up:
            asked_at = time.perf_counter()
            answer = self._player.decide(seen)
            self._seconds.append(time.perf_counter() - asked_at)
            if answer.kind is Kind.UNSUPPORTED:
                return answer
            fault = carry_out(answer, episode) if answer.kind is Kind.DECISION else answer
            if fault is None:
                return None
            if len(self._losses) < _MOST_LOSSES_SHOWN:
                self._losses.append(f"Step {self._steps} was lost: {self._cause_of(fault)}")
        self._lost_steps += 1
        episode.fall_back()
        return None

    def _judge(self, episode: Episode) -> Backtest:
        plan, verdict = examine(self._entry.problem, self._instance, episode.plan())
        status = Status.FEASIBLE if verdict.valid else Status.NO_PLAN
        ending = Ending.FINISHED
        remarks = []
        if self._player.has_given_up:
            remarks.append(
                f"The controller hung or died {MOST_DEATHS_IN_A_ROW} times in a row, "
                "and was not started again."
            )
        if self._player.has_given_up or 0 < self._steps == self._lost_steps:
            status = Status.ERROR
            ending = Ending.CRASHED
        if not verdict.valid:
            remarks.append(f"The checker refused the plan: {verdict.violations[0]}")
            return self._result(status, ending, *remarks, invalid_plans=1)
        self.volume = float(episode.volume)
        own = {name: float(value) for name, value in episode.measures().items()}
        return self._result(
            status,
            ending,
            *remarks,
            objective=verdict.objective,
            breakdown=verdict.breakdown,
            measures={**own, **verdict.measures},
            progress=(Progress(self._elapsed(), verdict.objective, None),),
            plan=plan,
        )

    def _unplayed(self, why: Message) -> Backtest:
        self._player.finish()
        if why.kind is Kind.UNSUPPORTED:
            remark = f"The controller cannot do this: {why.text}"
            return self._result(Status.NO_PLAN, Ending.UNSUPPORTED, remark)
        remark = f"The controller did not start: {self._cause_of(why)}"
        return self._result(Status.ERROR, Ending.CRASHED, remark)

    def _cause_of(self, fault: Message) -> str:
        """Its traceback goes to the log."""
        cause, _, traceback = fault.text.partition("\0")
        self._player.log.add(traceback.encode(errors="replace"))
        return cause

    def _elapsed(self) -> float:
        return 0.0 if self._started is None else time.monotonic() - self._started

    def _result(self, status: Status, ending: Ending, *remarks: str, **outcome: Any) -> Backtest:
        entry = self._entry
        controller = Signature.of(entry.controller(**entry.options))
        return Backtest(
            problem=entry.problem.name,
            instance_name=self._instance.name,
            solver=controller.name,
            solver_version=controller.version,
            status=status,
            seconds=self._elapsed(),
            message="\n".join([*remarks, *self._losses, *self._player.notes]),
            ending=ending,
            options=controller.options,
            limits=entry.limits.model_dump(),
            log=self._player.log.text(),
            instance=self._instance,
            lag=entry.lag,
            steps=self._steps,
            lost_steps=self._lost_steps,
            mean_decision_seconds=sum(self._seconds) / max(len(self._seconds), 1),
            max_decision_seconds=max(self._seconds, default=0.0),
            history=tuple(earlier.name for earlier in self._history),
            **outcome,
        )


def carry_out(answer: Message, episode: Episode) -> Message | None:
    """What is wrong with the decision, if anything."""
    try:
        episode.apply(decisions.from_message(answer))
    except BadDecision as error:
        return Message(Kind.MALFORMED, str(error))
    except Exception as error:  # nonsense that the episode's author did not foresee
        return Message(Kind.MALFORMED, f"the episode raised {failure(error).text}")
    return None
