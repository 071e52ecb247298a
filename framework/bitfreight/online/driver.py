"""Calling a controller, in whichever process that happens."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bitfreight.model.instance import Instance
from bitfreight.model.limits import StepLimits
from bitfreight.model.messages import Kind, Message
from bitfreight.model.online.controller import Controller, ControllerRun
from bitfreight.online import decisions
from bitfreight.solving.attempt import failure


class Period(NamedTuple):
    """All that a controller knows as a period begins. As a request, it means to prepare."""

    network: Any
    history: Sequence[Instance]
    lag: int
    limits: StepLimits


class Start(NamedTuple): ...


class Decide(NamedTuple):
    seen: Any


class Driver:
    def __init__(
        self,
        controller: type[Controller],
        options: Mapping[str, Any],
        on_note: Callable[[str], None],
    ) -> None:
        self._type = controller
        self._options = options
        self._on_note = on_note

    def answer(self, request: Period | Start | Decide) -> Message:
        try:
            match request:
                case Decide(seen):
                    # A mask times an unlimited capacity is NaN. The episode judges such values.
                    with np.errstate(invalid="ignore"):
                        return decisions.to_message(self._controller.decide(seen))
                case Period():
                    self._period = request
                    self._controller: Controller = self._type(**self._options)
                    self._controller.prepare()
                case Start():
                    self._start()
        except (Exception, SystemExit) as error:
            return failure(error)
        return Message(Kind.READY)

    def _start(self) -> None:
        network, history, lag, limits = self._period
        run = ControllerRun(
            self._controller.options,
            lag=lag,
            seed=limits.seed,
            iterations=limits.iterations,
            step_limit=limits.step_limit,
            threads=limits.threads,
            on_note=self._on_note,
        )
        self._controller.start(network, list(history), run)
