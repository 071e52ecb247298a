"""A worker's process. It referees one entrant's runs, which a host of its own plays."""

import json
import math
import os
import pickle
from functools import partial
from pathlib import Path
from typing import IO, Any

from bitfreight.handover.libraries import is_built_in
from bitfreight.handover.payload import unpack
from bitfreight.model.limits import Limits, StepLimits
from bitfreight.model.messages import Kind
from bitfreight.model.problem import Problem
from bitfreight.online.players import Entry
from bitfreight.plugins.registration import Environments
from bitfreight.plugins.registry import registry
from bitfreight.processes.serving import serve
from bitfreight.solving import machine
from bitfreight.solving.host_client import Host
from bitfreight.solving.host_process import Job, Prepare
from bitfreight.solving.log import Log
from bitfreight.solving.referee import Referee
from bitfreight.tournament.execution.backtesting import play_period
from bitfreight.tournament.record import Claims, Failure, Record, encode, make_record

SECONDS_TO_PREPARE = 600
_GB_FOR_COMPILERS = 1.0

# In a host: its one entrant.
_UNPACKED: list[Any] = []


def main(argument: str) -> None:
    refereeing = _Refereeing(Path(argument))
    try:
        serve(refereeing.handle)
    finally:
        refereeing.dismiss_host()
    os._exit(0)  # a full exit is slow


class _Refereeing:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._host: Host | None = None
        self._problem: Problem[Any] | None = None
        self._cores = machine.usable_cores()

    def handle(self, request: bytes, replies: IO[bytes]) -> None:
        entrant, inputs, limits = pickle.loads(request)
        if entrant:
            self._signature, *self._payloads = entrant
        if isinstance(limits, StepLimits):
            outcome = self._backtest(inputs, limits)
        else:
            outcome = self._prepare(inputs[0], limits) or self._play(inputs[0], limits)
        replies.write(encode(outcome))

    def dismiss_host(self) -> None:
        if self._host:
            self._host.close()
        self._host = None

    def _prepare(self, instance: bytes, limits: Limits) -> Failure | None:
        is_new = self._host is None or not self._host.is_idle
        if self._host is None or is_new:
            self.dismiss_host()
            self._host = Host(limits.threads, scratch=self._scratch)
        load = partial(_load, self._payloads if is_new else None, instance)
        log = Log()
        answer = self._host.prepare(
            Prepare(load, is_same_solver=True, is_for_tournament=is_new),
            log.add,
            SECONDS_TO_PREPARE,
            (limits.memory_gb or math.inf) + _GB_FOR_COMPILERS,
        )
        if answer.kind is not Kind.READY:
            self.dismiss_host()
            cause, _, traceback = answer.text.partition("\0")
            return Failure(f"The solver failed to prepare: {cause}", log.text() + traceback, True)
        if is_new:
            self._libraries = json.loads(answer.text)
        return None

    def _play(self, payload: bytes, limits: Limits) -> Record:
        assert self._host
        self._problem = self._problem or _problem_in(self._payloads[0], self._scratch)
        instance = unpack(payload, self._scratch)
        with machine.claimed_cores(limits.threads) as cores:
            machine.pin_to(cores)
            referee = Referee(self._problem, instance)
            self._host.run(referee, limits, cores=cores)
            result = referee.result(self._signature, limits)
            machine.pin_to(self._cores)
        description = {"hardware": machine.hardware(), "libraries": self._libraries}
        is_infeasible = referee.claimed_infeasible is not None
        claims = Claims(referee.strict_objective, referee.claimed_bound, is_infeasible)
        return make_record(result, claims, description)

    def _backtest(self, inputs: tuple[bytes, ...], limits: StepLimits) -> Record | Failure:
        self._problem = self._problem or _problem_in(self._payloads[0], self._scratch)
        controller, options, episode, lag = unpack(self._payloads[1], self._scratch)
        entry = Entry(self._problem, episode, controller, options, lag, limits)
        instance, history = (unpack(one, self._scratch) for one in inputs)
        load = partial(_load_controller, self._payloads)
        with machine.claimed_cores(limits.threads) as cores:
            machine.pin_to(cores)  # which the controller's process inherits
            outcome = play_period(entry, load, instance, history, SECONDS_TO_PREPARE)
            machine.pin_to(self._cores)
        return outcome


def _load_controller(payloads: list[bytes], scratch: Path) -> Any:
    """In a controller's host."""
    _problem_in(payloads[0], scratch)
    return unpack(payloads[1], scratch)


def _load(payloads: list[bytes] | None, instance: bytes, scratch: Path) -> Job:
    """In the host."""
    if payloads:
        _UNPACKED[:] = [_problem_in(payloads[0], scratch), *unpack(payloads[1], scratch)]
    problem, solver, options = _UNPACKED
    if not is_built_in(solver):
        _ = registry().problems  # off the clock, in case it calls `check`
    return Job(problem, solver, options, unpack(instance, scratch))


def _problem_in(payload: bytes, scratch: Path) -> Problem[Any]:
    problem_type, environments = unpack(payload, scratch)
    problem = problem_type()
    if environments:
        registry().add(Environments(environments, problem_type), "the tournament")
    if not is_built_in(type(problem)):
        registry().problems.setdefault(problem.name, problem)  # for code that calls `check`
    return problem
