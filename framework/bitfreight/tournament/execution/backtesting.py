"""A controller's run, in a worker. Only the worker holds the instance."""

from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from bitfreight.model.instance import Instance
from bitfreight.model.messages import Kind, Message
from bitfreight.model.problem import examine
from bitfreight.online.players import Entry, IsolatedPlayer
from bitfreight.online.referee import PeriodReferee
from bitfreight.solving import machine
from bitfreight.tournament.record import Claims, Failure, Record, make_record


class _Player(IsolatedPlayer):
    """It remembers a failure to prepare, which may be the machine's and is tried again."""

    unprepared: Message | None = None

    def prepare(self, network: Any, history: Sequence[Instance]) -> Message:
        answer = super().prepare(network, history)
        if answer.kind not in (Kind.READY, Kind.UNSUPPORTED):
            self.unprepared = answer
        return answer


def play_period(
    entry: Entry,
    unpack: Callable[[Path], Any],
    instance: Instance,
    history: Sequence[Instance],
    seconds_to_prepare: float,
) -> Record | Failure:
    """Each run has a new process: one that had played a later period would know this one."""
    player = _Player(entry, (), lambda _: None, unpack, seconds_to_prepare)
    with closing(player):
        result = PeriodReferee(player, instance, history).play()
    if player.unprepared:
        cause = player.unprepared.text.partition("\0")[0]
        return Failure(f"The controller failed to prepare: {cause}", result.log, True)
    is_strict = result.plan is not None and examine(entry.problem, instance, result.plan)[1].strict
    description = {"hardware": machine.hardware(), "libraries": machine.library_versions()}
    return make_record(result, Claims(result.objective if is_strict else None), description)
