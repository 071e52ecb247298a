"""Draws that are periods of a record: each comes with the earlier ones, as in a backtest."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight.online.periods import Given, by_month, load_all, schedule
from bitfreight.plugins.registry import registry
from bitfreight_envs.sources import MIXTURE, CaseT, Mixture, Source


class Before(NamedTuple):
    """What a draw has besides its instance."""

    history: Sequence[bf.Instance] = ()  # oldest first, with rows in the instance's order
    draw: int = 0


def checked_lag(lag: int | str) -> int | str:
    if lag not in (0, 1, "both"):
        raise bf.InputError(f"lag is {lag!r}; give 0, 1 or 'both'")
    return lag


def lag_of(lag: int | str, draw: int) -> int:
    """The lag at which a draw is played."""
    return draw % 2 if lag == "both" else int(lag)


class Record(Source[CaseT]):
    """Given instances are consecutive periods, and one that spans months is cut into them.

    A preset has a history if it has the option `month`.

    Args:
        problem: As for `Source`, like all that is not listed.
        prepare: Makes a case from an instance and its `Before`, which must have a default.
        history: The most periods of history, or earlier instances that are not played. By default
            a given period has all before it, and a preset's has one.
        mixture_periods: From a seed, the periods that end with the mixture's draw.
    """

    def __init__(
        self,
        problem: str,
        prepare: Callable[..., CaseT],
        instances: Any,
        presets: Sequence[str],
        options: Mapping[str, Any],
        seeds: int | Sequence[int],
        mixture: Mixture | None = None,
        *,
        history: Any = None,
        mixture_periods: Callable[[int], Sequence[bf.Instance]] | None = None,
    ) -> None:
        super().__init__(problem, prepare, None, presets, options, seeds, mixture)
        self._prepare_period = prepare
        self._mixture_periods = mixture_periods
        is_count = isinstance(history, int | np.integer | float)
        if is_count and not (history >= 0 and history % 1 == 0):
            raise bf.InputError(f"history is {history}; give 0 or more periods, or instances")
        self._most = int(history) if is_count else None
        earlier = [] if is_count or history is None else load_all(history, "history")
        if instances is not None:
            self._schedule(load_all(instances, "instance"), earlier)
        elif earlier:
            raise bf.InputError(
                "history has instances, but a preset draws its own; give a number of periods"
            )

    def _schedule(self, periods: list[Given], earlier: list[Given]) -> None:
        if not periods:
            raise bf.InputError("there is no instance to draw; give at least one instance or seed")
        for one in (*earlier, *periods):
            self.checked(one.instance)
        if self._most == 0:
            self._given = [month.instance for month in by_month(periods)]
            self._histories: list[list[bf.Instance]] = [[] for _ in self._given]
            return
        try:
            scheduled = schedule(periods, earlier, registry().episode(self._problem))
        except bf.InputError as error:
            raise bf.InputError(f"{error}. If the instances are unrelated, set history=0") from None
        self._given = [one.instance for one in scheduled]
        self._histories = [one.history for one in scheduled]

    def _draw(self, draw: int) -> tuple[Any, CaseT]:
        if self._given is not None:
            periods = [*self._histories[draw], self._given[draw]]
        else:
            periods = self._periods(self._presets[draw % len(self._presets)], self._seeds[draw])
        *history, instance = periods if self._most is None else periods[-1 - self._most :]
        return instance, self._prepare_period(instance, Before(history, draw))

    def _periods(self, preset: str, seed: int) -> list[bf.Instance]:
        if preset == MIXTURE and self._mixture_periods:
            return list(self._mixture_periods(int(seed)))
        known = {one.name: one for one in registry().problem(self._problem).presets}
        if preset not in known or "month" not in known[preset].model_fields:
            return [self._generated(preset, int(seed))]

        def month(number: Any) -> bf.Instance:
            options = self._options | {"month": number}
            return bf.generate(self._problem, preset, seed=int(seed), options=options)

        count = 1 if self._most is None else self._most
        number = self._options.get("month", count + 1)
        played = month(number)  # first, as it refuses what is no month
        return [*map(month, range(max(1, int(number) - count), int(number))), played]
