"""A controller as the referee meets it: in this process, or in its own, where it can be revived."""

import math
import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from bitfreight.basics.errors import InputError
from bitfreight.handover import payload
from bitfreight.handover.surroundings import Surroundings
from bitfreight.inputs.tables.column import ReadOnlyArrays
from bitfreight.model.instance import Instance
from bitfreight.model.limits import StepLimits
from bitfreight.model.messages import Kind, Message
from bitfreight.model.online.controller import Controller
from bitfreight.model.online.episode import Episode
from bitfreight.model.problem import Problem
from bitfreight.online.driver import Decide, Driver, Period, Start
from bitfreight.online.host_client import ControllerHost
from bitfreight.online.host_process import Load
from bitfreight.solving import packing
from bitfreight.solving.host_client import OnOutput
from bitfreight.solving.host_process import refuse_while_unpacking
from bitfreight.solving.log import Log

_MOST_NOTES = 20
_STEP_LIMITS_TO_START = 10
# Each restart may cost a whole step limit, and each catching up the whole period so far.
MOST_DEATHS_IN_A_ROW = 5
_MOST_CATCH_UPS = 10


class Entry(NamedTuple):
    """Who plays what, under which limits."""

    problem: Problem[Any]
    episode: type[Episode]
    controller: type[Controller]
    options: Mapping[str, Any]
    lag: int
    limits: StepLimits


class Player(ABC):
    """`notes` and `log` are those of the current period."""

    has_given_up = False

    def __init__(self, entry: Entry) -> None:
        self.entry = entry
        self.notes: list[str] = []
        self.log = Log()

    def prepare(self, network: Any, history: Sequence[Instance]) -> Message:
        """Get ready for a period, off the clock."""
        self.notes = []
        self.log = Log()
        return self._prepare(Period(network, history, self.entry.lag, self.entry.limits))

    @abstractmethod
    def start(self) -> Message: ...

    @abstractmethod
    def decide(self, seen: Any) -> Message: ...

    def revive(self) -> None:  # noqa: B027 (optional)
        """Before a step, get going again if the last one ended the controller's process."""

    def finish(self) -> None:  # noqa: B027 (optional)
        """End a period."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _prepare(self, period: Period) -> Message: ...

    def _note(self, text: str) -> None:
        if len(self.notes) < _MOST_NOTES and text not in self.notes:
            self.notes.append(text)


class LocalPlayer(Player):
    """For a debugger. Nothing stops a controller that hangs."""

    def __init__(self, entry: Entry) -> None:
        super().__init__(entry)
        self._driver = Driver(entry.controller, entry.options, self._note)
        self._thread_limit = ExitStack()

    def start(self) -> Message:
        self._thread_limit.enter_context(threadpool_limits(self.entry.limits.threads))
        return self._driver.answer(Start())

    def decide(self, seen: Any) -> Message:
        return self._driver.answer(Decide(seen))

    def finish(self) -> None:
        self._thread_limit.close()

    def close(self) -> None:
        self.finish()

    def _prepare(self, period: Period) -> Message:
        return self._driver.answer(period)


class IsolatedPlayer(Player):
    """A controller that is started again is shown the period so far, to rebuild its state.

    Args:
        entry: The controller and its limits.
        withheld: The instances to be played. A controller that holds one is refused.
        on_output: Gets what the controller prints.
        unpack: As on `Load`, if the controller has been packed already.
        seconds_to_prepare: The limit on importing it, and on `prepare`.
    """

    def __init__(
        self,
        entry: Entry,
        withheld: Sequence[Instance],
        on_output: OnOutput,
        unpack: Callable[[Path], Any] | None = None,
        seconds_to_prepare: float = math.inf,
    ) -> None:
        super().__init__(entry)
        refuse_while_unpacking()
        self._on_output = on_output
        self._seconds_to_prepare = seconds_to_prepare
        # The command line has the instance's path.
        surroundings = Surroundings.here(entry.limits.threads)._replace(arguments=[""])
        self._load = pickle.dumps(Load(unpack or _packed(entry, withheld), surroundings))
        self._host: ControllerHost | None = None

    def start(self) -> Message:
        assert self._host
        seconds = _STEP_LIMITS_TO_START * self.entry.limits.step_limit
        return self._host.ask(pickle.dumps(Start()), seconds)

    def decide(self, seen: Any) -> Message:
        assert self._host
        request = payload.dumps(Decide(seen))
        answer = self._host.ask(request, self.entry.limits.step_limit)
        if self._host.is_alive:
            self._answered.append(request)
            self._deaths_in_a_row = 0
        return answer

    def revive(self) -> None:
        while self._host and not self._host.is_alive and not self.has_given_up:
            self._deaths += 1
            self._deaths_in_a_row += 1
            # If it died again at once, what it rebuilt may be the cause.
            if self._deaths_in_a_row > 1 or self._deaths > _MOST_CATCH_UPS:
                self._answered.clear()
            if self._deaths_in_a_row >= MOST_DEATHS_IN_A_ROW:
                self.has_given_up = True
            elif self._launch().kind is Kind.READY and self.start().kind is Kind.READY:
                self._catch_up(self._host)
            else:
                self._host.close()

    def finish(self) -> None:
        if self._host and self._host.is_alive:
            self._host.finish()

    def close(self) -> None:
        if self._host:
            self._host.close()

    def _prepare(self, period: Period) -> Message:
        self._period = payload.dumps(period)
        self._answered: list[bytes] = []
        self._deaths = 0
        self._deaths_in_a_row = 0
        self.has_given_up = False
        answer = self._launch()
        if answer.kind is Kind.REFUSED:
            raise _cannot_hand_over(self.entry, answer.text.partition("\0")[0])
        return answer

    def _launch(self) -> Message:
        if not (self._host and self._host.is_alive):
            self._host = ControllerHost(self.entry.limits, self._note, self._take_output)
            answer = self._host.ask(self._load, self._seconds_to_prepare)
            if answer.kind is not Kind.READY:
                return answer
        return self._host.ask(self._period, self._seconds_to_prepare)

    def _catch_up(self, host: ControllerHost) -> None:
        for request in self._answered:
            if host.is_alive:
                host.ask(request, self.entry.limits.step_limit)

    def _take_output(self, data: bytes) -> None:
        self.log.add(data)
        self._on_output(data)


def _packed(entry: Entry, withheld: Sequence[Instance]) -> Callable[[Path], Any]:
    """The problem's classes go too, for the sources of what the episode will send."""
    classes = (entry.controller, entry.options, type(entry.problem), entry.episode)
    try:
        unpack, _ = packing.pack(classes, entry.controller, identities(withheld))
    except payload.Withheld:
        raise holds_the_future(entry.controller) from None
    except Exception as error:
        raise _cannot_hand_over(entry, f"{type(error).__name__}: {error}") from None
    return unpack


def holds_the_future(controller: type[Controller]) -> InputError:
    return InputError(
        f"controller {controller.name}: it refers to an instance that it is to play, and "
        "so to the future; use only what start and decide are given"
    )


def identities(holders: Sequence[object]) -> frozenset[int]:
    """Of instances, and of their tables and series."""
    found = set[int]()
    for holder in holders:
        if isinstance(holder, ReadOnlyArrays):
            found |= {id(holder), *identities([*vars(holder).values()])}
    return frozenset(found)


def _cannot_hand_over(entry: Entry, obstacle: str) -> InputError:
    return InputError(
        f"controller {entry.controller.name}: it cannot be handed to another process "
        f"({obstacle}); create such objects inside prepare or start, or give isolated=False"
    )
